//! The errors of signing in through a provider, and of linking one.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "federation")]
pub enum FederationError {
    UnknownProvider,
    InvalidState,
    InvalidSubject { provider: String },
    NotLinked { provider: String },
    AlreadyLinked { provider: String },
    NoAccount { provider: String, cause: SignUpRefusal },
}

impl ErrorKind for FederationError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::UnknownProvider | Self::NotLinked { .. } => ErrorCode::NotFound,
            Self::InvalidState => ErrorCode::Invalid,
            Self::InvalidSubject { .. } => ErrorCode::BadGateway,
            Self::AlreadyLinked { .. } => ErrorCode::Conflict,
            Self::NoAccount { .. } => ErrorCode::Forbidden,
        }
    }
}

/// Why no account was created for a provider's user.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum SignUpRefusal {
    Disabled,
    NoEmail,
    EmailLookupFailed,
    EmailUnverified,
    EmailNotHosted,
    DomainNotListed,
    NotSetUp,
    EmailTaken,
}
