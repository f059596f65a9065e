//! The errors of authenticator apps and recovery codes.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "second-factor")]
pub enum SecondFactorError {
    SignInExpired,
    MissingCode,
    WrongCode,
    AlreadySetUp,
    NoEnrolment,
    WrongEnrolmentCode,
    RecoveryNeedsTotp,
}

impl ErrorKind for SecondFactorError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::SignInExpired => ErrorCode::LinkExpired,
            Self::MissingCode | Self::WrongEnrolmentCode => ErrorCode::Invalid,
            Self::WrongCode => ErrorCode::WrongCredentials,
            Self::AlreadySetUp | Self::RecoveryNeedsTotp => ErrorCode::Conflict,
            Self::NoEnrolment => ErrorCode::NotFound,
        }
    }
}
