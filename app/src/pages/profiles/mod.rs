//! Browser profiles.

mod audience;
pub(super) mod profile;
pub(super) mod transfer;

use i18n::t;
use identity::{
    access::{Operation, Scope, Scopes},
    profile::{BrowserProfile, LockStatus, NewProfile},
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, Checkbox, Dialog, DialogButton, EmptyState, Field, Form, FormButtons, Heading,
        Hidden, Icon, Row, Severity, TimeAgo, Tone, parse_comma_list, t_view, unique_id,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "create-profile")]
pub async fn create_profile(
    id: String,
    name: Option<String>,
    #[server(default)] e2e: bool,
    users: Option<String>,
    groups: Option<String>,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?;
    let new = NewProfile {
        id: id.trim().to_owned(),
        name,
        e2e_encryption_enabled: e2e,
        users: users.as_deref().map(parse_comma_list),
        groups: groups.as_deref().map(parse_comma_list),
        ..NewProfile::default()
    };
    context.identity().profiles().create(&context.caller, new).await?;
    Ok(Notice::ProfileCreated.on(urls::Profiles))
}

#[server(prefix = "/_door/fn", endpoint = "launch-profile")]
pub async fn launch_profile(id: String, encrypt_key: Option<String>) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context
        .site
        .browsers()?
        .start(&context.caller, &id, encrypt_key.map(Into::into).as_ref())
        .await?;
    Ok(Notice::BrowserStarted.on(urls::Profiles))
}

#[server(prefix = "/_door/fn", endpoint = "stop-browser")]
pub async fn stop_browser(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?.stop(&context.caller, id.parse()?).await?;
    Ok(Notice::BrowserStopped.on(urls::Profiles))
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let profiles =
        context.identity().profiles().list(&context.caller, Operation::ReadProfiles).await?;
    context.site.browsers()?;
    let scopes = context.caller.scopes()?;
    let content = || {
        let list = if profiles.is_empty() {
            view! {
                <EmptyState icon=Icon::Globe title=t!("profiles-empty-title")>
                    {t!("profiles-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            let rows = profiles.into_iter().map(|profile| row(profile, scopes));
            view! { <ul class="rows">{rows.collect_view()}</ul> }.into_any()
        };
        let buttons = scopes.contains(Scope::ProfileWrite).then(|| {
            view! {
                {transfer::import_button()}
                {new_profile_button()}
            }
        });
        view! {
            <Heading title=t!("profiles-title") lead=t!("profiles-lead")>
                {buttons}
            </Heading>
            {list}
        }
        .into_any()
    };
    context.page(&t!("profiles-title"), content).await
}

fn new_profile_button() -> AnyView {
    const DIALOG: &str = "new-profile";
    view! {
        <DialogButton opens=DIALOG label=t!("profiles-new") tone=Tone::Primary />
        <Dialog id=DIALOG title=t!("profiles-new")>
            <Form endpoint=CreateProfile::PATH>
                <Field
                    label=t!("profiles-id")
                    name="id"
                    placeholder=t!("profiles-id-placeholder")
                    autofocus=true
                    hint=t!("profiles-id-hint")
                />
                <Field
                    label=t!("field-name")
                    name="name"
                    optional=true
                    placeholder=t!("field-optional")
                />
                {audience::fields_for_creator()}
                <Checkbox name="e2e" label=t!("profiles-encrypt") />
                <FormButtons submit=t!("profiles-create") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn row(profile: BrowserProfile, scopes: Scopes) -> AnyView {
    let is_locked = profile.lock_status == LockStatus::Locked;
    let control = launch_or_stop_button(&profile, scopes);
    let audience = audience::summary(&profile.audience);
    let BrowserProfile { id, name, proxy, e2e_encryption_enabled, saved_at, instance, .. } =
        profile;
    let states = [
        (is_locked, t!("profiles-locked"), Severity::Bad),
        (instance.is_some(), t!("profiles-running"), Severity::Good),
        (e2e_encryption_enabled, t!("profiles-end-to-end"), Severity::Neutral),
    ];
    let badges = move || {
        states
            .into_iter()
            .filter(|(is_shown, ..)| *is_shown)
            .map(|(_, text, severity)| view! { <Badge text severity /> })
            .collect_view()
    };
    let facts: String =
        [name, audience, proxy.map(|proxy| t!("profiles-proxy", proxy = proxy.server))]
            .into_iter()
            .flatten()
            .map(|fact| fact + " · ")
            .collect();
    let saved = match saved_at {
        Some(at) => t_view!("profiles-saved", time = view! { <TimeAgo at /> }),
        None => t!("list-never-used").into_any(),
    };
    let details = move || {
        view! {
            {facts}
            {saved}
        }
    };
    let manage = scopes.contains(Scope::BrowserControl).then(|| {
        view! {
            <a
                class="button"
                href=urls::Profile { id: &id }.href()
                aria-label=t!("button-manage-named", name = &id)
            >
                {t!("button-manage")}
            </a>
        }
    });
    view! {
        <Row icon=if is_locked { Icon::Padlock } else { Icon::Globe } title=id badges details>
            {control}
            {manage}
        </Row>
    }
    .into_any()
}

fn launch_or_stop_button(profile: &BrowserProfile, scopes: Scopes) -> Option<AnyView> {
    match &profile.instance {
        Some(run) => scopes
            .contains(Scope::SessionStop)
            .then(|| submit_button(StopBrowser::PATH, run.id.to_string(), t!("profiles-stop"))),
        None => scopes.contains(Scope::SessionStart).then(|| launch_button(profile)),
    }
}

fn launch_button(profile: &BrowserProfile) -> AnyView {
    let id = profile.id.clone();
    if profile.lock_status == LockStatus::Locked {
        return view! {
            <button type="button" disabled>
                {t!("profiles-launch")}
            </button>
        }
        .into_any();
    }
    if !profile.e2e_encryption_enabled {
        return submit_button(LaunchProfile::PATH, id, t!("profiles-launch"));
    }
    let (dialog, title) = (unique_id(), t!("profiles-launch-title", profile = &id));
    view! {
        <DialogButton opens=dialog.clone() label=t!("profiles-launch") />
        <Dialog id=dialog.clone() title>
            <Form endpoint=LaunchProfile::PATH>
                <Hidden name="id" value=id />
                <EncryptionKeyField />
                <FormButtons submit=t!("profiles-launch") cancels=dialog />
            </Form>
        </Dialog>
    }
    .into_any()
}

#[component]
fn EncryptionKeyField(#[prop(optional)] optional: bool) -> impl IntoView {
    view! {
        <Field
            label=t!("profiles-encryption-key")
            name="encrypt_key"
            kind="password"
            optional
            hint=t!("profiles-encryption-key-hint")
        />
    }
}

/// A form with one button, which sends `id` to `endpoint`.
fn submit_button(endpoint: &'static str, id: String, submit: String) -> AnyView {
    view! {
        <Form endpoint>
            <Hidden name="id" value=id />
            <FormButtons submit tone=Tone::Plain />
        </Form>
    }
    .into_any()
}
