//! The errors of finding, starting and stopping a browser.

use identity::{ErrorCode, ErrorKind};

use crate::chromium::Cure;

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser")]
pub enum BrowserError {
    ChromiumNotFound,
    /// `cause` is what Chromium or bubblewrap said.
    LaunchFailed {
        cause: String,
        cure: Cure,
    },
    TooManyRunning {
        max: usize,
    },
    UnknownId,
    NoDefaultProfile,
    SeveralProfiles {
        ids: String,
    },
    /// The instance has stopped, and has released its lease.
    Stopped,
    /// The process has already been closed or killed.
    ProcessEnded,
    HandOffPending,
}

impl ErrorKind for BrowserError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::ChromiumNotFound | Self::UnknownId => ErrorCode::NotFound,
            Self::NoDefaultProfile | Self::SeveralProfiles { .. } => ErrorCode::Invalid,
            Self::LaunchFailed { .. } => ErrorCode::Unavailable,
            Self::TooManyRunning { .. } => ErrorCode::TooManyRequests,
            Self::Stopped | Self::ProcessEnded => ErrorCode::Conflict,
            Self::HandOffPending => ErrorCode::LoginPending,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::TooManyRunning { .. }).then_some(10)
    }
}
