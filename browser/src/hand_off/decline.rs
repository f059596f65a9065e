//! Declining a hand-off: a person cancels it without signing in, and the agent is told so.

use std::sync::{Arc, atomic::Ordering};

use identity::{Caller, Id, Result, Secret, access::Operation, audit::Action};
use remote::Status;

use super::HandOff;
use crate::Browsers;

impl Browsers {
    /// For whoever has the link. This spends its token.
    pub async fn decline_link(&self, caller: &Caller, id: Id, token: &Secret) -> Result<()> {
        let (hand_off, _) = self.spend_token(caller, id, token, Action::HandOffCancel).await?;
        hand_off.decline(caller).await
    }

    /// For a signed-in person who could take it over. Repeating it is no error.
    pub async fn decline_login(&self, caller: &Caller, id: Id) -> Result<()> {
        caller.may(Operation::DriveBrowser)?;
        let profile = self.identity.hand_offs().get(id).await?.profile;
        if self.authorized_record(caller, &profile, id).await?.status == Status::Canceled {
            return Ok(());
        }
        self.pending_hand_off(id).await?.decline(caller).await
    }
}

impl HandOff {
    async fn decline(self: &Arc<Self>, caller: &Caller) -> Result<()> {
        self.is_declined.store(true, Ordering::Relaxed);
        self.end(caller, Status::Canceled).await
    }
}
