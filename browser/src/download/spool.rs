//! The directory into which Chromium writes downloads, each named by its id.
//!
//! Chromium may put anything there. So no link is followed, and only regular files are read.

use std::{
    fs::File,
    io,
    os::fd::OwnedFd,
    path::{Path, PathBuf},
};

use identity::Id;
use rustix::fs::{AtFlags, Dir, Mode, OFlags};

const DIRECTORY: &str = "downloads";
/// What Chromium adds to a file's name until it is complete.
const PARTIAL: &str = ".crdownload";
const MAX_LISTED: usize = 1000;
/// Without `NONBLOCK`, opening a named pipe would wait for a writer.
const READ: OFlags =
    OFlags::RDONLY.union(OFlags::NOFOLLOW).union(OFlags::NONBLOCK).union(OFlags::CLOEXEC);

#[derive(Clone)]
pub struct Spool {
    path: PathBuf,
    pub(super) path_in_browser: PathBuf,
}

impl Spool {
    /// `home` is where Chromium sees its `workspace`.
    pub fn new(workspace: &Path, home: &Path) -> Self {
        Self { path: workspace.join(DIRECTORY), path_in_browser: home.join(DIRECTORY) }
    }

    /// Opens a complete download, and returns it with its size.
    pub(super) fn open(&self, id: Id) -> io::Result<(File, u64)> {
        let name = id.to_string();
        let file = File::from(rustix::fs::openat(self.directory()?, name, READ, Mode::empty())?);
        match file.metadata()? {
            metadata if metadata.is_file() => Ok((file, metadata.len())),
            _ => Err(io::ErrorKind::InvalidInput.into()),
        }
    }

    pub(super) fn remove(&self, id: Id) {
        let Ok(directory) = self.directory() else { return };
        for name in [id.to_string(), format!("{id}{PARTIAL}")] {
            let _ = rustix::fs::unlinkat(&directory, name, AtFlags::empty());
        }
    }

    /// The downloads that have a file here.
    pub(super) fn ids(&self) -> Vec<Id> {
        let entries = self.directory().ok().and_then(|directory| Dir::new(directory).ok());
        entries
            .into_iter()
            .flatten()
            .map_while(Result::ok)
            .take(MAX_LISTED)
            .filter_map(|entry| {
                entry.file_name().to_str().ok()?.trim_end_matches(PARTIAL).parse().ok()
            })
            .collect()
    }

    fn directory(&self) -> io::Result<OwnedFd> {
        Ok(rustix::fs::open(&self.path, READ | OFlags::DIRECTORY, Mode::empty())?)
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, os::unix::fs::symlink};

    use super::*;

    #[test]
    fn only_a_regular_file_in_the_real_directory_is_read_or_removed() {
        let (workspace, outside) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let (spool, id) = (Spool::new(workspace.path(), Path::new("/")), Id::random());
        let [file, secret] = [&*spool.path, outside.path()].map(|dir| dir.join(id.to_string()));
        fs::write(&secret, "secret").unwrap();

        symlink(outside.path(), &spool.path).unwrap();
        spool.remove(id);
        assert!(spool.open(id).is_err() && secret.exists());

        fs::remove_file(&spool.path).unwrap();
        fs::create_dir_all(&file).unwrap();
        assert!(spool.open(id).is_err());

        fs::remove_dir(&file).unwrap();
        symlink(&secret, &file).unwrap();
        assert!(spool.open(id).is_err());

        spool.remove(id);
        fs::write(&file, "abc").unwrap();
        assert_eq!((spool.open(id).unwrap().1, spool.ids()), (3, vec![id]));
    }
}
