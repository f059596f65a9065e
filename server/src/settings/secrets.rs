//! The settings that hold secrets: the administrator's password and the vault's key.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use identity::{Secret, vault::KeySource};

use super::{Sources, values};
use crate::text_file;

pub fn admin(sources: &mut Sources) -> Result<Option<(String, Secret)>> {
    match (
        sources.get("admin_user", values::text)?,
        sources.secret("admin_password", values::secret)?,
    ) {
        (Some(user), Some(password)) => Ok(Some((user, password))),
        (None, None) => Ok(None),
        (Some(_), None) => {
            bail!("admin_user is set, but admin_password is not; set DOORWARD_ADMIN_PASSWORD too")
        }
        (None, Some(_)) => {
            bail!("admin_password is set, but admin_user is not; set DOORWARD_ADMIN_USER too")
        }
    }
}

/// The key comes from the setting, else the systemd credential `key`, else a file in `data_dir`.
pub fn vault_key(
    sources: &mut Sources,
    data_dir: &Path,
    credentials_dir: Option<PathBuf>,
) -> Result<KeySource> {
    let credential = credentials_dir.map(|dir| dir.join("key")).filter(|path| path.exists());
    let key = match sources.secret("key", values::secret)? {
        Some(key) => Some(key),
        None => credential
            .map(|path| text_file::open(&path, text_file::read_secret))
            .transpose()?
            .map(Secret::from),
    };
    match (key, sources.secret("previous_key", values::secret)?) {
        (Some(key), previous) => Ok(KeySource::Given { key, previous }),
        (None, None) => Ok(KeySource::File(data_dir.join("key"))),
        (None, Some(_)) => bail!("previous_key is set, but key is not; set key to the new one"),
    }
}
