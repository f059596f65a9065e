//! A profile's state. The vault seals it always; end-to-end encryption seals it once more inside that.

use std::sync::Arc;

use secrecy::zeroize::Zeroizing;
use sqlx::AnyExecutor;

use super::BrowserProfile;
use crate::{
    ErrorCode, Result, Secret,
    features::Profiles,
    password::Lane,
    secret::random_bytes,
    store::Change,
    vault::{Key, SealedColumn},
};

pub const MAX_STATE_BYTES: usize = 32 * 1024 * 1024;
const PLACE: &str = "browser profile";

pub(super) type State = Zeroizing<Vec<u8>>;

/// A key that is stretched from a caller's text. What it seals starts with its salt.
#[derive(Clone)]
pub(super) struct CallersKey {
    salt: [u8; 16],
    key: Arc<Key>,
}

impl CallersKey {
    pub(super) fn seal(&self, plain: &[u8]) -> Result<State> {
        Ok([&self.salt[..], &self.key.seal(PLACE, plain)?].concat().into())
    }

    pub(super) fn open(&self, sealed: &[u8]) -> Option<State> {
        self.key.open(PLACE, sealed.strip_prefix(&self.salt)?)
    }
}

impl Profiles<'_> {
    /// The key for what `sealed` holds, or without that a new one.
    pub(super) async fn derive_state_key(
        self,
        text: &Secret,
        sealed: Option<&[u8]>,
    ) -> Result<CallersKey> {
        let salt = sealed.and_then(<[u8]>::first_chunk).copied().map_or_else(random_bytes, Ok)?;
        let text = text.clone();
        let key = self
            .identity
            .hasher
            .slot(Lane::Profiles)
            .await?
            .run(move || Key::from_passphrase(&text, &salt))
            .await?;
        Ok(CallersKey { salt, key: Arc::new(key) })
    }

    /// The `encryptKey` as a key, checked against the state if there is any yet.
    pub(super) async fn unlock_state(
        self,
        encrypt_key: Option<&Secret>,
        stored: Option<&State>,
    ) -> Result<CallersKey> {
        let text = encrypt_key.filter(|text| !text.expose().is_empty());
        let text = text.ok_or_else(|| {
            ErrorCode::EncryptKeyRequired
                .because("This profile is end-to-end encrypted. Send its encryptKey.")
        })?;
        if !(32..=256).contains(&text.expose().chars().count()) {
            return Err(ErrorCode::Invalid.because("An encryptKey has 32 to 256 characters."));
        }
        let key = self.derive_state_key(text, stored.map(|state| &state[..])).await?;
        if stored.is_some_and(|state| key.open(state).is_none()) {
            return Err(wrong_key());
        }
        Ok(key)
    }

    /// The state without the vault's seal.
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
                self.identity.vault().unseal(SealedColumn::ProfileState, &profile.id, &sealed)
            })
            .transpose()
    }
}

pub(super) fn wrong_key() -> crate::Error {
    ErrorCode::WrongEncryptKey
        .because("That is not this profile's encryptKey. Its state is unharmed.")
}

impl Change<'_> {
    pub(super) async fn store_state(&mut self, profile: &str, state: &[u8]) -> Result<()> {
        sqlx::query(
            "INSERT INTO profile_states (id, sealed_state) VALUES ($1, $2) ON CONFLICT (id) DO \
             UPDATE SET sealed_state = excluded.sealed_state",
        )
        .bind(profile)
        .bind(self.seal(SealedColumn::ProfileState, profile, state).await?)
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
