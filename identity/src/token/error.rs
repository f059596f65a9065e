//! The errors of creating, rotating and revoking tokens.

use crate::{
    ErrorCode, ErrorKind,
    access::{Role, Scope},
};

#[derive(Debug, i18n::Message)]
#[message(prefix = "token")]
pub enum TokenError {
    NotFound,
    InvalidExpiry { max_days: u32 },
    OwnerPending { username: String },
    OwnerDisabled { username: String },
    TooMany { max: i64 },
    MemberCannotUseProfiles,
    ScopeNotHeld { scope: Scope },
    ScopeNotInRole { role: Role, scope: Scope },
    TooManyApps { max: usize },
    TooManyProfiles { max: usize },
    AppNotAllowed { name: String },
    ProfileNotAllowed { name: String },
    CallerIsNotToken,
    RotationNeedsPasskey,
    RotationWouldEscalate,
}

impl ErrorKind for TokenError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound => ErrorCode::NotFound,
            Self::InvalidExpiry { .. }
            | Self::MemberCannotUseProfiles
            | Self::ScopeNotInRole { .. }
            | Self::TooManyApps { .. }
            | Self::TooManyProfiles { .. }
            | Self::CallerIsNotToken => ErrorCode::Invalid,
            Self::OwnerPending { .. } | Self::OwnerDisabled { .. } | Self::TooMany { .. } => {
                ErrorCode::Conflict
            }
            Self::ScopeNotHeld { .. }
            | Self::AppNotAllowed { .. }
            | Self::ProfileNotAllowed { .. }
            | Self::RotationWouldEscalate => ErrorCode::MissingScope,
            Self::RotationNeedsPasskey => ErrorCode::ConfirmIdentity,
        }
    }
}
