//! The errors of keeping, finding and reading a download.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "download")]
pub enum DownloadError {
    NotFound,
    TooLarge { max_mib: u64 },
    NoSpace { max_mib: u64 },
    TooMany { max: u64 },
    TooManyAtOnce { max: usize },
    Interrupted,
    StillRunning,
    OffsetPastEnd { size: u64 },
    NotText,
}

impl ErrorKind for DownloadError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound => ErrorCode::NotFound,
            Self::TooLarge { .. } | Self::NoSpace { .. } | Self::TooMany { .. } => {
                ErrorCode::TooLarge
            }
            Self::TooManyAtOnce { .. } | Self::Interrupted | Self::StillRunning => {
                ErrorCode::Conflict
            }
            Self::OffsetPastEnd { .. } | Self::NotText => ErrorCode::Invalid,
        }
    }
}
