//! The login hand-off: an agent asks, and a person signs in for it. The API calls it a "login".
//!
//! The person gets a Chromium process of their own, which starts empty and ends when they are
//! done. So nothing that the agent left can watch them, and the agent inherits only cookies and site
//! storage that hold no password: no page, no history, and no submitted form.

mod access;
mod allow_host;
mod deadline;
mod decline;
mod domains;
mod end;
mod ending;
mod error;
mod link;
mod rate_limit;
mod remote_browser;
mod review;
mod start;
mod state_transfer;
mod status;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use identity::{Result, profile::HandOffRecord};
use remote::{Status, View};

use crate::{instance::BrowserInstance, tab::Tab};
use deadline::Deadline;
pub use ending::Ending;
pub use error::HandOffError;
use link::Link;
pub use link::{IssuedCookie, LinkCredentials};
pub use remote_browser::{PageCapture, RemoteBrowser};
pub use start::{LoginStarted, StartLogin};
pub use status::LoginState;

/// A hand-off on this node.
pub struct HandOff {
    /// The database row as it was at the start. See [`Self::current_record`].
    pub record: HandOffRecord,
    pub remote_browser: Arc<RemoteBrowser>,
    link: Link,
    deadline: Deadline,
    is_declined: AtomicBool,
    instance: Arc<BrowserInstance>,
    /// The agent's tab, which shows the signed-in page afterwards.
    tab: Arc<Tab>,
}

impl HandOff {
    /// The row with all that has changed since the start, apart from its status.
    pub fn current_record(&self) -> HandOffRecord {
        HandOffRecord {
            expires_at: self.deadline.current(),
            blocked_hosts: self.remote_browser.blocked_hosts(),
            is_declined: self.is_declined.load(Ordering::Relaxed),
            ..self.record.clone()
        }
    }

    pub fn seconds_left(&self) -> u32 {
        let left = self.deadline.current().since(self.instance.browsers.identity.now());
        left.as_millis().div_ceil(1000).try_into().unwrap_or(u32::MAX)
    }

    /// Fills in what the remote browser does not know.
    pub fn with_time_left(&self, view: View) -> View {
        View {
            seconds_left: self.seconds_left(),
            can_extend: self.deadline.next().is_some(),
            ..view
        }
    }

    fn status(&self) -> Status {
        self.remote_browser.view().status
    }

    fn require_pending(&self) -> Result<()> {
        match HandOffError::ended(self.status()) {
            Some(ended) => Err(ended.into()),
            // The supervisor has not ended it yet.
            None if self.seconds_left() == 0 => Err(HandOffError::Expired.into()),
            None => Ok(()),
        }
    }

    async fn wait_until_ended(&self) {
        let mut view = self.remote_browser.watch_view();
        drop(view.wait_for(|view| view.status != Status::Pending).await);
    }
}
