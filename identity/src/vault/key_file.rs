//! Doorward's own key file: one key a line, the newest first. It holds several during a rotation,
//! and after the restore of a backup that is older than one.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    os::unix::fs::OpenOptionsExt,
    path::Path,
};

use crate::{Error, ErrorCode, Result, Secret, text};

pub(super) fn read(path: &Path) -> Result<Vec<Secret>> {
    let text =
        Secret::from(text::decode(&fs::read(path).map_err(|cause| failed("read", path, &cause))?)?);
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
    write().map_err(|cause| failed("write", path, &cause))
}

fn failed(verb: &str, path: &Path, cause: &io::Error) -> Error {
    tracing::error!(path = %path.display(), %cause, "cannot {verb} the key file");
    ErrorCode::Internal.because(format!("Cannot {verb} the vault's key file: {cause}."))
}
