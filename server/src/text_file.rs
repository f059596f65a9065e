//! Reads a text file of a limited size: settings, a secret, a certificate or an import.

use std::{fs, io::Read, path::Path};

use anyhow::{Context, Result, ensure};

const MAX_SECRET_BYTES: u64 = 64 * 1024;

/// Reads the file at `path` with `read`, and names it in any error.
pub fn open<T>(path: &Path, read: impl FnOnce(fs::File) -> Result<T>) -> Result<T> {
    fs::File::open(path)
        .map_err(Into::into)
        .and_then(read)
        .with_context(|| format!("cannot read {}", path.display()))
}

/// Reads text of at most `max_bytes`, however an editor has saved it.
pub fn read_text(source: impl Read, max_bytes: u64) -> Result<String> {
    let mut bytes = Vec::new();
    source.take(max_bytes + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= max_bytes, "it is larger than {} KiB", max_bytes / 1024);
    Ok(identity::text::decode(&bytes)?)
}

/// The newline that ends a file is not part of its secret.
pub fn read_secret(source: impl Read) -> Result<String> {
    Ok(read_text(source, MAX_SECRET_BYTES)?.trim_end_matches('\n').to_owned())
}
