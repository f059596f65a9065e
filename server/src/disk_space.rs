//! Warns when the disk runs low. Nothing is ever deleted to make room.

use std::{convert::Infallible, io, path::Path, time::Duration};

pub const LOW_MIB: u64 = 500;

pub fn free_mib(dir: &Path) -> io::Result<u64> {
    let volume = rustix::fs::statvfs(dir)?;
    Ok(volume.f_bavail.saturating_mul(volume.f_frsize) >> 20)
}

pub async fn watch(dir: &Path) -> Infallible {
    loop {
        if let Ok(free_mib @ ..LOW_MIB) = free_mib(dir) {
            tracing::warn!(
                free_mib,
                dir = %dir.display(),
                "disk space is low; once it is gone, nobody can sign in"
            );
        }
        tokio::time::sleep(Duration::from_mins(10)).await;
    }
}
