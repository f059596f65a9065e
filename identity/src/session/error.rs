//! What can go wrong with a session or a pass.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "session")]
pub enum SessionError {
    AccountDisabled,
    AlreadyEnded,
    PassCodeExpired,
}

impl ErrorKind for SessionError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::AccountDisabled => ErrorCode::Forbidden,
            Self::AlreadyEnded => ErrorCode::NotFound,
            Self::PassCodeExpired => ErrorCode::LinkExpired,
        }
    }
}
