//! Why an archive is refused.

use std::io;

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, PartialEq, i18n::Message)]
#[message(prefix = "browser-archive")]
pub enum ArchiveError {
    Damaged,
    TooLarge { max_mib: usize },
    UnpacksTooLarge { max_mib: u64 },
    TooManyFiles { max: usize },
    TooManyCookies { max: usize, max_mib: usize },
    InvalidCookie,
}

impl From<io::Error> for ArchiveError {
    fn from(_: io::Error) -> Self {
        Self::Damaged
    }
}

impl ErrorKind for ArchiveError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Damaged | Self::InvalidCookie => ErrorCode::Invalid,
            Self::TooLarge { .. }
            | Self::UnpacksTooLarge { .. }
            | Self::TooManyFiles { .. }
            | Self::TooManyCookies { .. } => ErrorCode::TooLarge,
        }
    }
}
