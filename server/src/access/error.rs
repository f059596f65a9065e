//! Why a request for an app is refused, apart from the gate's own reasons.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "access")]
pub enum AccessError {
    MalformedHost,
    UnknownHost { name: String, own_origin: String },
    UrlNotSet { name: String, own_origin: String, requested_origin: String },
    ForbiddenUpgrade,
    StepUpRequired { app: String },
    PageOnAppHost { own_origin: String },
    CookiesRefused { origin: String },
    CodeExpired,
}

impl ErrorKind for AccessError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::MalformedHost | Self::ForbiddenUpgrade => ErrorCode::Invalid,
            Self::UnknownHost { .. }
            | Self::UrlNotSet { .. }
            | Self::CookiesRefused { .. }
            | Self::CodeExpired => ErrorCode::Forbidden,
            Self::StepUpRequired { .. } => ErrorCode::SignedOut,
            Self::PageOnAppHost { .. } => ErrorCode::NotFound,
        }
    }
}
