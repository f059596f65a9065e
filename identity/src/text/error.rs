//! The errors of checking typed text and of decoding a file.

use super::{ChoiceKind, Quoted};
use crate::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "text")]
pub enum TextError {
    Missing { field: Field },
    TooLong { field: Field, max_chars: usize },
    InvisibleCharacter { field: Field },
    UnknownChoice { kind: ChoiceKind, given: Quoted, choices: String },
    MalformedId,
    BinaryFile,
    InvalidUtf8 { line: usize },
    InvalidUtf16,
}

impl ErrorKind for TextError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Missing { .. }
            | Self::TooLong { .. }
            | Self::InvisibleCharacter { .. }
            | Self::UnknownChoice { .. }
            | Self::BinaryFile
            | Self::InvalidUtf8 { .. }
            | Self::InvalidUtf16 => ErrorCode::Invalid,
            Self::MalformedId => ErrorCode::NotFound,
        }
    }
}

/// The input that a line of text was typed into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Name,
    Username,
    Email,
    GroupName,
    DeviceName,
    TokenName,
    AppName,
    ProfileName,
    Label,
    Tag,
    Reason,
    SessionKey,
}
