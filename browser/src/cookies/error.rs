//! Why a cookie import fails as a whole, and why one cookie is left out.

use identity::{ErrorCode, ErrorKind};
use serde::{Serialize, Serializer};

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-cookies")]
pub enum CookieImportError {
    TooLarge {
        max_mib: usize,
    },
    TooMany {
        max: usize,
    },
    InvalidJson {
        cause: serde_json::Error,
    },
    UnknownFormat,
    Empty,
    /// `summary` is whole sentences, from `Rejected::summary`.
    AllRejected {
        summary: String,
    },
}

impl ErrorKind for CookieImportError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::TooLarge { .. } => ErrorCode::TooLarge,
            Self::TooMany { .. }
            | Self::InvalidJson { .. }
            | Self::UnknownFormat
            | Self::Empty
            | Self::AllRejected { .. } => ErrorCode::Invalid,
        }
    }
}

/// The API sends this as its message.
#[derive(Clone, Copy, Debug, i18n::Message)]
#[message(prefix = "browser-cookie")]
pub enum RejectReason {
    // In JSON.
    NotAnObject,
    MissingName,
    MissingValue,
    InvalidSameSite,
    UnreadableExpiry,

    // In a cookies.txt.
    WrongFieldCount,
    InvalidFlag,
    NonNumericExpiry,

    // In either.
    InvalidDomain,
    ForbiddenCharacter,
    InvalidLength { max_bytes: usize },
    InvalidPath,
    Expired,
    RefusedByChromium,
}

impl Serialize for RejectReason {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
