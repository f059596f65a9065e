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
const MAX_LAUNCH_WAIT: Duration = Duration::from_secs(30);
const POLL_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LoginState {
    pub status: Status,
    pub expires_at: Timestamp,
    pub completed_at: Option<Timestamp>,
    /// Hosts outside `allowedDomain` that the login tried to go to. The person may allow one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocked_hosts: Vec<String>,
    /// With `canceled`: a person saw the request, and would not sign in.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub declined: bool,
}

impl From<HandOffRecord> for LoginState {
    fn from(record: HandOffRecord) -> Self {
        let HandOffRecord { status, expires_at, completed_at, blocked_hosts, is_declined, .. } =
            record;
        Self { status, expires_at, completed_at, blocked_hosts, declined: is_declined }
    }
}

impl Browsers {
    /// Long-polls: returns when the hand-off is no longer pending, when it has been blocked from a
    /// host that no earlier answer named, or after `wait`.
    pub async fn login_state(
        &self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
        wait: Duration,
    ) -> Result<LoginState> {
        let deadline = self.identity.now() + wait.min(MAX_WAIT);
        // It is read once, so that every request that is waiting is woken, and not only the first.
        let mut reported_hosts = None;
        loop {
            let record = self.authorized_record(caller, profile_id, id).await?;
            let status = record.status;
            // The row reads as expired before the supervisor has ended the hand-off. Ending it
            // here means that an agent which is told "expired" can use the profile at once.
            if let Some(overdue) = self.local_hand_off(id).filter(|_| status == Status::Expired) {
                let _ = overdue.end(&Caller::system(), status).await;
            }
            let has_new_host =
                record.blocked_hosts.len() > *reported_hosts.get_or_insert(record.reported_hosts);
            if has_new_host && status == Status::Pending {
                // If this fails, the agent is only told again.
                let _ = self.identity.hand_offs().mark_hosts_reported(&record).await;
            }
            if status != Status::Pending || has_new_host || self.identity.now() >= deadline {
                return Ok(record.into());
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    /// The hand-off's row. After a database outage the row may wrongly read as canceled or
    /// expired, so the status that this node knows takes precedence.
    pub async fn hand_off_record(&self, id: Id) -> Result<HandOffRecord> {
        let mut record = self.identity.hand_offs().get(id).await?;
        let Some(local) = self.local_hand_off(id) else {
            return Ok(record);
        };
        if let (Status::Canceled, status) | (Status::Expired, status @ Status::Completed) =
            (record.status, local.status())
        {
            record.status = status;
        }
        record.blocked_hosts = local.remote_browser.blocked_hosts();
        Ok(record)
    }

    /// The hand-off, if it is pending on this node. The error says how it ended, or where it is.
    pub async fn pending_hand_off(&self, id: Id) -> Result<Arc<HandOff>> {
        let deadline = self.identity.now() + MAX_LAUNCH_WAIT;
        loop {
            if let Some(hand_off) = self.local_hand_off(id) {
                return hand_off.require_pending().map(|()| hand_off);
            }
            let HandOffRecord { status, node, .. } = self.identity.hand_offs().get(id).await?;
            if let Some(ended) = HandOffError::ended(status) {
                return Err(ended.into());
            }
            if node != self.settings.node || self.identity.now() >= deadline {
                return Err(HandOffError::OnOtherNode { node }.into());
            }
            // People are told as soon as the row exists, and their browser may still be starting.
            tokio::time::sleep(POLL_INTERVAL).await;
        }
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

    pub(super) fn local_hand_off(&self, id: Id) -> Option<Arc<HandOff>> {
        self.hand_offs.lock().get(&id).cloned()
    }
}
