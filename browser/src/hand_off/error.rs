//! The errors of a hand-off, for the agent and for the person.

use identity::{ErrorCode, ErrorKind};
use remote::Status;

#[derive(Debug, i18n::Message)]
#[message(prefix = "browser-hand-off")]
pub enum HandOffError {
    // Starting one.
    DomainCount { max: usize },
    InvalidDomain { quoted_name: String },
    PublicSuffix { domain: String },
    UrlOutsideDomains,
    TtlOutOfRange { max_seconds: u64 },
    AlreadyPending,

    // Finding one.
    OnOtherNode { node: String },
    Completed,
    Canceled,
    Expired,

    // Its link and its cookie.
    LinkAlreadyUsed,
    WrongLinkToken,
    MissingCookie,
    WrongCookie,
    WrongCsrfToken,

    // Commands from the live view.
    NavigationBlocked { host: String, domains: String },
    PageNotReady,
    PromptOpen,
    NoPrompt,
    NoBlockedJump,
    NoMoreTime,
}

impl HandOffError {
    /// The error that says how a hand-off has ended, or `None` while it is pending.
    pub fn ended(status: Status) -> Option<Self> {
        match status {
            Status::Pending => None,
            Status::Completed => Some(Self::Completed),
            Status::Canceled => Some(Self::Canceled),
            Status::Expired => Some(Self::Expired),
        }
    }
}

impl ErrorKind for HandOffError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::DomainCount { .. }
            | Self::InvalidDomain { .. }
            | Self::PublicSuffix { .. }
            | Self::UrlOutsideDomains
            | Self::TtlOutOfRange { .. } => ErrorCode::Invalid,
            Self::AlreadyPending => ErrorCode::TooManyRequests,
            Self::OnOtherNode { .. }
            | Self::PageNotReady
            | Self::PromptOpen
            | Self::NoPrompt
            | Self::NoBlockedJump
            | Self::NoMoreTime => ErrorCode::Conflict,
            Self::Completed | Self::Canceled | Self::Expired | Self::LinkAlreadyUsed => {
                ErrorCode::LinkExpired
            }
            Self::WrongLinkToken | Self::WrongCookie => ErrorCode::InvalidToken,
            Self::MissingCookie => ErrorCode::SignedOut,
            Self::WrongCsrfToken | Self::NavigationBlocked { .. } => ErrorCode::Forbidden,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::AlreadyPending).then_some(30)
    }
}
