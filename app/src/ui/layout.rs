//! The two shapes of a page: a centred card, and a signed-in page under the navigation bar.

use identity::{access::Scope, account::Account};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Form, Icon};
use crate::{
    islands::{REJECTION, Toast},
    pages::{confirm::ConfirmIdentity, sign_out::SignOut},
    web::{Notice, Page, Visit},
};

/// The bar's links: label, path, and the scope that shows it.
const SECTIONS: &[(&str, &str, Option<Scope>)] = &[
    ("Apps", "/_door/", None),
    ("Tokens", "/_door/tokens", Some(Scope::Read)),
    ("Profiles", "/_door/profiles", Some(Scope::ProfileRead)),
    ("People", "/_door/people", Some(Scope::Admin)),
    ("Audit", "/_door/audit", Some(Scope::AuditRead)),
    ("Webhooks", "/_door/webhooks", Some(Scope::SettingsWrite)),
];
const SETTINGS: &[(&str, &str)] = &[
    ("Account", "/_door/account"),
    ("Passkeys", "/_door/passkeys"),
    ("Sessions", "/_door/sessions"),
];

#[component]
pub(crate) fn Card(
    #[prop(into)] title: String,
    #[prop(optional, into)] footer: ViewFnOnce,
    children: Children,
) -> impl IntoView {
    view! {
        <main class="centred">
            <div class="card">
                <span class="mark">{Icon::Door.view()}</span>
                <h1>{title}</h1>
                {rejection()}
                {children()}
            </div>
            <div class="footnote">{footer.run()}</div>
        </main>
    }
    .into_any()
}

impl Visit {
    /// A page for someone who is signed in.
    pub async fn page(&self, title: &str, content: impl FnOnce() -> AnyView + Send) -> Page {
        let (account, _) = self.caller.person()?;
        // Without browsers, their section is as hidden as one that the caller may not see.
        let scopes = self.caller.scopes()?;
        let shows = |scope: Scope| {
            scopes.contains(scope) && (scope != Scope::ProfileRead || self.site.browsers.is_some())
        };
        let confirm = ConfirmIdentity::load(self).await?;
        let waiting = account.require_approved().err().map(|error| error.to_string());
        let toast = Notice::of(self).map(|notice| notice.message().to_owned());
        Ok(self.document(title, || {
            view! {
                {bar(self.uri.path(), account, shows)}
                <main class="page">
                    {waiting.map(|text| view! { <p class="note">{text}</p> })} {rejection()}
                    {confirm.view()} {content()}
                </main>
                {toast.map(|message| view! { <Toast message /> })}
            }
            .into_any()
        }))
    }
}

fn bar(current: &str, account: &Account, shows: impl Fn(Scope) -> bool) -> AnyView {
    let link = |label: &'static str, path: &'static str| {
        view! {
            <a
                href=path
                aria-current=(path == current
                    || current.strip_prefix(path).is_some_and(|rest| rest.starts_with('/')))
                    .then_some("page")
            >
                {label}
            </a>
        }
    };
    let sections = SECTIONS.iter().filter(|(.., scope)| scope.is_none_or(&shows));
    let name = account.display_name().to_owned();
    let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
    view! {
        <header class="bar">
            <a class="brand" href="/_door/">
                <span class="mark">{Icon::Door.view()}</span>
                "Doorward"
            </a>
            <nav aria-label="Main">
                {sections.map(|(label, path, _)| link(label, path)).collect_view()}
            </nav>
            <button
                type="button"
                class="account"
                popovertarget="account-menu"
                aria-label="Account menu"
            >
                <span class="avatar" data-initial=initial></span>
                {Icon::Chevron.view()}
            </button>
            <nav id="account-menu" class="menu" popover="auto" aria-label="Account">
                <p>
                    <strong>{name}</strong>
                    <small>{account.role.to_string()}</small>
                </p>
                {SETTINGS.iter().map(|(label, path)| link(label, path)).collect_view()}
                <Form endpoint=SignOut::PATH>
                    <button type="submit">"Sign out"</button>
                </Form>
            </nav>
        </header>
    }
    .into_any()
}

fn rejection() -> Option<AnyView> {
    let message = use_context::<Visit>()?.rejection?.error.to_string();
    Some(
        view! {
            <p id=REJECTION class="alert" role="alert">
                {message}
            </p>
        }
        .into_any(),
    )
}

/// A page's title, with its main button as the children.
#[component]
pub(crate) fn Heading(
    #[prop(into)] title: String,
    lead: &'static str,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="heading">
            <div>
                <h1>{title}</h1>
                <p class="muted">{lead}</p>
            </div>
            {children.map(|children| children())}
        </div>
    }
    .into_any()
}

#[component]
pub(crate) fn Panel(title: &'static str, children: Children) -> impl IntoView {
    view! {
        <section class="panel">
            <h2>{title}</h2>
            {children()}
        </section>
    }
    .into_any()
}
