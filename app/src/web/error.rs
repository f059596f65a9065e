//! The errors of serving pages and server functions.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "web")]
pub(super) enum WebError {
    BrowsersOff,
    NoSuchFunction,
    NotForPlainForms,
}

impl ErrorKind for WebError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::BrowsersOff | Self::NoSuchFunction => ErrorCode::NotFound,
            Self::NotForPlainForms => ErrorCode::Invalid,
        }
    }
}
