//! Chromium keeps every origin's localStorage in one LevelDB. This measures each origin's part of
//! it, and copies it without some.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
    path::{Path, PathBuf},
};

use super::{
    files::{SavedFile, open_if_present},
    leveldb::{self, Record},
};

pub const DIRECTORY: &str = "Local Storage/leveldb";
/// An origin beyond these is not measured, and so not kept.
const MAX_ORIGINS: usize = 50_000;
const MAX_STORAGE_KEY_BYTES: usize = 600;
/// More than a record needs besides its key and value, in memory and in the copy.
const RECORD_OVERHEAD: u64 = 128;

pub struct LocalStorage<'a> {
    pub profile: &'a Path,
    pub files: Vec<&'a SavedFile>,
}

impl LocalStorage<'_> {
    /// The bytes of each storage key: an origin, and for a frame `/^0` and the site around it.
    /// Values that were overwritten count until Chromium has compacted them away.
    pub fn sizes(&self) -> io::Result<BTreeMap<String, u64>> {
        let mut sizes = BTreeMap::new();
        self.for_each_record(|record| {
            if let Some(owner) = storage_key(record.key)
                && (sizes.len() < MAX_ORIGINS || sizes.contains_key(owner))
            {
                *sizes.entry(owner.to_owned()).or_default() += size_of(&record);
            }
        })?;
        Ok(sizes)
    }

    /// The files of a database that has only the storage keys in `kept`, within `budget` bytes.
    pub fn copy(
        &self,
        kept: &BTreeSet<String>,
        mut budget: u64,
    ) -> io::Result<Vec<(PathBuf, Vec<u8>)>> {
        let mut newest: BTreeMap<Vec<u8>, (u64, Option<Vec<u8>>)> = BTreeMap::new();
        self.for_each_record(|record| {
            let is_kept = storage_key(record.key).is_some_and(|owner| kept.contains(owner));
            // The budget matters only if the files have grown since they were measured.
            if is_kept && let Some(left) = budget.checked_sub(size_of(&record)) {
                budget = left;
                let known = newest.entry(record.key.to_vec()).or_default();
                if record.sequence >= known.0 {
                    *known = (record.sequence, record.value.map(<[u8]>::to_vec));
                }
            }
        })?;
        let records = newest.into_iter().filter_map(|(key, (_, value))| Some((key, value?)));
        let files = leveldb::write_database(records);
        Ok(files.map(|(name, content)| (Path::new(DIRECTORY).join(name), content)).into())
    }

    fn for_each_record(&self, mut visit: impl FnMut(Record<'_>)) -> io::Result<()> {
        for SavedFile { path, .. } in &self.files {
            let Some(file) = open_if_present(self.profile, path)? else { continue };
            // A file that Chromium is still writing ends early, which is no error.
            match path.extension().and_then(|extension| extension.to_str()) {
                Some("log") => leveldb::read_log(file, &mut visit),
                Some("ldb") => leveldb::read_table(&file, &mut visit),
                _ => None,
            };
        }
        Ok(())
    }
}

fn size_of(Record { key, value, .. }: &Record<'_>) -> u64 {
    (key.len() + value.map_or(0, <[u8]>::len)) as u64 + RECORD_OVERHEAD
}

/// Whose record this is. It is empty for the database's own, such as `VERSION`.
fn storage_key(key: &[u8]) -> Option<&str> {
    let prefixes: [&[u8]; 3] = [b"_", b"META:", b"METAACCESS:"];
    let rest = prefixes.iter().find_map(|prefix| key.strip_prefix(*prefix)).unwrap_or_default();
    let start = &rest[..rest.len().min(MAX_STORAGE_KEY_BYTES)];
    str::from_utf8(start.split(|byte| *byte == 0).next()?).ok()
}
