//! The operations on a profile that concern its running browser too.

use identity::{
    Caller, Result,
    access::Operation,
    profile::{BrowserProfile, ExportRequest, ExportedProfile, ProfileUpdate},
};

use crate::Browsers;

impl Browsers {
    /// Locking it, or changing its proxy or its audience, stops its browser.
    pub async fn update_profile(
        &self,
        caller: &Caller,
        id: &str,
        update: ProfileUpdate,
    ) -> Result<BrowserProfile> {
        let updated = self.identity.profiles().update(caller, id, update).await?;
        self.apply_change(caller, id).await?;
        // The caller may have left themselves out of its users.
        Ok(self
            .identity
            .profiles()
            .get(caller, Operation::ChangeProfile, id)
            .await
            .unwrap_or(updated))
    }

    pub async fn delete_profile(&self, caller: &Caller, id: &str) -> Result<()> {
        self.identity.profiles().delete(caller, id).await?;
        self.apply_change(caller, id).await
    }

    pub async fn clone_profile(
        &self,
        caller: &Caller,
        id: &str,
        new_id: String,
    ) -> Result<BrowserProfile> {
        self.save_before_copy(caller, id).await?;
        self.identity.profiles().duplicate(caller, id, new_id).await
    }

    pub async fn export_profile(
        &self,
        caller: &Caller,
        id: &str,
        request: ExportRequest,
    ) -> Result<ExportedProfile> {
        self.save_before_copy(caller, id).await?;
        self.identity.profiles().export(caller, id, request).await
    }

    /// Another node notices by itself, within a second.
    async fn apply_change(&self, caller: &Caller, id: &str) -> Result<()> {
        match self.local(id) {
            Some(session) => session.obey_lease(caller).await,
            None => Ok(()),
        }
    }

    async fn save_before_copy(&self, caller: &Caller, id: &str) -> Result<()> {
        self.identity.profiles().get(caller, Operation::ChangeProfile, id).await?;
        match self.local(id) {
            Some(session) => session.checkpoint().await,
            None => Ok(()),
        }
    }
}
