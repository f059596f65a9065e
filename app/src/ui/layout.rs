//! The two page layouts: a centred card, and a signed-in page under the navigation bar.

use identity::access::Scope;
use leptos::prelude::*;

use super::{Icon, navigation::navigation_bar};
use crate::{
    islands::{FORM_ERROR_ID, Toast},
    pages::reauthentication::ReauthenticationDialog,
    web::{Assets, Notice, PageContext, PageResult},
};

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
                {form_error()}
                {children()}
            </div>
            <div class="footnote">{footer.run()}</div>
        </main>
    }
    .into_any()
}

impl PageContext {
    /// A page for someone who is signed in.
    pub async fn page(&self, title: &str, content: impl FnOnce() -> AnyView + Send) -> PageResult {
        self.page_with(self.site.assets.islands, title, content).await
    }

    /// A page that has islands of the hand-off for those who may take one over. It also gets their
    /// module into the browser's cache before a login waits.
    pub async fn page_with_hand_off_islands(
        &self,
        title: &str,
        content: impl FnOnce() -> AnyView + Send,
    ) -> PageResult {
        let Assets { islands, remote_islands, .. } = self.site.assets;
        let islands = if self.may_take_over_logins() { remote_islands } else { islands };
        self.page_with(islands, title, content).await
    }

    async fn page_with(
        &self,
        islands: &str,
        title: &str,
        content: impl FnOnce() -> AnyView + Send,
    ) -> PageResult {
        let (account, _) = self.caller.person()?;
        // While browser profiles are off, nobody sees their section.
        let scopes = self.caller.scopes()?;
        let is_visible = |scope: Scope| {
            scopes.contains(scope) && (scope != Scope::ProfileRead || self.site.browsers.is_some())
        };
        let reauthentication = ReauthenticationDialog::load(self).await?;
        let unapproved = account.require_approved().err().map(|error| error.to_string());
        let toast = Notice::of(self).map(Notice::message);
        Ok(self.document_with(islands, title, || {
            view! {
                {navigation_bar(self.uri.path(), account, is_visible)}
                <main class="page">
                    {unapproved.map(|text| view! { <p class="note">{text}</p> })} {form_error()}
                    {reauthentication.view()} {content()}
                </main>
                {toast.map(|message| view! { <Toast message /> })}
            }
            .into_any()
        }))
    }
}

/// The error of a form that was sent without JavaScript.
fn form_error() -> Option<AnyView> {
    let message = use_context::<PageContext>()?.rejected_form?.error.to_string();
    Some(
        view! {
            <p id=FORM_ERROR_ID class="alert" role="alert">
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
    lead: String,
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
pub(crate) fn Panel(title: String, children: Children) -> impl IntoView {
    view! {
        <section class="panel">
            <h2>{title}</h2>
            {children()}
        </section>
    }
    .into_any()
}
