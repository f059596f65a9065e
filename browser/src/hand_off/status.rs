//! Looking up a hand-off and its status, on this node or in the database.

use std::{sync::Arc, time::Duration};

use identity::{
    Caller, Id, Result, Timestamp,
    access::Operation,
    profile::{HandOffRecord, ProfileError},
};
use remote::Status;
use schemars::JsonSchema;
use serde::Serialize;

use super::{HandOff, HandOffError};
use crate::Browsers;

const MAX_WAIT: Duration = Duration::from_mins(10);
const POLL_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LoginState {
    pub status: Status,
    pub expires_at: Timestamp,
    pub completed_at: Option<Timestamp>,
    /// While it is pending: hosts outside `allowedDomain` that the login tried to go to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocked_hosts: Vec<String>,
}

impl Browsers {
    /// Long-polls: returns when the hand-off is no longer pending, or after `wait`.
    pub async fn login_state(
        &self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
        wait: Duration,
    ) -> Result<LoginState> {
        let deadline = self.identity.now() + wait.min(MAX_WAIT);
        loop {
            let HandOffRecord { status, expires_at, completed_at, .. } =
                self.authorized_record(caller, profile_id, id).await?;
            let local = self.local_hand_off(id);
            // The row reads as expired before the supervisor has ended the hand-off. Ending it
            // here means that an agent which is told "expired" can use the profile at once.
            if let Some(overdue) = local.as_ref().filter(|_| status == Status::Expired) {
                let _ = overdue.end(&Caller::system(), status).await;
            }
            if status != Status::Pending || self.identity.now() >= deadline {
                let blocked_hosts =
                    local.map(|local| local.remote_browser.blocked_hosts()).unwrap_or_default();
                return Ok(LoginState { status, expires_at, completed_at, blocked_hosts });
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    /// The hand-off's row. After a database outage the row may wrongly read as canceled or
    /// expired, so the status that this node knows takes precedence.
    pub async fn hand_off_record(&self, id: Id) -> Result<HandOffRecord> {
        let mut record = self.identity.hand_offs().get(id).await?;
        let local = self.hand_offs.lock().get(&id).map(|local| local.status());
        if let (Status::Canceled, Some(status))
        | (Status::Expired, Some(status @ Status::Completed)) = (record.status, local)
        {
            record.status = status;
        }
        Ok(record)
    }

    /// The hand-off, if it is pending on this node. The error says how it ended, or where it is.
    pub async fn pending_hand_off(&self, id: Id) -> Result<Arc<HandOff>> {
        if let Some(hand_off) = self.local_hand_off(id) {
            return hand_off.require_pending().map(|()| hand_off);
        }
        let HandOffRecord { status, node, .. } = self.identity.hand_offs().get(id).await?;
        Err(HandOffError::ended(status).unwrap_or(HandOffError::OnOtherNode { node }).into())
    }

    /// The hand-off's row, if it belongs to this profile and the caller may drive that.
    pub(super) async fn authorized_record(
        &self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
    ) -> Result<HandOffRecord> {
        self.identity.profiles().get(caller, Operation::DriveBrowser, profile_id).await?;
        let record = self.hand_off_record(id).await?;
        if record.profile != profile_id {
            // This is the same error as for an unknown id, so it reveals nothing of another profile.
            return Err(ProfileError::HandOffNotFound.into());
        }
        Ok(record)
    }

    fn local_hand_off(&self, id: Id) -> Option<Arc<HandOff>> {
        self.hand_offs.lock().get(&id).cloned()
    }
}
