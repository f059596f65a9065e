//! Why a proxy's auth request is refused before the gate is asked.

use std::net::IpAddr;

use http::HeaderName;
use identity::{ErrorCode, ErrorKind};

#[derive(Debug, i18n::Message)]
#[message(prefix = "forward-auth")]
pub enum ForwardAuthError {
    UntrustedProxy { address: IpAddr },
    HostMismatch { host: String, forwarded_host: String },
    DisguisedHeader { header: HeaderName },
    MissingHeader { header: HeaderName },
    InvalidMethod { header: HeaderName },
    RelativePath,
}

impl ErrorKind for ForwardAuthError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::UntrustedProxy { .. }
            | Self::HostMismatch { .. }
            | Self::DisguisedHeader { .. } => ErrorCode::Forbidden,
            Self::MissingHeader { .. } | Self::InvalidMethod { .. } | Self::RelativePath => {
                ErrorCode::Invalid
            }
        }
    }
}
