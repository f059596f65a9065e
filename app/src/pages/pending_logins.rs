//! The home page's list of the logins that wait for a person, and the route that keeps it current.

use axum::{Json, http::Uri, response::IntoResponse};
use identity::{Digest, access::Operation, profile::HandOffRecord};
use leptos::prelude::*;
use urls::Route;

use super::hand_off::pending_panel;
use crate::{
    islands::{Fragment, LiveRegion},
    web::{PageContext, PageResult},
};

const REGION_ID: &str = "pending-logins";

impl PageContext {
    pub(crate) fn may_take_over_logins(&self) -> bool {
        self.site.browsers.is_some() && self.caller.may(Operation::DriveBrowser).is_ok()
    }
}

pub(super) fn region(pending: Vec<HandOffRecord>) -> AnyView {
    let version = version_of(&pending);
    view! {
        <div id=REGION_ID class="live" aria-live="polite">
            {pending_panel(pending)}
        </div>
        <LiveRegion target_id=REGION_ID.to_owned() source=urls::PendingLogins.href() version />
    }
    .into_any()
}

pub(super) async fn fragment(mut context: PageContext) -> PageResult {
    context.site.browsers()?;
    let pending = context.identity().hand_offs().list_pending(&context.caller).await?;
    // A form that is refused shows the page that it was on.
    context.uri = Uri::from_static(urls::Launcher::PATH);
    let version = version_of(&pending);
    let html = context.fragment(|| pending_panel(pending).into_any());
    Ok(Json(Fragment { version, html }).into_response())
}

fn version_of(pending: &[HandOffRecord]) -> String {
    let shown = pending.iter().map(|login| format!("{} {:?}", login.id, login.domains));
    Digest::of(String::from_iter(shown)).to_hex()
}
