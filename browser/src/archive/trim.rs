//! Leaves out the site storage of the largest origins, until the rest fits in an archive.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
    path::{Path, PathBuf},
};

use identity::profile::DroppedStorage;

use super::{
    MAX_FILES,
    eviction::{Share, evict},
    files::SavedFile,
    local_storage::{self, LocalStorage},
};
use crate::site::site_of_origin;

/// More than a file needs in a tar besides its content.
const FILE_OVERHEAD: u64 = 2048;

/// What is kept of a profile's site storage.
pub struct Trimmed {
    pub files: Vec<SavedFile>,
    /// These take the place of localStorage's own files.
    pub rewritten: Vec<(PathBuf, Vec<u8>)>,
}

/// An origin's IndexedDB and its localStorage are dropped separately, because the login is often
/// in the smaller.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Store {
    LocalStorage {
        storage_key: String,
    },
    IndexedDb {
        origin: String,
    },
    /// A directory whose name does not say whose it is, such as an embedded site's.
    Other(PathBuf),
}

/// What is kept needs at most `budget` bytes, even if it does not compress.
pub fn trim(
    profile: &Path,
    files: &[SavedFile],
    budget: u64,
    dropped: &mut DroppedStorage,
) -> io::Result<Trimmed> {
    let (local_files, files): (Vec<_>, Vec<_>) =
        files.iter().partition(|file| file.path.starts_with(local_storage::DIRECTORY));
    let local_storage = LocalStorage { profile, files: local_files };
    let mut sizes: BTreeMap<Store, u64> = BTreeMap::new();
    for (storage_key, bytes) in local_storage.sizes()? {
        sizes.insert(Store::LocalStorage { storage_key }, bytes);
    }
    // With a least size for each file, the one budget limits their number too.
    let least_size = budget.div_ceil(MAX_FILES as u64 - 3);
    for file in &files {
        *sizes.entry(Store::of(&file.path)).or_default() +=
            (file.size + FILE_OVERHEAD).max(least_size);
    }

    let shares = sizes.iter().map(|(store, &bytes)| Share {
        site: store.site(),
        bytes,
        item: store.clone(),
    });
    for store in evict(shares, budget) {
        sizes.remove(&store);
        match store.origin() {
            Some(origin) => dropped.add_origin(origin),
            None => dropped.has_other = true,
        }
    }

    let kept_keys: BTreeSet<String> = sizes
        .keys()
        .filter_map(|store| match store {
            Store::LocalStorage { storage_key } => Some(storage_key.clone()),
            Store::IndexedDb { .. } | Store::Other(_) => None,
        })
        .collect();
    let is_kept = |file: &&SavedFile| sizes.contains_key(&Store::of(&file.path));
    Ok(Trimmed {
        files: files.into_iter().filter(is_kept).cloned().collect(),
        rewritten: local_storage.copy(&kept_keys, budget)?,
    })
}

impl Store {
    fn of(path: &Path) -> Self {
        let directory: PathBuf = path.iter().take(2).collect();
        match directory.strip_prefix("IndexedDB").ok().and_then(origin_of_directory) {
            Some(origin) => Self::IndexedDb { origin },
            None => Self::Other(directory),
        }
    }

    fn origin(&self) -> Option<&str> {
        match self {
            Self::LocalStorage { storage_key } => storage_key.split("/^").next(),
            Self::IndexedDb { origin } => Some(origin),
            Self::Other(_) => None,
        }
    }

    /// A frame's storage counts against the site around it.
    fn site(&self) -> String {
        match self {
            Self::LocalStorage { storage_key } => {
                site_of_origin(storage_key.rsplit("/^0").next().unwrap_or_default())
            }
            Self::IndexedDb { origin } => site_of_origin(origin),
            Self::Other(_) => "?".to_owned(),
        }
    }
}

/// Reads a name such as `https_example.com_0.indexeddb.leveldb`, where port 0 is the default.
fn origin_of_directory(name: &Path) -> Option<String> {
    let (scheme, rest) = name.to_str()?.split_once('_')?;
    let (host, rest) = rest.rsplit_once('_')?;
    Some(match rest.split('.').next()?.parse::<u16>().ok()? {
        0 => format!("{scheme}://{host}"),
        port => format!("{scheme}://{host}:{port}"),
    })
}
