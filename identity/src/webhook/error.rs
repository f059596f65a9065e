//! The errors of managing webhooks.

use crate::{ErrorCode, ErrorKind, text::Quoted};

#[derive(Debug, i18n::Message)]
#[message(prefix = "webhook")]
pub enum WebhookError {
    NotFound,
    TooMany { max: usize },
    InvalidUrl { max: usize },
    PrivateAddress { endpoint: egress::Endpoint },
    HttpsRequired { endpoint: egress::Endpoint },
    NoActions,
    UnknownAction { action: Quoted },
}

impl ErrorKind for WebhookError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound => ErrorCode::NotFound,
            Self::TooMany { .. } => ErrorCode::Conflict,
            Self::InvalidUrl { .. }
            | Self::PrivateAddress { .. }
            | Self::HttpsRequired { .. }
            | Self::NoActions
            | Self::UnknownAction { .. } => ErrorCode::Invalid,
        }
    }
}
