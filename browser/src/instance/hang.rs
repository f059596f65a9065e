//! Keeps a Chromium that hangs from holding up whatever spans several profiles.

use std::{future::pending, sync::Arc, time::Duration};

use tokio::time::sleep;

use super::BrowserInstance;
use crate::cdp::Cdp;

/// After this long without an answer, the status says so, and a stop no longer waits to save.
const UNRESPONSIVE_AFTER: Duration = Duration::from_secs(5);
/// After this long without an answer, a listing of all profiles goes on without this one.
const SKIPPED_AFTER: Duration = Duration::from_secs(1);
/// The same, for a browser that answers but is slow, or is being launched.
const LISTING_TIMEOUT: Duration = Duration::from_secs(5);

impl BrowserInstance {
    pub fn is_unresponsive(&self) -> bool {
        self.live_cdp().is_some_and(|cdp| cdp.watchdog.silence() >= UNRESPONSIVE_AFTER)
    }

    /// The result of `step`, unless the browser is slow. The step then finishes on its own.
    pub async fn unless_slow<T: Send + 'static>(
        &self,
        step: impl Future<Output = T> + Send + 'static,
    ) -> Option<T> {
        let silent = async {
            match self.live_cdp() {
                Some(cdp) => cdp.watchdog.wait_until_silent_for(SKIPPED_AFTER).await,
                None => pending().await,
            }
        };
        tokio::select! {
            biased;
            () = silent => None,
            () = sleep(LISTING_TIMEOUT) => None,
            // An `async` block, so that nothing is spawned for a browser that is already silent.
            outcome = async { tokio::spawn(step).await } => outcome.ok(),
        }
    }

    /// Runs `step`, and gives the browser up as hung if it is unresponsive meanwhile. That frees
    /// the slot, which a checkpoint would hold until `browser_hang_timeout`.
    pub(super) async fn ending_if_hung<T>(&self, step: impl Future<Output = T>) -> T {
        let give_up = async {
            if let Some(cdp) = self.live_cdp() {
                cdp.watchdog.wait_until_silent_for(UNRESPONSIVE_AFTER).await;
                cdp.close_as_hung();
            }
            pending().await
        };
        tokio::select! {
            outcome = step => outcome,
            never = give_up => never,
        }
    }

    fn live_cdp(&self) -> Option<Arc<Cdp>> {
        self.watched_process().map(|process| Arc::clone(&process.cdp))
    }
}
