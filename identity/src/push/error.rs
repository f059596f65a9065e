//! The errors of subscribing to push messages.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "push")]
pub enum PushError {
    NotFound,
    TooMany { max: usize },
    TooLarge { max_bytes: usize },
    Malformed,
    InvalidEndpoint,
    InvalidKeys,
    EndpointRefused { endpoint: egress::Endpoint },
    HttpsRequired { endpoint: egress::Endpoint },
    Gone,
    NotSent { cause: String },
}

impl ErrorKind for PushError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound | Self::Gone => ErrorCode::NotFound,
            Self::TooMany { .. } => ErrorCode::Conflict,
            Self::TooLarge { .. } => ErrorCode::TooLarge,
            Self::Malformed
            | Self::InvalidEndpoint
            | Self::InvalidKeys
            | Self::EndpointRefused { .. }
            | Self::HttpsRequired { .. } => ErrorCode::Invalid,
            Self::NotSent { .. } => ErrorCode::BadGateway,
        }
    }
}
