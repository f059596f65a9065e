//! The errors that pages raise themselves.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "page-error")]
pub(super) enum PageError {
    InvalidDate,
    ProviderRefused { provider: String },
    ProviderRefusedWithCode { provider: String, code: String },
    CookiesRejected { imported: usize, rejected: usize, reasons: String },
    UnreadableExport { line: usize },
    TooManyProfilesSelected { max: usize },
    SomeProfilesFailed { done: usize, failed: usize, reasons: String },
}

impl ErrorKind for PageError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::ProviderRefused { .. } | Self::ProviderRefusedWithCode { .. } => {
                ErrorCode::Forbidden
            }
            Self::InvalidDate
            | Self::CookiesRejected { .. }
            | Self::UnreadableExport { .. }
            | Self::TooManyProfilesSelected { .. } => ErrorCode::Invalid,
            Self::SomeProfilesFailed { .. } => ErrorCode::Conflict,
        }
    }
}
