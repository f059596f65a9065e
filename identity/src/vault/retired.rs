//! Keys that a rotation has replaced. Each stays beside the key file, for the backups that need it.

use std::path::{Path, PathBuf};

use super::{CURRENT_KEY, Key, KeySource, VaultError, key_file};
use crate::{Result, Secret, features::Vault};

/// The file is named by the key's id, which is also what a database stores.
pub(super) fn path(key_file: &Path, id: &str) -> PathBuf {
    key_file.with_added_extension(format!("retired-{id}"))
}

/// Gives `key` a file of its own, unless it has one. It never replaces a file.
pub(super) fn keep(key_file: &Path, key: &Secret) -> Result<()> {
    let id = Key::from_text(key)?.id();
    let path = path(key_file, &id);
    if path.symlink_metadata().is_err() {
        return key_file::write(&path, std::slice::from_ref(key));
    }
    read(&path, &id)?
        .map(drop)
        .ok_or_else(|| VaultError::RetiredKeyFileInUse { path: path.display().to_string() }.into())
}

fn read(path: &Path, id: &str) -> Result<Option<Secret>> {
    let fits = |text: &Secret| Key::from_text(text).is_ok_and(|key| key.id() == id);
    Ok(key_file::read(path)?.into_iter().find(fits))
}

impl Vault<'_> {
    /// For a restored database whose key has been retired since: adds that key to the key file,
    /// and says where it was found.
    pub async fn reinstate_key(self, source: &KeySource) -> Result<Option<PathBuf>> {
        // The write lock keeps a rotation away from the key file.
        let mut change = self.identity.change().await?;
        let (KeySource::File(file), Some(id)) = (source, change.fact(CURRENT_KEY).await?) else {
            return Ok(None);
        };
        let retired = path(file, &id);
        if !retired.exists() || source.read_matching(Some(&id)).is_ok() {
            return Ok(None);
        }
        let Some(key) = read(&retired, &id)? else { return Ok(None) };
        // The present key stays, as later backups need it.
        let mut keys = if file.exists() { key_file::read(file)? } else { Vec::new() };
        keys.push(key);
        key_file::write(file, &keys)?;
        Ok(Some(retired))
    }
}
