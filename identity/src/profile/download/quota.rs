//! How much a profile may keep.

use sqlx::AnyExecutor;

use super::DownloadError;
use crate::Result;

const MAX_FILE_BYTES: u64 = 50 * 1024 * 1024;
const MAX_PROFILE_BYTES: u64 = 200 * 1024 * 1024;
const MAX_FILES: u64 = 200;

/// What a profile's downloads take up.
#[derive(Clone, Copy, Debug, Default)]
pub struct DownloadUsage {
    files: u64,
    bytes: u64,
}

impl DownloadUsage {
    pub(super) async fn of(db: impl AnyExecutor<'_>, profile_id: &str) -> Result<Self> {
        let (files, bytes): (i64, i64) = sqlx::query_as(
            "SELECT COUNT(*), CAST(COALESCE(SUM(size), 0) AS BIGINT) FROM downloads
             WHERE profile_id = $1 AND saved_at IS NOT NULL",
        )
        .bind(profile_id)
        .fetch_one(db)
        .await?;
        Ok(Self { files: files.unsigned_abs(), bytes: bytes.unsigned_abs() })
    }

    /// The most that this many files may take together.
    pub fn max_bytes(files: usize) -> u64 {
        (files as u64 * MAX_FILE_BYTES).min(MAX_PROFILE_BYTES)
    }

    /// The usage with one more file, if that is within the limits.
    pub fn with_file(self, size: u64) -> Result<Self, DownloadError> {
        if size > MAX_FILE_BYTES {
            Err(DownloadError::TooLarge { max_mib: MAX_FILE_BYTES >> 20 })
        } else if self.bytes + size > MAX_PROFILE_BYTES {
            Err(DownloadError::NoSpace { max_mib: MAX_PROFILE_BYTES >> 20 })
        } else if self.files >= MAX_FILES {
            Err(DownloadError::TooMany { max: MAX_FILES })
        } else {
            Ok(Self { files: self.files + 1, bytes: self.bytes + size })
        }
    }
}
