//! One profile: its page, its settings and its lock.

use axum::extract::Path;
use i18n::t;
use identity::{
    access::Operation,
    profile::{BrowserProfile, LockStatus, ProfileUpdate, ProxyRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use super::{
    EncryptionKeyField, audience, control, cookies, dropped, labels, link_to_list, submit_button,
    transfer,
};
use crate::{
    Problem, Success,
    ui::{ConfirmButton, Dialog, DialogButton, Field, Form, FormButtons, Heading, Hidden, Panel},
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "update-profile")]
pub async fn update_profile(
    id: String,
    #[server(default)] name: String,
    server: Option<String>,
    username: Option<String>,
    password: Option<String>,
) -> Result<Success, Problem> {
    let proxy = server.map(|server| ProxyRequest::Parts {
        server: server.into(),
        username,
        password: password.map(Into::into),
    });
    update(
        &id,
        ProfileUpdate { name: Some(name), proxy: Some(proxy), ..ProfileUpdate::default() },
        Notice::Saved,
    )
    .await
}

#[server(prefix = "/_door/fn", endpoint = "encrypt-profile")]
pub async fn encrypt_profile(
    id: String,
    #[server(default)] e2e: bool,
    encrypt_key: Option<String>,
) -> Result<Success, Problem> {
    update(
        &id,
        ProfileUpdate {
            e2e_encryption_enabled: Some(e2e),
            encrypt_key: encrypt_key.map(Into::into),
            ..ProfileUpdate::default()
        },
        Notice::Saved,
    )
    .await
}

#[server(prefix = "/_door/fn", endpoint = "lock-profile")]
pub async fn lock_profile(id: String) -> Result<Success, Problem> {
    update(
        &id,
        ProfileUpdate { lock_status: Some(LockStatus::Locked), ..ProfileUpdate::default() },
        Notice::ProfileLocked,
    )
    .await
}

#[server(prefix = "/_door/fn", endpoint = "unlock-profile")]
pub async fn unlock_profile(id: String) -> Result<Success, Problem> {
    update(
        &id,
        ProfileUpdate { lock_status: Some(LockStatus::Unlocked), ..ProfileUpdate::default() },
        Notice::ProfileUnlocked,
    )
    .await
}

pub(super) async fn update(
    id: &str,
    update: ProfileUpdate,
    notice: Notice,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let profile = context.site.browsers()?.update_profile(&context.caller, id, update).await?;
    Ok(notice.on(urls::Profile { id: &profile.id }))
}

#[server(prefix = "/_door/fn", endpoint = "delete-profile")]
pub async fn delete_profile(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.site.browsers()?.delete_profile(&context.caller, &id).await?;
    Ok(Notice::ProfileDeleted.on(urls::Profiles))
}

pub(crate) async fn page(context: PageContext, Path(id): Path<String>) -> PageResult {
    let profile =
        context.identity().profiles().get(&context.caller, Operation::DriveBrowser, &id).await?;
    context.site.browsers()?;
    let can_change = context.caller.may(Operation::ChangeProfile).is_ok();
    let is_locked = profile.lock_status == LockStatus::Locked;
    let lead = match &profile.instance {
        _ if is_locked => t!("profile-page-lead-locked"),
        Some(_) => t!("profile-page-lead-running"),
        None => t!("profile-page-lead-stopped"),
    };
    let scopes = context.caller.scopes()?;
    let content = || {
        let control = control::launch_or_stop_button(&profile, scopes);
        let cookies = (!is_locked).then(|| cookies::panel(&profile));
        let address = (!is_locked).then(|| cdp_panel(&id, context.site.origin()));
        let settings = can_change.then(|| {
            view! {
                {settings_panel(profile.clone())}
                {labels::panel(profile.id.clone(), &profile.labels)}
                {audience::panel(profile.id.clone(), &profile.audience)}
                {manage_panel(&profile)}
            }
        });
        view! {
            {link_to_list()}
            <Heading title=profile.id.clone() lead>
                {control}
            </Heading>
            {profile.last_dropped.clone().map(dropped::note)}
            {cookies}
            {address}
            {settings}
        }
        .into_any()
    };
    context.page(&id, content).await
}

fn cdp_panel(id: &str, origin: &str) -> AnyView {
    let url = urls::ProfileCdp { id: &id }.absolute(&origin.replacen("http", "ws", 1));
    view! {
        <Panel title=t!("profile-cdp-title")>
            <p class="muted">{t!("profile-cdp-lead")}</p>
            <code translate="no">{url}</code>
        </Panel>
    }
    .into_any()
}

fn settings_panel(BrowserProfile { id, name, proxy, .. }: BrowserProfile) -> AnyView {
    let placeholder = if proxy.as_ref().is_some_and(|proxy| proxy.has_password) {
        t!("profile-page-proxy-password-unchanged")
    } else {
        String::new()
    };
    let (server, username) =
        proxy.map(|proxy| (proxy.server, proxy.username.unwrap_or_default())).unwrap_or_default();
    view! {
        <Panel title=t!("profile-page-settings")>
            <Form endpoint=UpdateProfile::PATH>
                <Hidden name="id" value=id />
                <Field
                    label=t!("field-name")
                    name="name"
                    value=name.unwrap_or_default()
                    optional=true
                />
                <Field
                    label=t!("profile-page-proxy")
                    name="server"
                    value=server
                    optional=true
                    hint=t!("profile-page-proxy-hint")
                />
                <div class="fields">
                    <Field
                        label=t!("profile-page-proxy-username")
                        name="username"
                        value=username
                        optional=true
                    />
                    <Field
                        label=t!("profile-page-proxy-password")
                        name="password"
                        kind="password"
                        autocomplete="new-password"
                        placeholder
                        optional=true
                    />
                </div>
                <FormButtons submit=t!("button-save") />
            </Form>
        </Panel>
    }
    .into_any()
}

fn manage_panel(profile: &BrowserProfile) -> AnyView {
    let (id, is_e2e) = (profile.id.clone(), profile.e2e_encryption_enabled);
    let lock = match profile.lock_status {
        LockStatus::Locked => {
            submit_button(UnlockProfile::PATH, id.clone(), t!("profile-page-unlock"))
        }
        LockStatus::Unlocked => view! {
            <ConfirmButton
                label=t!("profile-page-lock")
                question=t!("profile-page-lock-question", profile = &id)
                consequence=t!("profile-page-lock-consequence")
                endpoint=LockProfile::PATH
                id=id.clone()
            />
        }
        .into_any(),
    };
    let is_unlocked = profile.lock_status == LockStatus::Unlocked;
    let transfer_buttons = is_unlocked
        .then(|| (transfer::clone_button(id.clone()), transfer::export_button(id.clone())));
    let delete = view! {
        <ConfirmButton
            label=t!("profile-page-delete")
            question=t!("profile-page-delete-question", profile = &id)
            consequence=t!("profile-page-delete-consequence")
            endpoint=DeleteProfile::PATH
            id=id.clone()
        />
    };
    view! {
        <Panel title=t!("profile-page-manage")>
            <div class="controls">
                {lock} {transfer_buttons} <EncryptionButton id is_e2e is_unlocked /> {delete}
            </div>
        </Panel>
    }
    .into_any()
}

/// Turns end-to-end encryption on or off. A locked profile has no button.
#[component]
fn EncryptionButton(id: String, is_e2e: bool, is_unlocked: bool) -> impl IntoView {
    const DIALOG: &str = "encryption";
    let button = is_unlocked
        .then(|| view! { <DialogButton opens=DIALOG label=t!("profile-page-encryption") /> });
    let title =
        if is_e2e { t!("profile-page-encryption-off") } else { t!("profile-page-encryption-on") };
    view! {
        {button}
        <Dialog id=DIALOG title>
            <Form endpoint=EncryptProfile::PATH>
                <Hidden name="id" value=id />
                <Hidden name="e2e" value=!is_e2e />
                <EncryptionKeyField />
                <FormButtons submit=t!("button-save") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}
