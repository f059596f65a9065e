//! Why an allowed request gets no response from its app.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "proxy")]
pub enum ProxyError {
    NoPath,
    NoUpstream { app: String },
    UpstreamFailed { app: String },
    UpstreamTimeout { app: String },
    ForbiddenUpgrade,
    UnrequestedUpgrade,
}

impl ErrorKind for ProxyError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NoPath => ErrorCode::Invalid,
            Self::NoUpstream { .. }
            | Self::UpstreamFailed { .. }
            | Self::ForbiddenUpgrade
            | Self::UnrequestedUpgrade => ErrorCode::BadGateway,
            Self::UpstreamTimeout { .. } => ErrorCode::GatewayTimeout,
        }
    }
}
