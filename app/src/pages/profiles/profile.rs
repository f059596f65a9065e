//! One profile: its cookies, its settings and its lock.

use axum::extract::Path;
use browser::cookies::{self, Jar, Rejected};
use identity::{
    ErrorCode,
    access::Operation,
    profile::{BrowserProfile, LockStatus, ProfileUpdate, ProxyRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{EncryptKey, audience, button, transfer};
use crate::{
    Done, Problem,
    ui::{Buttons, Confirm, Dialog, Field, FileField, Form, Heading, Hidden, Opener, Panel},
    web::{Notice, Page, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "update-profile")]
pub async fn update_profile(
    id: String,
    #[server(default)] name: String,
    server: Option<String>,
    username: Option<String>,
    password: Option<String>,
) -> Result<Done, Problem> {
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
) -> Result<Done, Problem> {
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
pub async fn lock_profile(id: String) -> Result<Done, Problem> {
    update(
        &id,
        ProfileUpdate { lock_status: Some(LockStatus::Locked), ..ProfileUpdate::default() },
        Notice::ProfileLocked,
    )
    .await
}

#[server(prefix = "/_door/fn", endpoint = "unlock-profile")]
pub async fn unlock_profile(id: String) -> Result<Done, Problem> {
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
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let profile = visit.site.browsers()?.update_profile(&visit.caller, id, update).await?;
    Ok(notice.on(&format!("/profiles/{}", profile.id)))
}

#[server(prefix = "/_door/fn", endpoint = "delete-profile")]
pub async fn delete_profile(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.site.browsers()?.delete_profile(&visit.caller, &id).await?;
    Ok(Notice::ProfileDeleted.on("/profiles"))
}

#[server(prefix = "/_door/fn", endpoint = "import-cookies")]
pub async fn import_cookies(
    id: String,
    cookies: String,
    encrypt_key: Option<String>,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.caller.may(Operation::DriveBrowser)?;
    let jar = Jar::read(cookies.as_bytes())?;
    let imported = visit
        .site
        .browsers()?
        .import_cookies(&visit.caller, &id, jar, encrypt_key.map(Into::into).as_ref())
        .await?;
    if !imported.rejected.is_empty() {
        let (count, left_out) = (imported.count, imported.rejected.len());
        return Err(ErrorCode::Invalid
            .because(format!(
                "Imported {count}, and left out {left_out}. {}",
                Rejected::summary(&imported.rejected)
            ))
            .into());
    }
    Ok(Notice::CookiesImported.on(&format!("/profiles/{id}")))
}

pub(crate) async fn page(visit: Visit, Path(id): Path<String>) -> Page {
    let profile =
        visit.identity().profiles().get(&visit.caller, Operation::DriveBrowser, &id).await?;
    visit.site.browsers()?;
    let can_change = visit.caller.may(Operation::ChangeProfile).is_ok();
    let is_locked = profile.lock_status == LockStatus::Locked;
    let lead = match &profile.session {
        _ if is_locked => "It is locked: nothing can start it until an administrator unlocks it.",
        Some(_) => "Its browser is running.",
        None => "Its browser is stopped, and starts when an agent asks for it.",
    };
    let scopes = visit.caller.scopes()?;
    let content = || {
        let control = super::launch_or_stop(&profile, scopes);
        let cookies = (!is_locked).then(|| cookies_panel(&profile));
        let settings = can_change.then(|| {
            view! {
                {settings_panel(profile.clone())}
                {audience::panel(profile.id.clone(), &profile.audience)}
                {manage_panel(&profile)}
            }
        });
        view! {
            <a class="back" href="/_door/profiles">
                "All profiles"
            </a>
            <Heading title=profile.id.clone() lead>
                {control}
            </Heading>
            {cookies}
            {settings}
        }
        .into_any()
    };
    visit.page(&id, content).await
}

fn cookies_panel(profile: &BrowserProfile) -> AnyView {
    let (id, needs_key) =
        (profile.id.clone(), profile.e2e_encryption_enabled && profile.session.is_none());
    view! {
        <Panel title="Cookies">
            <p class="muted">
                "Up to 500, as a cookies.txt or as JSON from Playwright or a browser extension."
            </p>
            <Form endpoint=ImportCookies::PATH>
                <Hidden name="id" value=id />
                <FileField label="Cookie file" name="cookies" max_bytes=cookies::MAX_BYTES />
                {needs_key.then(|| view! { <EncryptKey /> })}
                <Buttons submit="Import cookies" />
            </Form>
        </Panel>
    }
    .into_any()
}

fn settings_panel(BrowserProfile { id, name, proxy, .. }: BrowserProfile) -> AnyView {
    let placeholder =
        if proxy.as_ref().is_some_and(|proxy| proxy.has_password) { "Unchanged" } else { "" };
    let (server, username) =
        proxy.map(|proxy| (proxy.server, proxy.username.unwrap_or_default())).unwrap_or_default();
    view! {
        <Panel title="Settings">
            <Form endpoint=UpdateProfile::PATH>
                <Hidden name="id" value=id />
                <Field label="Name" name="name" value=name.unwrap_or_default() optional=true />
                <Field
                    label="Outbound proxy"
                    name="server"
                    value=server
                    optional=true
                    hint="http://host:port or socks5://host:port. Changing it stops the browser."
                />
                <div class="fields">
                    <Field label="Proxy username" name="username" value=username optional=true />
                    <Field
                        label="Proxy password"
                        name="password"
                        kind="password"
                        autocomplete="new-password"
                        placeholder
                        optional=true
                    />
                </div>
                <Buttons submit="Save" />
            </Form>
        </Panel>
    }
    .into_any()
}

fn manage_panel(profile: &BrowserProfile) -> AnyView {
    const ENCRYPTION: &str = "encryption";
    let (id, is_e2e) = (profile.id.clone(), profile.e2e_encryption_enabled);
    let lock = match profile.lock_status {
        LockStatus::Locked => button(UnlockProfile::PATH, id.clone(), "Unlock"),
        LockStatus::Unlocked => view! {
            <Confirm
                label="Lock"
                question=format!("Lock {id}?")
                consequence="Its browser stops, and nothing can start it until an administrator unlocks it."
                endpoint=LockProfile::PATH
                id=id.clone()
            />
        }
        .into_any(),
    };
    let is_open = profile.lock_status == LockStatus::Unlocked;
    let copies = is_open.then(|| transfer::buttons(id.clone()));
    let delete = view! {
        <Confirm
            label="Delete"
            question=format!("Delete {id}?")
            consequence="Its cookies and site storage are deleted too. This cannot be undone."
            endpoint=DeleteProfile::PATH
            id=id.clone()
        />
    };
    view! {
        <Panel title="Manage">
            <div class="controls">
                {lock} {copies}
                {is_open.then(|| view! { <Opener opens=ENCRYPTION label="Encryption" /> })}
                <Dialog
                    id=ENCRYPTION
                    title=if is_e2e {
                        "Turn end-to-end encryption off"
                    } else {
                        "Encrypt end to end"
                    }
                >
                    <Form endpoint=EncryptProfile::PATH>
                        <Hidden name="id" value=id />
                        <Hidden name="e2e" value=!is_e2e />
                        <EncryptKey />
                        <Buttons submit="Save" cancels=ENCRYPTION />
                    </Form>
                </Dialog> {delete}
            </div>
        </Panel>
    }
    .into_any()
}
