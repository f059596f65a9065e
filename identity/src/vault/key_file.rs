//! Doorward's own key file: one key a line, the newest first. It holds several during a rotation,
//! and after restoring a backup from before a rotation.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use super::VaultError;
use crate::{Error, Result, Secret, text};

pub(super) fn read(path: &Path) -> Result<Vec<Secret>> {
    let text =
        Secret::from(text::decode(&fs::read(path).map_err(|cause| cannot_read(path, &cause))?)?);
    Ok(text.expose().lines().filter(|line| !line.trim().is_empty()).map(Secret::from).collect())
}

/// Replaces the file in one step, and only returns once that would survive a power cut.
pub(super) fn write(path: &Path, keys: &[Secret]) -> Result<()> {
    let draft = path.with_extension("new");
    let write = || {
        let mut file =
            OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(&draft)?;
        keys.iter().try_for_each(|key| writeln!(file, "{}", key.expose()))?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        path.parent().map_or(Ok(()), |dir| File::open(dir)?.sync_all())
    };
    write().map_err(|cause| cannot_write(path, &cause))
}

fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    tracing::error!(path = %path.display(), %cause, "cannot read the key file");
    VaultError::CannotReadKeyFile { cause: cause.to_string() }.into()
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    tracing::error!(path = %path.display(), %cause, "cannot write the key file");
    VaultError::CannotWriteKeyFile { cause: cause.to_string() }.into()
}
