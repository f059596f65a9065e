//! Waiting for a page to react to an action, and to load what that leads to.

use std::time::Duration;

use serde_json::json;
use tokio::time::{sleep, timeout};

use super::Page;
use crate::cdp::Target;

/// For a site to answer a link or a form, or for a page's script to end.
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(25);
/// For the rest of a page, once its site has answered.
const LOAD_TIMEOUT: Duration = Duration::from_secs(10);
/// Timers never fire in a page whose scripts are off.
const NEXT_TASK_TIMEOUT: Duration = Duration::from_secs(2);
/// Chromium reports a load a moment after the page has asked for it.
const REPORT_DELAY: Duration = Duration::from_millis(80);

impl Page {
    pub(super) fn is_loading(&self) -> bool {
        self.status.borrow().is_busy()
    }

    /// Waits for a load that has begun, or is about to.
    pub async fn wait_for_load(&self) {
        self.wait_for_next_task().await;
        sleep(REPORT_DELAY).await;
        self.wait_until_loaded().await;
    }

    /// As [`Self::wait_for_load`], but also outlasts a slow site or script. Returns whether the page
    /// responds, and no form of it is still being sent.
    pub(super) async fn settle(&self) -> bool {
        self.wait_for_next_task().await;
        if !self.wait_until_responsive(&self.target).await {
            return false;
        }
        sleep(REPORT_DELAY).await;
        if self.is_loading() && !self.wait_until_responsive(&self.target).await {
            return false;
        }
        self.wait_until_loaded().await;
        self.status.borrow().submitting_frame.is_none()
    }

    /// Chromium holds a command back while the frame runs a script, or waits for its next document.
    pub(super) async fn wait_until_responsive(&self, frame: &Target) -> bool {
        let mut status = self.status.subscribe();
        tokio::select! {
            () = frame.call_and_ignore("Runtime.evaluate", json!({ "expression": "0" })) => true,
            () = async { drop(status.wait_for(|status| status.is_closed).await) } => true,
            () = sleep(RESPONSE_TIMEOUT) => false,
        }
    }

    /// A load starts in a later task of the page, which on a busy machine may come much later.
    async fn wait_for_next_task(&self) {
        let next_task = json!({
            "expression": "new Promise((done) => setTimeout(done))",
            "awaitPromise": true,
        });
        let _ =
            timeout(NEXT_TASK_TIMEOUT, self.target.call_and_ignore("Runtime.evaluate", next_task))
                .await;
    }

    async fn wait_until_loaded(&self) {
        let mut status = self.status.subscribe();
        let _ = timeout(LOAD_TIMEOUT, status.wait_for(|it| !it.is_busy() || it.is_closed)).await;
    }
}
