//! Measures what a running Chromium has written. It has no quota of its own for a whole profile.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use tokio::task::spawn_blocking;

/// An entry counts as at least one block, so that the limit bounds their number too.
const MIN_ENTRY_BYTES: u64 = 4096;

pub struct DiskQuota {
    dir: PathBuf,
    max_bytes: u64,
}

impl DiskQuota {
    /// Allows `allowance` bytes more than `dir` holds now. The saved state does not count, or a
    /// profile that has once been stopped for its size could never start again.
    pub(super) fn new(dir: &Path, allowance: u64) -> Self {
        Self { dir: dir.to_owned(), max_bytes: disk_usage(dir, u64::MAX) + allowance }
    }

    /// `extra_bytes` are allowed on top, for what has a quota of its own.
    pub async fn is_exceeded(&self, extra_bytes: u64) -> bool {
        let (dir, max_bytes) = (self.dir.clone(), self.max_bytes + extra_bytes);
        spawn_blocking(move || disk_usage(&dir, max_bytes) > max_bytes).await.unwrap_or_default()
    }
}

/// Follows no links, and stops counting once it is past `enough`.
fn disk_usage(dir: &Path, enough: u64) -> u64 {
    let (mut total, mut unvisited) = (0, vec![dir.to_owned()]);
    while let Some(dir) = unvisited.pop() {
        for entry in fs::read_dir(dir).into_iter().flatten().flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            total += (metadata.blocks() * 512).max(MIN_ENTRY_BYTES);
            if total > enough {
                return total;
            }
            if metadata.is_dir() {
                unvisited.push(entry.path());
            }
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[tokio::test]
    async fn only_what_is_added_inside_counts_and_so_do_empty_files() {
        let dir = tempfile::tempdir().unwrap();
        let workspace = dir.path().join("workspace");
        fs::create_dir_all(workspace.join("a/b")).unwrap();
        let fill = |parent: &Path, name: &str| {
            (0..20).for_each(|file| fs::write(parent.join(format!("{name}{file}")), "").unwrap());
        };
        fill(&workspace, "saved");
        let quota = DiskQuota::new(&workspace, 10 * MIN_ENTRY_BYTES);
        fill(dir.path(), "outside");
        symlink(dir.path(), workspace.join("link")).unwrap();
        assert!(!quota.is_exceeded(0).await);

        fill(&workspace.join("a/b"), "written");
        assert!(quota.is_exceeded(0).await);
        assert!(!quota.is_exceeded(20 * MIN_ENTRY_BYTES).await);
    }
}
