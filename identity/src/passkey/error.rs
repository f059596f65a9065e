//! The errors of adding a passkey and of signing in with one.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "passkey")]
pub enum PasskeyError {
    UnsupportedUrl { url: String },
    NotFound,
    CeremonyExpired,
    MalformedResponse,
    RegistrationRejected { cause: String },
    TooLarge,
    AlreadyRegistered,
    TooMany { max: usize },
    NotRegistered,
    WrongAccount,
    AssertionRejected { cause: String },
    PossiblyCloned,
}

impl ErrorKind for PasskeyError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::UnsupportedUrl { .. }
            | Self::MalformedResponse
            | Self::RegistrationRejected { .. } => ErrorCode::Invalid,
            Self::NotFound => ErrorCode::NotFound,
            Self::CeremonyExpired
            | Self::NotRegistered
            | Self::WrongAccount
            | Self::AssertionRejected { .. }
            | Self::PossiblyCloned => ErrorCode::WrongCredentials,
            Self::TooLarge => ErrorCode::TooLarge,
            Self::AlreadyRegistered | Self::TooMany { .. } => ErrorCode::Conflict,
        }
    }
}
