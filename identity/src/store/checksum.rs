//! A backup ends with the SHA-256 of all its other bytes. SQLite ignores what follows its last page.

use std::{
    fs::{File, OpenOptions},
    io::{self, Read, Seek, Write},
    os::unix::fs::FileExt,
    path::Path,
};

use sha2::{Digest, Sha256};

const CHECKSUM_BYTES: u64 = 32;
const MIN_PAGE_BYTES: u64 = 512;
/// SQLite's header has room for an application's id. Ours says that a checksum must follow.
pub(super) const APPLICATION_ID: [u8; 4] = *b"Door";
const APPLICATION_ID_OFFSET: u64 = 68;

/// Adds the checksum to a closed SQLite file, and syncs it.
pub(super) fn append(path: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().read(true).write(true).open(path)?;
    file.write_all_at(&APPLICATION_ID, APPLICATION_ID_OFFSET)?;
    let checksum = sha256(&file)?;
    file.write_all(&checksum)?;
    file.sync_all()
}

/// Removes the checksum and returns whether it matched. A file that never had one passes.
pub(super) fn verify_and_remove(mut file: &File) -> io::Result<bool> {
    let length = file.metadata()?.len();
    if length < MIN_PAGE_BYTES {
        return Ok(false);
    }
    let mut application_id = [0; 4];
    file.read_exact_at(&mut application_id, APPLICATION_ID_OFFSET)?;
    // Both the header and the length show that there is a checksum, so damage to one cannot hide it.
    if application_id == [0; 4] && length.is_multiple_of(MIN_PAGE_BYTES) {
        return Ok(true);
    }
    let mut expected = [0; CHECKSUM_BYTES as usize];
    file.read_exact_at(&mut expected, length - CHECKSUM_BYTES)?;
    file.set_len(length - CHECKSUM_BYTES)?;
    file.rewind()?;
    Ok(sha256(file)? == expected)
}

fn sha256(mut file: &File) -> io::Result<[u8; 32]> {
    let (mut hasher, mut buffer) = (Sha256::new(), vec![0; 64 * 1024]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize().into()),
            count => hasher.update(&buffer[..count]),
        }
    }
}
