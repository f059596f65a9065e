//! Why a caller may not do an operation.

use super::Scope;
use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "access")]
pub enum AccessError {
    SignedOut,
    InvalidToken,
    MissingScope { scope: Scope },
    CommandLineOnly,
    ReauthenticationRequired,
    SessionTooWeak,
    TokenTooWeak,
}

impl ErrorKind for AccessError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::SignedOut => ErrorCode::SignedOut,
            Self::InvalidToken => ErrorCode::InvalidToken,
            Self::MissingScope { .. } | Self::TokenTooWeak => ErrorCode::MissingScope,
            Self::CommandLineOnly => ErrorCode::Forbidden,
            Self::ReauthenticationRequired | Self::SessionTooWeak => ErrorCode::ConfirmIdentity,
        }
    }
}
