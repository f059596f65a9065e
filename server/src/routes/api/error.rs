//! The errors of a request that the API cannot parse.

use identity::{ErrorCode, ErrorKind};

/// A `cause` is the text of the parser's own error.
#[derive(Debug, i18n::Message)]
#[message(prefix = "api")]
pub(super) enum ApiError {
    LimitOutOfRange,
    PathNotUtf8,
    NotWebSocket,
    BodyNotUtf8,
    BodyNotJson { cause: String },
    BodyNotObject,
    InvalidInput { cause: String },
    UnknownTool,
}

impl ErrorKind for ApiError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::PathNotUtf8 | Self::UnknownTool => ErrorCode::NotFound,
            Self::LimitOutOfRange
            | Self::NotWebSocket
            | Self::BodyNotUtf8
            | Self::BodyNotJson { .. }
            | Self::BodyNotObject
            | Self::InvalidInput { .. } => ErrorCode::Invalid,
        }
    }
}
