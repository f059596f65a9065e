//! Why the gate denies a request.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "gate")]
pub enum GateError {
    NotAllowed { username: String, app: String },
    TokenForOtherApps { app: String },
    TokenTooWeak { app: String },
    CrossOrigin { app: String },
    HiddenOrigin { app: String },
}

impl ErrorKind for GateError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotAllowed { .. } => ErrorCode::Forbidden,
            Self::TokenForOtherApps { .. } | Self::TokenTooWeak { .. } => ErrorCode::MissingScope,
            Self::CrossOrigin { .. } | Self::HiddenOrigin { .. } => ErrorCode::ForeignOrigin,
        }
    }
}
