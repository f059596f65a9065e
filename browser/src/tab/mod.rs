//! Tabs, for agents without a CDP client.

mod act;
mod action_error;
mod dialogs;
mod element;
mod error;
mod events;
mod expected;
mod field;
mod form_validation;
mod input;
mod keyboard;
mod limit;
mod list;
mod load;
mod mask;
mod mouse;
mod operations;
mod page;
mod popups;
mod refs;
mod snapshot;
mod upload;
mod url_check;

use std::sync::Arc;

use identity::{
    Caller, ErrorCode, Result,
    audit::{Action, Event},
};
use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use crate::{chromium::Process, download::DownloadInfo, instance::BrowserInstance};
pub use act::Act;
use action_error::ActionError;
use dialogs::Intent;
use error::TabError;
pub use limit::{enforce_tab_limit, require_room_for_tab};
pub use operations::OpenTab;
pub use page::Page;
pub use popups::Popups;
use refs::Refs;
pub use snapshot::{Snapshot, SnapshotQuery};
pub use upload::MAX_UPLOAD_REQUEST_BYTES;
pub use url_check::parse_web_url;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct TabInfo {
    pub tab_id: String,
    pub user_id: String,
    pub session_key: Option<String>,
    pub url: String,
    pub title: String,
    /// What a dialog said that the last action raised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dialog: Option<String>,
    /// In the answer to an action, the download that it caused.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub download: Option<DownloadInfo>,
    /// In the answer to an action: the page has not finished, so the result is not known yet.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub loading: bool,
    /// In the answer to `type`: what the field holds, if the page has reformatted the text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// Set if the `encryptKey` was not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

impl TabInfo {
    /// The id of the profile that a tab's id starts with.
    pub fn profile_of(tab_id: &str) -> Option<&str> {
        tab_id.split_once('~').map(|(profile_id, _)| profile_id)
    }
}

/// A tab outlives its page. After the process has been replaced, it opens its last URL again.
pub struct Tab {
    info: Mutex<TabInfo>,
    /// An action holds this lock throughout, so that actions run one at a time.
    page: tokio::sync::Mutex<Option<Page>>,
    /// The CDP target of `page`. It is kept apart so that a listing need not wait for an action.
    target_id: Mutex<String>,
    /// A script that restores sessionStorage when the tab next opens its page.
    init_script: Mutex<Option<String>>,
    /// Each of its pages takes these over, so that a new page does not count from `e1` again.
    refs: Arc<Mutex<Refs>>,
}

impl Tab {
    fn new(info: TabInfo) -> Self {
        Self {
            info: Mutex::new(info),
            page: tokio::sync::Mutex::default(),
            target_id: Mutex::default(),
            init_script: Mutex::default(),
            refs: Arc::default(),
        }
    }

    fn with_own_refs(&self, page: Page) -> Page {
        Page { refs: Arc::clone(&self.refs), ..page }
    }

    pub fn info(&self) -> TabInfo {
        self.info.lock().clone()
    }

    /// Sets where the tab goes when it next opens its page.
    pub fn reopen_at(&self, url: Url, init_script: Option<String>) {
        self.info.lock().url = url.into();
        *self.init_script.lock() = init_script;
    }

    /// Returns the page in `current`, or opens one there if that is not a page of `process`.
    async fn ensure_page<'a>(
        &self,
        current: &'a mut Option<Page>,
        instance: &Arc<BrowserInstance>,
        process: &Process,
    ) -> Result<&'a Page> {
        if let Some(page) = current.take().filter(|page| page.belongs_to(process)) {
            return Ok(current.insert(page));
        }
        let opened = Page::open(instance, &process.cdp, None).await?;
        let page = current.insert(self.with_own_refs(opened));
        let url = self.info.lock().url.clone();
        page.id.clone_into(&mut self.target_id.lock());
        process.popups.watch_opener(&process.cdp, &page.id).await?;
        let init_script = self.init_script.lock().take();
        if url.starts_with("http") {
            let navigation = page.navigate_with_init_script(&url, init_script);
            page.despite_dialogs(instance, Intent::Read, navigation).await?;
        }
        Ok(page)
    }
}

impl BrowserInstance {
    /// Runs `step` on the tab's page, and then updates the tab's URL and title.
    async fn with_page<T>(
        self: &Arc<Self>,
        tab: &Arc<Tab>,
        intent: Intent,
        step: impl AsyncFnOnce(&Page) -> Result<T>,
    ) -> Result<T> {
        let mut current = tab.page.lock().await;
        let process = self.agent_process().await?;
        let page = tab.ensure_page(&mut current, self, &process).await?;
        let mut status = page.status.subscribe();
        let outcome = tokio::select! {
            biased;
            () = async { drop(status.wait_for(|status| status.has_crashed).await) } => None,
            outcome = page.despite_dialogs(self, intent, step(page)) => Some(outcome),
        };
        let Some(outcome) = outcome else {
            page.close().await;
            *current = None;
            self.audit_page_crash().await?;
            return Err(TabError::Crashed.into());
        };
        match page.location().await {
            Ok((url, title)) => {
                let mut info = tab.info.lock();
                (info.url, info.title, info.dialog) =
                    (url, title, page.status.borrow().dialog.clone());
                outcome
            }
            Err(closed) if closed.code == ErrorCode::NotFound => {
                self.remove_tab(tab);
                // Many logins end with a popup that closes itself, so the step still succeeds.
                outcome.map_err(|_| closed)
            }
            Err(error) => Err(error),
        }
    }

    async fn audit_page_crash(&self) -> Result<()> {
        let event = Event::new(Action::BrowserCrash)
            .on(self.lease.instance_id)
            .with("name", self.lease.profile.as_str())
            .with("reason", "a page crashed");
        self.browsers.identity.audit().record(&Caller::system(), event).await
    }
}
