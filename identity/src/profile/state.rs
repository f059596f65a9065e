//! Encryption of a profile's state. The vault always seals it, and end-to-end encryption adds an
//! inner layer.

use std::sync::Arc;

use secrecy::zeroize::Zeroizing;
use sqlx::AnyExecutor;

use super::{BrowserProfile, ProfileError};
use crate::{
    Result, Secret,
    features::Profiles,
    password::HashQueue,
    secret::random_bytes,
    store::Change,
    vault::{Key, SealedColumn},
};

pub const MAX_STATE_BYTES: usize = 32 * 1024 * 1024;
const ASSOCIATED_DATA: &str = "browser profile";

pub(super) type State = Zeroizing<Vec<u8>>;

/// A key derived from a caller's `encryptKey` or passphrase. Its ciphertexts start with its salt.
#[derive(Clone)]
pub(super) struct DerivedKey {
    salt: [u8; 16],
    key: Arc<Key>,
}

impl DerivedKey {
    pub(super) fn seal(&self, plain: &[u8]) -> Result<State> {
        Ok([&self.salt[..], &self.key.seal(ASSOCIATED_DATA, plain)?].concat().into())
    }

    pub(super) fn open(&self, sealed: &[u8]) -> Option<State> {
        self.key.open(ASSOCIATED_DATA, sealed.strip_prefix(&self.salt)?)
    }
}

impl Profiles<'_> {
    /// Derives a key with the salt of `sealed`, or else with a new salt.
    pub(super) async fn derive_state_key(
        self,
        text: &Secret,
        sealed: Option<&[u8]>,
    ) -> Result<DerivedKey> {
        let salt = sealed.and_then(<[u8]>::first_chunk).copied().map_or_else(random_bytes, Ok)?;
        let text = text.clone();
        let key = self
            .identity
            .hasher
            .acquire(HashQueue::Profiles)
            .await?
            .run(move || Key::from_passphrase(&text, &salt))
            .await?;
        Ok(DerivedKey { salt, key: Arc::new(key) })
    }

    /// Derives the key from the `encryptKey`, and checks it against the stored state if there is
    /// one.
    pub(super) async fn unlock_state(
        self,
        encrypt_key: Option<&Secret>,
        stored: Option<&State>,
    ) -> Result<DerivedKey> {
        let text = encrypt_key.filter(|text| !text.expose().is_empty());
        let text = text.ok_or(ProfileError::KeyRequired)?;
        if !(32..=256).contains(&text.expose().chars().count()) {
            return Err(ProfileError::InvalidKeyLength.into());
        }
        let key = self.derive_state_key(text, stored.map(|state| &state[..])).await?;
        if stored.is_some_and(|state| key.open(state).is_none()) {
            return Err(ProfileError::WrongKey.into());
        }
        Ok(key)
    }

    /// The stored state, decrypted by the vault. It may still be end-to-end encrypted.
    pub(super) async fn stored_state(
        self,
        db: impl AnyExecutor<'_>,
        profile: &BrowserProfile,
    ) -> Result<Option<State>> {
        let sealed: Option<Vec<u8>> =
            sqlx::query_scalar("SELECT sealed_state FROM profile_states WHERE id = $1")
                .bind(&profile.id)
                .fetch_optional(db)
                .await?;
        sealed
            .map(|sealed| {
                self.identity.vault().unseal(SealedColumn::ProfileArchive, &profile.id, &sealed)
            })
            .transpose()
    }
}

impl Change<'_> {
    pub(super) async fn store_state(&mut self, profile: &str, state: &[u8]) -> Result<()> {
        sqlx::query(
            "INSERT INTO profile_states (id, sealed_state) VALUES ($1, $2) ON CONFLICT (id) DO \
             UPDATE SET sealed_state = excluded.sealed_state",
        )
        .bind(profile)
        .bind(self.seal(SealedColumn::ProfileArchive, profile, state).await?)
        .execute(self.db())
        .await?;
        sqlx::query("UPDATE profiles SET saved_at = $2 WHERE id = $1")
            .bind(profile)
            .bind(self.now)
            .execute(self.db())
            .await?;
        Ok(())
    }
}
