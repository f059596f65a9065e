//! The format of a saved profile: a gzipped tar of `cookies.json` and Chromium's own files for
//! localStorage and IndexedDB. Caches, history and service workers are left out on purpose.

mod cookies;
mod error;
mod eviction;
mod files;
mod leveldb;
mod local_storage;
mod pack;
mod trim;
mod unpack;

use identity::profile::DroppedStorage;
use secrecy::zeroize::Zeroizing;

pub use cookies::SavedCookie;
use error::ArchiveError;
pub use pack::pack;
pub use unpack::{check_archive, unpack};

const COOKIES_FILE: &str = "cookies.json";
/// Of site storage, before compression.
const MAX_UNPACKED_BYTES: u64 = 256 * 1024 * 1024;
const MAX_FILES: usize = 10_000;

pub struct Archive {
    pub bytes: Zeroizing<Vec<u8>>,
    /// What was left out to make it fit.
    pub dropped: DroppedStorage,
}
