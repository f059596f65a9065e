//! The errors of choosing a password and of signing in with one.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "password")]
pub enum PasswordError {
    MissingInput,
    InputTooLong { max: usize },
    WrongCredentials,
    QueueFull,
    PasskeyRequired,
    TooShort { kind: SecretKind, min: usize, length: usize },
    TooLong { kind: SecretKind, max: usize },
    Repetitive { kind: SecretKind },
    Sequential { kind: SecretKind },
    MostlyDate { kind: SecretKind },
    WellKnown { kind: SecretKind },
}

impl ErrorKind for PasswordError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::MissingInput
            | Self::InputTooLong { .. }
            | Self::TooShort { .. }
            | Self::TooLong { .. }
            | Self::Repetitive { .. }
            | Self::Sequential { .. }
            | Self::MostlyDate { .. }
            | Self::WellKnown { .. } => ErrorCode::Invalid,
            Self::WrongCredentials => ErrorCode::WrongCredentials,
            Self::QueueFull => ErrorCode::Unavailable,
            Self::PasskeyRequired => ErrorCode::Conflict,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::QueueFull).then_some(2)
    }
}

/// What a secret that was checked for strength is called in the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum SecretKind {
    Password,
    /// It encrypts the export of a browser profile.
    Passphrase,
}

/// Why a stored or imported password hash cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, i18n::Message)]
#[message(prefix = "password-hash")]
pub enum HashError {
    Malformed,
    Unsupported,
    Unrecognised,
    InvalidSalt,
    UnsupportedDigest,
    /// The hash is otherwise valid. `asked` is text because a Fluent number is a float, which would
    /// round a huge value.
    TooCostly {
        parameter: CostParameter,
        asked: String,
        limit: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum CostParameter {
    Rounds,
    Memory,
    Passes,
    BcryptCost,
    ScryptLn,
    ScryptR,
}
