//! Browser profiles.

mod audience;
pub(super) mod profile;
pub(super) mod transfer;

use identity::{
    access::{Operation, Scope, Scopes},
    profile::{BrowserProfile, LockStatus, NewProfile},
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    Done, Problem,
    ui::{
        Ago, Badge, Buttons, Check, Dialog, Empty, Field, Form, Heading, Hidden, Icon, Opener, Row,
        Tone, comma_list, unique_id,
    },
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "create-profile")]
pub async fn create_profile(
    id: String,
    name: Option<String>,
    #[server(default)] e2e: bool,
    users: Option<String>,
    groups: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.site.browsers()?;
    let new = NewProfile {
        id: id.trim().to_owned(),
        name,
        e2e_encryption_enabled: e2e,
        users: users.as_deref().map(comma_list),
        groups: groups.as_deref().map(comma_list),
        ..NewProfile::default()
    };
    visit.identity().profiles().create(&visit.caller, new).await?;
    Ok(Notice::ProfileCreated.on("/profiles"))
}

#[server(prefix = "/_door/fn", endpoint = "launch-profile")]
pub async fn launch_profile(id: String, encrypt_key: Option<String>) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.site.browsers()?.start(&visit.caller, &id, encrypt_key.map(Into::into).as_ref()).await?;
    Ok(Notice::BrowserStarted.on("/profiles"))
}

#[server(prefix = "/_door/fn", endpoint = "stop-browser")]
pub async fn stop_browser(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.site.browsers()?.stop(&visit.caller, id.parse()?).await?;
    Ok(Notice::BrowserStopped.on("/profiles"))
}

pub(super) async fn page(visit: Visit) -> Page {
    let profiles = visit.identity().profiles().list(&visit.caller, Operation::ReadProfiles).await?;
    visit.site.browsers()?;
    let scopes = visit.caller.scopes()?;
    let content = || {
        let list = if profiles.is_empty() {
            view! {
                <Empty icon=Icon::Globe title="No profiles yet">
                    "Each holds one set of logins, sealed, and lends an agent a browser that has them."
                </Empty>
            }.into_any()
        } else {
            view! {
                <ul class="rows">
                    {profiles.into_iter().map(|profile| row(profile, scopes)).collect_view()}
                </ul>
            }
            .into_any()
        };
        let buttons = scopes.contains(Scope::ProfileWrite).then(|| {
            view! {
                {transfer::import_button()}
                {new_profile()}
            }
        });
        view! {
            <Heading title="Profiles" lead="The browsers that your agents use.">
                {buttons}
            </Heading>
            {list}
        }
        .into_any()
    };
    visit.page("Profiles", content).await
}

fn new_profile() -> AnyView {
    const DIALOG: &str = "new-profile";
    view! {
        <Opener opens=DIALOG label="New profile" tone=Tone::Primary />
        <Dialog id=DIALOG title="New profile">
            <Form endpoint=CreateProfile::PATH>
                <Field
                    label="Id"
                    name="id"
                    placeholder="shopping"
                    autofocus=true
                    hint="What agents call it: their userId."
                />
                <Field label="Name" name="name" optional=true placeholder="Optional" />
                {audience::fields_for_creator()}
                <Check
                    name="e2e"
                    label="Encrypt end to end, under a key that is given at each launch"
                />
                <Buttons submit="Create profile" cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn row(profile: BrowserProfile, scopes: Scopes) -> AnyView {
    let is_locked = profile.lock_status == LockStatus::Locked;
    let control = launch_or_stop(&profile, scopes);
    let audience = audience::summary(&profile.audience);
    let BrowserProfile { id, name, proxy, e2e_encryption_enabled, saved_at, session, .. } = profile;
    let marks = [
        (is_locked, "Locked", "bad"),
        (session.is_some(), "Running", "good"),
        (e2e_encryption_enabled, "End-to-end", "neutral"),
    ];
    let badges = move || {
        marks
            .into_iter()
            .filter(|(is_shown, ..)| *is_shown)
            .map(|(_, text, mood)| view! { <Badge text mood /> })
            .collect_view()
    };
    let facts: String = [name, audience, proxy.map(|proxy| format!("Through {}", proxy.server))]
        .into_iter()
        .flatten()
        .map(|fact| fact + " · ")
        .collect();
    let details = move || {
        view! {
            {facts}
            {saved_at
                .map_or(
                    "Never used".into_any(),
                    |at| {
                        view! {
                            "Saved "
                            <Ago at />
                        }
                            .into_any()
                    },
                )}
        }
    };
    let manage = scopes.contains(Scope::BrowserControl).then(|| view! {
        <a class="button" href=format!("/_door/profiles/{id}") aria-label=format!("Manage {id}")>
            "Manage"
        </a>
    });
    view! {
        <Row icon=if is_locked { Icon::Padlock } else { Icon::Globe } title=id badges details>
            {control}
            {manage}
        </Row>
    }
    .into_any()
}

fn launch_or_stop(profile: &BrowserProfile, scopes: Scopes) -> Option<AnyView> {
    match &profile.session {
        Some(run) => scopes
            .contains(Scope::SessionStop)
            .then(|| button(StopBrowser::PATH, run.session_id.to_string(), "Stop")),
        None => scopes.contains(Scope::SessionStart).then(|| launch(profile)),
    }
}

fn launch(profile: &BrowserProfile) -> AnyView {
    let id = profile.id.clone();
    if profile.lock_status == LockStatus::Locked {
        return view! {
            <button type="button" disabled>
                "Launch"
            </button>
        }
        .into_any();
    }
    if !profile.e2e_encryption_enabled {
        return button(LaunchProfile::PATH, id, "Launch");
    }
    let (dialog, title) = (unique_id(), format!("Launch {id}"));
    view! {
        <Opener opens=dialog.clone() label="Launch" />
        <Dialog id=dialog.clone() title>
            <Form endpoint=LaunchProfile::PATH>
                <Hidden name="id" value=id />
                <EncryptKey />
                <Buttons submit="Launch" cancels=dialog />
            </Form>
        </Dialog>
    }
    .into_any()
}

#[component]
fn EncryptKey(#[prop(optional)] optional: bool) -> impl IntoView {
    view! {
        <Field
            label="Encryption key"
            name="encrypt_key"
            kind="password"
            optional
            hint="32 to 256 characters. Doorward does not keep it, and cannot recover it."
        />
    }
}

fn button(endpoint: &'static str, id: String, submit: &'static str) -> AnyView {
    view! {
        <Form endpoint>
            <Hidden name="id" value=id />
            <Buttons submit tone=Tone::Plain />
        </Form>
    }
    .into_any()
}
