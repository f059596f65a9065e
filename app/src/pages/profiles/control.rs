//! Launching and stopping a profile's browser.

use i18n::t;
use identity::{
    access::{Scope, Scopes},
    profile::{BrowserProfile, LockStatus},
};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{EncryptionKeyField, submit_button};
use crate::{
    Problem, Success,
    ui::{Dialog, DialogButton, Form, FormButtons, Hidden, unique_id},
    web::{Notice, PageContext},
};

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

pub(super) fn launch_or_stop_button(profile: &BrowserProfile, scopes: Scopes) -> Option<AnyView> {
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
            <button type="button" disabled title=t!("profiles-launch-locked")>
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
