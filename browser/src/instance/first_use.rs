//! A profile's first use, which may create it, and which decides whether it is encrypted.

use identity::{
    Caller, ErrorCode, Result, Secret,
    access::Operation,
    profile::{BrowserProfile, NewProfile, ProfileUpdate},
};

use crate::Browsers;

/// Forms and some MCP clients send an empty text for an argument that was left out.
fn given(encrypt_key: Option<&Secret>) -> Option<&Secret> {
    encrypt_key.filter(|key| !key.expose().is_empty())
}

impl Browsers {
    /// A profile is created on first use, if the caller may create profiles.
    pub(super) async fn find_or_create_profile(
        &self,
        caller: &Caller,
        operation: Operation,
        id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Result<BrowserProfile> {
        let found = self.identity.profiles().get(caller, operation, id).await;
        let is_missing = found.as_ref().is_err_and(|error| error.code == ErrorCode::NotFound);
        if !is_missing || caller.may(Operation::ChangeProfile).is_err() {
            return found;
        }
        let new_profile = NewProfile {
            id: id.to_owned(),
            e2e_encryption_enabled: given(encrypt_key).is_some(),
            encrypt_key: given(encrypt_key).cloned(),
            ..NewProfile::default()
        };
        match self.identity.profiles().create(caller, new_profile).await {
            // Another request may have created it in the meantime.
            Err(error) if error.code == ErrorCode::Conflict => {
                self.identity.profiles().get(caller, operation, id).await.map_err(|_| error)
            }
            created => created,
        }
    }

    /// Encrypts a profile that exists but has never run, if the caller brings a key and may change
    /// profiles.
    pub(super) async fn encrypt_if_unused(
        &self,
        caller: &Caller,
        profile: BrowserProfile,
        encrypt_key: Option<&Secret>,
    ) -> Result<BrowserProfile> {
        let is_unused = profile.saved_at.is_none() && profile.instance.is_none();
        let may_encrypt = is_unused
            && !profile.e2e_encryption_enabled
            && caller.may(Operation::ChangeProfile).is_ok();
        let Some(key) = given(encrypt_key).filter(|_| may_encrypt) else {
            return Ok(profile);
        };
        let update = ProfileUpdate {
            e2e_encryption_enabled: Some(true),
            encrypt_key: Some(key.clone()),
            ..ProfileUpdate::default()
        };
        self.identity.profiles().update(caller, &profile.id, update).await
    }

    /// The `warning` for a caller who gave a key for a running profile that is not encrypted.
    /// Refusing would lock out the clients of 0.1.0, whose keys were ignored on first use.
    pub fn unused_key_warning(
        &self,
        profile_id: &str,
        encrypt_key: Option<&Secret>,
    ) -> Option<String> {
        given(encrypt_key)?;
        self.local_instance(profile_id).filter(|instance| !instance.lease.is_encrypted())?;
        tracing::warn!(profile = profile_id, "an encryptKey was given for an unencrypted profile");
        Some(i18n::t!("browser-key-not-used"))
    }
}
