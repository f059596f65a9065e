//! Hosts outside `allowedDomain`: the agent is told of them, and the person may allow one.
//!
//! The agent has the link too, and nothing tells it from a person if it redeems that. It gains
//! nothing by allowing a host: it could have listed that host, the SSRF guard is not widened, and
//! a person can then get in only by taking over, which forgets every host that was allowed.

use std::sync::Arc;

use identity::{Caller, Result, audit::Action};

use super::{HandOff, LinkCredentials};

impl HandOff {
    /// Allows the host that the view asks about, for as long as `credentials` hold the hand-off.
    pub async fn allow_host(
        &self,
        caller: &Caller,
        credentials: &LinkCredentials,
        host: &str,
    ) -> Result<()> {
        let jump = self.remote_browser.held_jump_to(host)?;
        let event = self.record.event(Action::HandOffAllowHost).with("host", host);
        self.instance.browsers.identity.audit().record(caller, event).await?;
        // Someone may have taken over meanwhile.
        self.verify_credentials(credentials)?;
        self.remote_browser.allow_jump(&jump).await
    }

    /// Keeps the row's `blocked_hosts` current, for an agent that waits on another node.
    pub(super) async fn keep_saving_blocked_hosts(self: Arc<Self>) {
        let mut blocked = self.remote_browser.watch_blocked_hosts();
        blocked.mark_changed();
        let save = async {
            while blocked.changed().await.is_ok() {
                let hosts = blocked.borrow_and_update().clone();
                if !hosts.is_empty() {
                    // If this fails, the next host or the hand-off's end stores the whole list.
                    let hand_offs = self.instance.browsers.identity.hand_offs();
                    let _ = hand_offs.save_blocked_hosts(self.record.id, &hosts).await;
                }
            }
        };
        tokio::select! {
            () = self.wait_until_ended() => (),
            () = save => (),
        }
    }
}
