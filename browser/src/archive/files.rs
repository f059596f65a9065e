//! Which files of a profile are saved, and reading them safely.

use std::{
    fs::{self, File},
    io,
    path::{Component, Path, PathBuf},
    time::SystemTime,
};

/// `WebStorage` holds the index of IndexedDB's databases, and those of embedded sites.
const SAVED_PATHS: [&str; 5] =
    ["Local Storage", "LocalStorage", "LocalStorage-wal", "IndexedDB", "WebStorage"];
pub const MAX_PATH_BYTES: usize = 512;
const MAX_PATH_DEPTH: usize = 10;
/// Linux allows no longer name.
const MAX_NAME_BYTES: usize = 255;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SavedFile {
    /// Below the profile's directory.
    pub path: PathBuf,
    pub size: u64,
    modified: SystemTime,
}

pub fn list(profile: &Path) -> Vec<SavedFile> {
    let (mut files, mut unvisited) = (Vec::new(), Vec::from(SAVED_PATHS.map(PathBuf::from)));
    while let Some(path) = unvisited.pop() {
        match fs::symlink_metadata(profile.join(&path)) {
            Ok(metadata) if metadata.is_dir() => unvisited.extend(
                fs::read_dir(profile.join(&path))
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| path.join(entry.file_name()))
                    .filter(|path| is_saved(path)),
            ),
            Ok(metadata) if metadata.is_file() => files.push(SavedFile {
                path,
                size: metadata.len(),
                modified: metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH),
            }),
            _ => (),
        }
    }
    files.sort();
    files
}

pub fn is_saved(path: &Path) -> bool {
    let is_plain = |part| match part {
        Component::Normal(name) => name != "CacheStorage" && name.len() <= MAX_NAME_BYTES,
        _ => false,
    };
    path.components().all(is_plain)
        && path.as_os_str().len() < MAX_PATH_BYTES
        && path.iter().count() <= MAX_PATH_DEPTH
        && SAVED_PATHS.iter().any(|saved| path.starts_with(saved))
}

/// Chromium can write here, and could use a symlink to make Doorward read a file outside.
pub fn open_without_symlinks(profile: &Path, path: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, openat};
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let whole = profile.join(path);
    let mut parts = whole.iter();
    // Chromium can also replace the last two directories of `profile`, so they are checked too.
    let root: PathBuf = parts.by_ref().take(profile.iter().count().saturating_sub(2)).collect();
    parts.try_fold(File::open(root)?, |dir, part| {
        Ok(openat(&dir, part, flags, Mode::empty())?.into())
    })
}

/// As [`open_without_symlinks`], but a file that Chromium has removed meanwhile is no error.
pub fn open_if_present(profile: &Path, path: &Path) -> io::Result<Option<File>> {
    match open_without_symlinks(profile, path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn only_site_storage_is_listed_and_no_link_is_followed() {
        let dirs = tempfile::tempdir().unwrap();
        let profile = dirs.path().join("a/b/profile");
        fs::create_dir_all(profile.join("IndexedDB/site")).unwrap();
        fs::write(profile.join("IndexedDB/site/data"), "kept").unwrap();
        fs::write(profile.join("History"), "left behind").unwrap();
        symlink(profile.join("History"), profile.join("IndexedDB/link")).unwrap();

        assert!(open_without_symlinks(&profile, Path::new("IndexedDB/link")).is_err());
        let paths: Vec<_> = list(&profile).into_iter().map(|file| file.path).collect();
        assert_eq!(paths, [Path::new("IndexedDB/site/data")]);
    }

    #[test]
    fn a_file_is_not_read_through_a_linked_directory() {
        let dirs = tempfile::tempdir().unwrap();
        let (profile, outside) = (dirs.path().join("a/b/profile"), dirs.path().join("outside"));
        fs::create_dir_all(&profile).unwrap();
        fs::create_dir(&outside).unwrap();
        fs::write(outside.join("key"), "secret").unwrap();
        symlink(&outside, profile.join("IndexedDB")).unwrap();

        assert_eq!(fs::read(profile.join("IndexedDB/key")).unwrap(), b"secret");
        assert!(open_without_symlinks(&profile, Path::new("IndexedDB/key")).is_err());
    }
}
