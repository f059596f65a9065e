//! The errors of stored browser profiles, their leases and their hand-off records.

use crate::{ErrorCode, ErrorKind, text::Quoted};

#[derive(Debug, i18n::Message)]
#[message(prefix = "profile")]
pub enum ProfileError {
    NotFound { id: Quoted },
    InvalidId,
    AlreadyExists { id: String },
    TooMany { max: i64 },
    TooManyTags { max: usize },
    CommaInTag { tag: Quoted },
    NotInBin,
    IdTaken { id: String },
    Locked { id: String },
    ConcurrentChange,
    TokenNotAllowed,
    NotInAudience { id: String },
    TooManyUsers { max: usize },
    UnknownUser { name: Quoted },
    StillRunning,
    RunningElsewhere { id: String, node: String },
    LeaseLost,
    StateTooLarge { max_mib: usize },
    KeyRequired,
    WrongKey,
    InvalidKeyLength,
    KeyWithoutEncryption,
    KeyWithoutEncryptionChange,
    InvalidProxy,
    PrivateProxy { endpoint: egress::Endpoint },
    ProxyCredentialsTooLong { max_bytes: usize },
    PassphraseWithoutSecrets,
    ExportNeedsPassphrase,
    ImportNeedsPassphrase,
    UnknownExportFormat { expected: &'static str },
    UnreadableExport,
    HandOffNotFound,
    TooManyHandOffs { max: usize },
}

impl ErrorKind for ProfileError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound { .. } | Self::NotInBin | Self::HandOffNotFound => ErrorCode::NotFound,
            Self::InvalidId
            | Self::TooManyTags { .. }
            | Self::CommaInTag { .. }
            | Self::TooManyUsers { .. }
            | Self::UnknownUser { .. }
            | Self::InvalidKeyLength
            | Self::KeyWithoutEncryption
            | Self::KeyWithoutEncryptionChange
            | Self::InvalidProxy
            | Self::PrivateProxy { .. }
            | Self::ProxyCredentialsTooLong { .. }
            | Self::PassphraseWithoutSecrets
            | Self::ExportNeedsPassphrase
            | Self::ImportNeedsPassphrase
            | Self::UnknownExportFormat { .. }
            | Self::UnreadableExport => ErrorCode::Invalid,
            Self::AlreadyExists { .. }
            | Self::IdTaken { .. }
            | Self::TooMany { .. }
            | Self::ConcurrentChange
            | Self::StillRunning
            | Self::RunningElsewhere { .. }
            | Self::LeaseLost => ErrorCode::Conflict,
            Self::Locked { .. } => ErrorCode::ProfileLocked,
            Self::TokenNotAllowed => ErrorCode::MissingScope,
            Self::NotInAudience { .. } => ErrorCode::Forbidden,
            Self::StateTooLarge { .. } => ErrorCode::TooLarge,
            Self::KeyRequired => ErrorCode::EncryptKeyRequired,
            Self::WrongKey => ErrorCode::WrongEncryptKey,
            Self::TooManyHandOffs { .. } => ErrorCode::TooManyRequests,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::TooManyHandOffs { .. }).then_some(30)
    }
}
