//! The errors of a CDP call, and of the relay.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-cdp")]
pub enum CdpError {
    Timeout,
    Disconnected,
    /// `cause` is Chromium's own text.
    CommandFailed {
        cause: String,
    },
    UnconfinedNeedsAdmin,
    NotAnObject,
}

impl ErrorKind for CdpError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Timeout => ErrorCode::GatewayTimeout,
            Self::Disconnected | Self::CommandFailed { .. } => ErrorCode::Conflict,
            Self::UnconfinedNeedsAdmin => ErrorCode::MissingScope,
            Self::NotAnObject => ErrorCode::Invalid,
        }
    }
}

/// Why the relay answers a client's command with a CDP error instead of forwarding it.
#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-relay")]
pub enum RelayRefusal {
    UnknownSession,
    SchemeNotNavigable,
    ContextProxy,
    IgnoreTlsErrors,
    NestedSession,
}
