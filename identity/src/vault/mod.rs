//! Encryption at rest. Secrets that must be read back are *sealed* (encrypted and authenticated)
//! under a key that is never in the database.
//!
//! A sealed value is `version, key id, nonce, ciphertext`, by XChaCha20-Poly1305, with its table,
//! column and row as associated data: moved to another row, it does not open.

mod column;
mod error;
mod key;
mod key_file;
mod retired;
mod rotate;

use std::{path::PathBuf, sync::Arc};

use parking_lot::RwLock;
use secrecy::zeroize::Zeroizing;

use crate::{Error, Result, Secret, features::Vault, store::Change};
pub(crate) use column::SealedColumn;
pub use error::VaultError;
pub use key::Key;
pub use rotate::Rotation;

/// The fact that names the key which new values are sealed with.
const CURRENT_KEY: &str = "vault_key";

#[derive(Clone, Debug)]
pub enum KeySource {
    /// A file of Doorward's own, which it creates and rotates.
    File(PathBuf),
    /// The operator's, from a setting or a systemd credential.
    Given { key: Secret, previous: Option<Secret> },
}

#[derive(Default)]
pub(crate) struct KeyCache(RwLock<Option<Keyring>>);

struct Keyring {
    source: KeySource,
    /// The newest first.
    keys: Vec<Arc<Key>>,
}

impl KeySource {
    /// Checks that a key from the settings is well-formed.
    pub fn check_form(&self) -> Result<()> {
        if matches!(self, Self::Given { .. }) { self.read().map(drop) } else { Ok(()) }
    }

    /// Reads the keys, one of which must have the id `expected`.
    fn read_matching(&self, expected: Option<&str>) -> Result<Vec<Arc<Key>>> {
        if let Self::File(path) = self
            && !path.exists()
        {
            return Err(VaultError::KeyMissing { path: path.display().to_string() }.into());
        }
        let keys = self.read()?;
        if !keys.iter().any(|key| expected.is_none_or(|expected| key.id() == expected)) {
            return Err(VaultError::WrongKey.into());
        }
        Ok(keys)
    }

    fn read(&self) -> Result<Vec<Arc<Key>>> {
        let texts = match self {
            Self::File(path) => key_file::read(path)?,
            Self::Given { key, previous } => [key].into_iter().chain(previous).cloned().collect(),
        };
        texts.iter().map(|text| Key::from_text(text).map(Arc::new)).collect()
    }
}

impl KeyCache {
    fn key(&self, id: &str) -> Result<Arc<Key>> {
        let find = |ring: &Keyring| ring.keys.iter().find(|key| key.id() == id).cloned();
        if let Some(key) = self.0.read().as_ref().and_then(find) {
            return Ok(key);
        }
        // Another process may have run `key rotate`, so read the source again.
        let mut ring = self.0.write();
        let ring = ring.as_mut().ok_or_else(|| Error::internal("the vault is not open"))?;
        ring.keys.splice(..0, ring.source.read()?);
        ring.keys.truncate(4);
        find(ring).ok_or_else(|| {
            Error::internal(format!("the vault lacks key {id}; was it rotated on another node?"))
        })
    }
}

impl Vault<'_> {
    /// Checks the key against the database. Only a database that has never had one gets a new one.
    pub async fn open(self, source: KeySource) -> Result<()> {
        let mut change = self.identity.change().await?;
        let expected = change.fact(CURRENT_KEY).await?;
        if let (KeySource::File(path), None) = (&source, &expected)
            && !path.exists()
        {
            key_file::write(path, &[Secret::random()?])?;
        }
        let keys = source.read_matching(expected.as_deref())?;
        if let (None, Some(newest)) = (expected, keys.first()) {
            change.set_fact(CURRENT_KEY, &newest.id()).await?;
        }
        *self.identity.keys.0.write() = Some(Keyring { source, keys });
        change.commit_without_event().await
    }

    /// Checks that [`Self::open`] would accept the key, without changing anything.
    pub async fn check_key(self, source: &KeySource) -> Result<()> {
        let expected = self.identity.change().await?.fact(CURRENT_KEY).await?;
        expected.map_or(Ok(()), |expected| source.read_matching(Some(&expected)).map(drop))
    }

    pub(crate) fn unseal(
        self,
        column: SealedColumn,
        row: impl std::fmt::Display,
        sealed: &[u8],
    ) -> Result<Zeroizing<Vec<u8>>> {
        self.open_value(column, &row, sealed)?.ok_or_else(|| {
            let value = column.associated_data(row);
            Error::internal(format!("{value} is damaged, or was sealed for another row"))
        })
    }

    /// `None` if the value is damaged. A missing key is an error.
    fn open_value(
        self,
        column: SealedColumn,
        row: impl std::fmt::Display,
        sealed: &[u8],
    ) -> Result<Option<Zeroizing<Vec<u8>>>> {
        let key = Key::id_in(sealed).map(|id| self.identity.keys.key(&id)).transpose()?;
        Ok(key.and_then(|key| key.open(&column.associated_data(row), sealed)))
    }

    pub(crate) fn unseal_text(
        self,
        column: SealedColumn,
        row: impl std::fmt::Display,
        sealed: &[u8],
    ) -> Result<Secret> {
        Ok(str::from_utf8(&self.unseal(column, row, sealed)?).map_err(Error::internal)?.into())
    }
}

impl Change<'_> {
    /// Sealing needs a transaction, so that a rotation cannot retire the key before the value is stored.
    pub(crate) async fn seal(
        &mut self,
        column: SealedColumn,
        row: impl std::fmt::Display,
        plain: &[u8],
    ) -> Result<Vec<u8>> {
        let id = self.fact(CURRENT_KEY).await?.unwrap_or_default();
        self.identity.keys.key(&id)?.seal(&column.associated_data(row), plain)
    }
}
