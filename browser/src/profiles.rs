//! The operations on a profile that also affect its running browser.

use identity::{
    Caller, Result,
    access::Operation,
    profile::{BrowserProfile, ExportRequest, ExportedProfile, ProfileUpdate},
};

use crate::{Browsers, instance::StopCause};

impl Browsers {
    /// Locking a profile, or changing its proxy or its audience, stops its browser.
    pub async fn update_profile(
        &self,
        caller: &Caller,
        id: &str,
        update: ProfileUpdate,
    ) -> Result<BrowserProfile> {
        let updated = self.identity.profiles().update(caller, id, update).await?;
        self.enforce_local_lease(caller, id).await?;
        // Reading it again fails if the caller has just removed themselves from its users.
        Ok(self
            .identity
            .profiles()
            .get(caller, Operation::ChangeProfile, id)
            .await
            .unwrap_or(updated))
    }

    pub async fn delete_profile(&self, caller: &Caller, id: &str) -> Result<()> {
        self.identity.profiles().get(caller, Operation::ChangeProfile, id).await?;
        // A checkpoint would miss the storage that Chromium has not written out yet. A broken
        // browser must not prevent the deletion.
        if let Some(instance) = self.local_instance(id)
            && let Err(error) = instance.stop(caller, StopCause::Orderly("deleted")).await
        {
            tracing::warn!(profile = id, %error, "the bin gets the profile's last checkpoint");
        }
        self.identity.profiles().delete(caller, id).await?;
        self.enforce_local_lease(caller, id).await
    }

    /// Saves and stops the profile's browser, if it has one.
    pub async fn stop_profile(&self, caller: &Caller, id: &str) -> Result<()> {
        match self.identity.profiles().get(caller, Operation::StopBrowser, id).await?.instance {
            Some(run) => self.stop(caller, run.id).await,
            None => Ok(()),
        }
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

    /// Applies a change at once on this node. Another node's supervisor notices within a second.
    async fn enforce_local_lease(&self, caller: &Caller, id: &str) -> Result<()> {
        match self.local_instance(id) {
            Some(instance) => instance.enforce_lease(caller).await,
            None => Ok(()),
        }
    }

    async fn save_before_copy(&self, caller: &Caller, id: &str) -> Result<()> {
        self.identity.profiles().get(caller, Operation::ChangeProfile, id).await?;
        self.checkpoint_if_running(id).await
    }

    async fn checkpoint_if_running(&self, id: &str) -> Result<()> {
        match self.local_instance(id) {
            Some(instance) => instance.checkpoint().await,
            None => Ok(()),
        }
    }
}
