//! One page of a running Chromium: opening it, navigating it, and taking a screenshot.

use std::{sync::Arc, time::Duration};

use base64::{Engine, prelude::BASE64_STANDARD};
use identity::{Error, Result};
use parking_lot::Mutex;
use serde_json::json;
use tokio::{
    sync::{Semaphore, watch},
    time::timeout,
};

use super::{
    TabError,
    events::{PageStatus, handle_events},
    refs::Refs,
};
use crate::{
    cdp::{Cdp, Target, array_of, str_of},
    chromium::Process,
    instance::BrowserInstance,
};

#[derive(Clone)]
pub struct Page {
    pub id: String,
    pub target: Target,
    pub(super) status: watch::Sender<PageStatus>,
    /// Whether a CDP client or another page opened it.
    pub(super) is_adopted: bool,
    /// Shared with the profile's other tabs.
    pub(super) read_turns: Arc<Semaphore>,
    pub(super) refs: Arc<Mutex<Refs>>,
}

impl Page {
    /// Attaches to the page with the target id `existing`, or opens a blank one.
    pub async fn open(
        instance: &Arc<BrowserInstance>,
        cdp: &Arc<Cdp>,
        existing: Option<&str>,
    ) -> Result<Self> {
        let id = match existing {
            Some(id) => id.to_owned(),
            // Each page gets its own window, because a tab behind another is not painted.
            None => str_of(
                &cdp.browser()
                    .call("Target.createTarget", json!({ "url": "about:blank", "newWindow": true }))
                    .await?["targetId"],
            )
            .to_owned(),
        };
        let (target, events) = cdp.attach(Some(&id)).await?;
        let page = Self {
            is_adopted: existing.is_some(),
            read_turns: Arc::clone(&instance.read_turns),
            ..Self::attached(id, target)
        };
        tokio::spawn(handle_events(page.clone(), events, Arc::downgrade(instance)));
        // A page that is busy does not answer, and must not hold up a listing.
        let _ =
            timeout(Duration::from_secs(2), page.target.call_and_ignore("Page.enable", json!({})))
                .await;
        Ok(page)
    }

    /// Wraps a page that is already attached, and whose events the caller handles.
    pub fn attached(id: String, target: Target) -> Self {
        Self {
            id,
            target,
            status: watch::Sender::default(),
            is_adopted: false,
            read_turns: Arc::new(Semaphore::new(1)),
            refs: Arc::default(),
        }
    }

    pub fn belongs_to(&self, process: &Process) -> bool {
        Arc::ptr_eq(&self.target.cdp, &process.cdp)
    }

    pub fn is_closed(&self) -> bool {
        self.status.borrow().is_closed
    }

    pub async fn close(&self) {
        self.target
            .cdp
            .browser()
            .call_and_ignore("Target.closeTarget", json!({ "targetId": self.id }))
            .await;
    }

    /// The page's URL and title.
    pub async fn location(&self) -> Result<(String, String)> {
        let browser = self.target.cdp.browser();
        let info = browser
            .call("Target.getTargetInfo", json!({ "targetId": self.id }))
            .await
            .map_err(|error| {
                if browser.cdp.closed.is_cancelled() { error } else { TabError::Closed.into() }
            })?;
        Ok((
            str_of(&info["targetInfo"]["url"]).to_owned(),
            str_of(&info["targetInfo"]["title"]).to_owned(),
        ))
    }

    pub async fn navigate(&self, url: &str) -> Result<()> {
        let response = self.target.call("Page.navigate", json!({ "url": url })).await?;
        match response["errorText"].as_str() {
            // With these two errors the site did respond, only not with a page of its own. The second
            // is also what a download gives.
            None | Some("net::ERR_HTTP_RESPONSE_CODE_FAILURE" | "net::ERR_ABORTED") => {
                self.wait_for_load().await;
                Ok(())
            }
            Some("net::ERR_SOCKS_CONNECTION_FAILED") => Err(TabError::ConnectionFailed.into()),
            Some(cause) => Err(TabError::LoadFailed { cause: cause.to_owned() }.into()),
        }
    }

    /// As [`Self::navigate`], and runs `init_script` before the scripts of that one document.
    pub async fn navigate_with_init_script(
        &self,
        url: &str,
        init_script: Option<String>,
    ) -> Result<()> {
        let Some(source) = init_script else {
            return self.navigate(url).await;
        };
        let script = self
            .target
            .call("Page.addScriptToEvaluateOnNewDocument", json!({ "source": source }))
            .await?;
        let outcome = self.navigate(url).await;
        self.target.call_and_ignore("Page.removeScriptToEvaluateOnNewDocument", script).await;
        outcome
    }

    /// A PNG of the viewport.
    pub async fn screenshot(&self) -> Result<Vec<u8>> {
        self.target.call_and_ignore("Page.bringToFront", json!({})).await;
        let capture = || self.target.call("Page.captureScreenshot", json!({ "format": "png" }));
        // Chromium never answers a capture that a navigation interrupts, so it is tried twice.
        let picture = match timeout(Duration::from_secs(3), capture()).await {
            Ok(picture) => picture?,
            Err(_) => capture().await?,
        };
        BASE64_STANDARD.decode(str_of(&picture["data"])).map_err(Error::internal)
    }

    pub(super) async fn go_back(&self) -> Result<()> {
        let history = self.target.call("Page.getNavigationHistory", json!({})).await?;
        let previous = history["currentIndex"].as_u64().and_then(|current| {
            array_of(&history["entries"]).get(usize::try_from(current).ok()?.checked_sub(1)?)
        });
        let entry = previous
            .filter(|entry| str_of(&entry["url"]).starts_with("http"))
            .ok_or(TabError::NoHistory)?;
        self.target
            .call("Page.navigateToHistoryEntry", json!({ "entryId": entry["id"] }))
            .await
            .map(drop)
    }
}
