//! What can go wrong with the vault's key.

use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "vault")]
pub enum VaultError {
    KeyTooShort { min: usize },
    KeyMissing { path: String },
    WrongKey,
    CannotReadKeyFile { cause: String },
    CannotWriteKeyFile { cause: String },
    RetiredKeyFileInUse { path: String },
    KeyFromSettings,
}

impl ErrorKind for VaultError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::KeyTooShort { .. } | Self::KeyFromSettings => ErrorCode::Invalid,
            Self::KeyMissing { .. } | Self::WrongKey | Self::RetiredKeyFileInUse { .. } => {
                ErrorCode::Conflict
            }
            Self::CannotReadKeyFile { .. } | Self::CannotWriteKeyFile { .. } => ErrorCode::Internal,
        }
    }
}
