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
    ResponseTooLarge {
        max_mib: usize,
    },
    ResponseTooComplex,
    TooManyClients {
        max: usize,
    },
    UnconfinedNeedsAdmin,
    NotAnObject,
}

impl ErrorKind for CdpError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Timeout => ErrorCode::GatewayTimeout,
            Self::Disconnected | Self::CommandFailed { .. } => ErrorCode::Conflict,
            Self::ResponseTooLarge { .. } | Self::ResponseTooComplex => ErrorCode::TooLarge,
            Self::TooManyClients { .. } => ErrorCode::TooManyRequests,
            Self::UnconfinedNeedsAdmin => ErrorCode::MissingScope,
            Self::NotAnObject => ErrorCode::Invalid,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::TooManyClients { .. }).then_some(10)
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
    NeedsSessionStop,
    TooComplex,
}
