//! Notices a Chromium that has stopped answering. It asks the browser's own process, so a page that
//! is merely busy does not count.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use serde_json::json;
use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use super::Cdp;

const PING_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Watchdog {
    has_answered: AtomicBool,
    /// It is counted in pings, so that a machine that was suspended does not end its browsers.
    silence: watch::Sender<Duration>,
    has_hung: AtomicBool,
}

impl Watchdog {
    pub(super) fn note_sign_of_life(&self) {
        self.has_answered.store(true, Ordering::Relaxed);
    }

    /// For how long Chromium has sent nothing, although it was asked.
    pub fn silence(&self) -> Duration {
        *self.silence.borrow()
    }

    pub async fn wait_until_silent_for(&self, duration: Duration) {
        let _ = self.silence.subscribe().wait_for(|silence| *silence >= duration).await;
    }

    /// Whether the pipe was closed by [`Cdp::close_as_hung`].
    pub fn has_hung(&self) -> bool {
        self.has_hung.load(Ordering::Relaxed)
    }
}

impl Cdp {
    /// Pings Chromium until the pipe closes, and closes it after `limit` without an answer.
    pub async fn watch_for_hang(self: Arc<Self>, limit: Duration) {
        let (browser, Watchdog { has_answered, silence, .. }) = (self.browser(), &self.watchdog);
        let watch = async {
            while self.watchdog.silence() < limit {
                let ping = browser.call_and_ignore("Browser.getVersion", json!({}));
                let _ = tokio::join!(timeout(PING_INTERVAL, ping), sleep(PING_INTERVAL));
                let has_answered = has_answered.swap(false, Ordering::Relaxed);
                silence.send_modify(|silence| {
                    *silence = if has_answered { Duration::ZERO } else { *silence + PING_INTERVAL };
                });
            }
            self.close_as_hung();
        };
        self.closed.run_until_cancelled(watch).await;
    }

    /// Fails every call that waits for Chromium. The instance's supervisor then ends the process.
    pub fn close_as_hung(&self) {
        self.watchdog.has_hung.store(true, Ordering::Relaxed);
        self.closed.cancel();
    }
}
