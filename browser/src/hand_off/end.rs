//! Ending a hand-off as completed, canceled or expired. Only a completed one is saved.

use std::{sync::Arc, time::Duration};

use identity::{Caller, Error, ErrorCode, Id, Result, access::Operation, caller::Channel};
use remote::Status;

use super::{HandOff, LoginState};
use crate::{Browsers, cancel_safety::run_to_completion, instance::ProcessSlot};

const RECORD_RETRY_DELAY: Duration = Duration::from_secs(2);

impl Browsers {
    /// Completes or cancels a hand-off for the agent. Repeating the same request is no error.
    pub async fn end_login(
        &self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
        status: Status,
    ) -> Result<LoginState> {
        if self.authorized_record(caller, profile_id, id).await?.status != status {
            let as_conflict = |mut error: Error| {
                error.code = ErrorCode::Conflict;
                error
            };
            self.pending_hand_off(id).await.map_err(as_conflict)?.end(caller, status).await?;
        }
        self.login_state(caller, profile_id, id, Duration::ZERO).await
    }
}

impl HandOff {
    pub async fn end(self: &Arc<Self>, caller: &Caller, status: Status) -> Result<()> {
        let (hand_off, caller) = (Arc::clone(self), caller.clone());
        run_to_completion(async move {
            let mut slot = hand_off.instance.slot.lock().await;
            if slot.state.hand_off().is_none_or(|current| !Arc::ptr_eq(current, &hand_off)) {
                // Someone else ended it first, and this error says how.
                return hand_off.require_pending();
            }
            hand_off.end_locked(&mut slot, &caller, status).await
        })
        .await
    }

    /// Ends the person's process, which leaves the instance on standby.
    pub(crate) async fn end_locked(
        self: &Arc<Self>,
        slot: &mut ProcessSlot,
        caller: &Caller,
        status: Status,
    ) -> Result<()> {
        if status == Status::Completed {
            self.transfer_state(slot, caller.source.channel != Channel::Agent).await?;
        }
        slot.kill_process().await;
        self.remote_browser.close(status);
        self.instance.touch();
        let recorded = self.record_end(caller, status).await;
        if recorded.is_err() {
            tokio::spawn(Arc::clone(self).retry_record_end(caller.clone(), status));
        }
        recorded
    }

    /// Cancels the hand-off if the token or session that asked for it is revoked.
    pub(super) async fn cancel_when_revoked(self: Arc<Self>, requester: Caller) {
        tokio::select! {
            () = self.wait_until_ended() => (),
            () = self.instance.wait_until_revoked(&requester, Operation::DriveBrowser) => {
                let _ = self.end(&Caller::system(), Status::Canceled).await;
            }
        }
    }

    async fn record_end(&self, caller: &Caller, status: Status) -> Result<()> {
        let browsers = &self.instance.browsers;
        browsers.identity.hand_offs().end(caller, &self.current_record(), status).await?;
        browsers.hand_offs.lock().remove(&self.record.id);
        Ok(())
    }

    async fn retry_record_end(self: Arc<Self>, caller: Caller, status: Status) {
        while self.record_end(&caller, status).await.is_err() {
            tokio::time::sleep(RECORD_RETRY_DELAY).await;
        }
    }
}
