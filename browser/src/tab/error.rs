//! The errors of a tab, and of an action in its page.

use egress::Endpoint;
use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-tab")]
pub enum TabError {
    NotFound,
    Closed,
    TooMany {
        max: usize,
    },
    Crashed,

    UrlNotNavigable {
        max_length: usize,
    },
    UrlWithoutHost,
    PrivateAddress {
        endpoint: Endpoint,
    },
    NotAllowlisted {
        endpoint: Endpoint,
    },
    ConnectionFailed,
    /// `cause` is Chromium's name for a network error.
    LoadFailed {
        cause: String,
    },
    NoHistory,

    UnknownRef,
    StaleElement,
    ElementNotVisible,
    ElementNotEditable,
    NoSuchOption {
        options: String,
    },
    NoTarget,
    TextTooLong {
        max: usize,
    },
    UnknownKey {
        named_keys: String,
    },
}

impl ErrorKind for TabError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound | Self::Closed => ErrorCode::NotFound,
            Self::TooMany { .. } => ErrorCode::TooManyRequests,
            Self::Crashed
            | Self::NoHistory
            | Self::StaleElement
            | Self::ElementNotVisible
            | Self::ElementNotEditable => ErrorCode::Conflict,
            Self::UrlNotNavigable { .. }
            | Self::UrlWithoutHost
            | Self::UnknownRef
            | Self::NoSuchOption { .. }
            | Self::NoTarget
            | Self::UnknownKey { .. } => ErrorCode::Invalid,
            Self::PrivateAddress { .. } | Self::NotAllowlisted { .. } => ErrorCode::Forbidden,
            Self::ConnectionFailed | Self::LoadFailed { .. } => ErrorCode::BadGateway,
            Self::TextTooLong { .. } => ErrorCode::TooLarge,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::TooMany { .. }).then_some(10)
    }
}
