//! Reads a text file of a limited size: settings, a secret, a certificate or an import.

use std::{fs, io::Read, path::Path};

use anyhow::{Context, Result, ensure};

const MAX_SECRET_BYTES: u64 = 64 * 1024;

/// Opens the file at `path` and passes it to `read`. Any error includes the path.
pub fn open<T>(path: &Path, read: impl FnOnce(fs::File) -> Result<T>) -> Result<T> {
    fs::File::open(path)
        .map_err(Into::into)
        .and_then(read)
        .with_context(|| format!("cannot read {}", path.display()))
}

/// Reads at most `max_bytes` of UTF-8 or UTF-16 text, with any line ending.
pub fn read_text(source: impl Read, max_bytes: u64) -> Result<String> {
    let mut bytes = Vec::new();
    source.take(max_bytes + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= max_bytes, "it is larger than {} KiB", max_bytes / 1024);
    Ok(identity::text::decode(&bytes)?)
}

/// Reads a secret, without its trailing newlines.
pub fn read_secret(source: impl Read) -> Result<String> {
    Ok(read_text(source, MAX_SECRET_BYTES)?.trim_end_matches('\n').to_owned())
}
