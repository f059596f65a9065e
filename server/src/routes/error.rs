//! Why a request under `/_door/` reaches no handler.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "route")]
pub enum RouteError {
    NotFound,
    AssetNotFound,
    MethodNotAllowed,
    MalformedUrl,
}

impl ErrorKind for RouteError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound | Self::AssetNotFound => ErrorCode::NotFound,
            Self::MethodNotAllowed => ErrorCode::MethodNotAllowed,
            Self::MalformedUrl => ErrorCode::Invalid,
        }
    }
}
