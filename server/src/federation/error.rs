//! The errors of a request to a sign-in provider.

use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "provider")]
pub(super) enum ProviderError {
    Unreachable { provider: String },
    Misconfigured { provider: String, cause: Misconfiguration },
    FormPost,
}

impl ErrorKind for ProviderError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Unreachable { .. } | Self::Misconfigured { .. } => ErrorCode::BadGateway,
            Self::FormPost => ErrorCode::MethodNotAllowed,
        }
    }
}

/// Why a provider cannot work as it is set up. Unlike other causes, this one is shown on the page.
#[derive(Debug, i18n::Message)]
#[message(prefix = "provider-misconfiguration")]
pub(super) enum Misconfiguration {
    Apple,
    EntraMultiTenant,
    IssuerMismatch { announced: String, configured: String },
}

impl std::error::Error for Misconfiguration {}
