//! The errors of managing accounts, registering, invitations, reset links and setup.

use crate::{ErrorCode, ErrorKind, text::Quoted};

#[derive(Debug, i18n::Message)]
#[message(prefix = "account")]
pub enum AccountError {
    NotFound,
    NameNotFound { name: Quoted },
    LoginTaken { login: String },
    AwaitingApproval,
    DefinedByEnvironment,
    CannotReturnToPending,
    LastAdministrator { username: String },
    LastCredential,
    AdminAsDefaultRole,
    InvalidUsername { username: Quoted },
    InvalidEmail { email: Quoted },
    InvalidGroup { group: Quoted },
    TooManyGroups { max: usize },
    RegistrationClosed,
    TooManyPending,
    InvitationNotFound,
    InvitationExpired,
    InvitationForOtherEmail { email: String },
    ResetLinkExpired,
    ResetWhileDisabled,
    ResetWouldBypassPasskeys,
    AlreadySetUp,
    WrongSetupLink,
}

impl ErrorKind for AccountError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::NotFound | Self::NameNotFound { .. } | Self::InvitationNotFound => {
                ErrorCode::NotFound
            }
            Self::LoginTaken { .. }
            | Self::DefinedByEnvironment
            | Self::CannotReturnToPending
            | Self::LastAdministrator { .. }
            | Self::LastCredential
            | Self::TooManyPending
            | Self::ResetWhileDisabled
            | Self::ResetWouldBypassPasskeys => ErrorCode::Conflict,
            Self::AwaitingApproval => ErrorCode::MissingScope,
            Self::AdminAsDefaultRole
            | Self::InvalidUsername { .. }
            | Self::InvalidEmail { .. }
            | Self::InvalidGroup { .. }
            | Self::TooManyGroups { .. }
            | Self::InvitationForOtherEmail { .. } => ErrorCode::Invalid,
            Self::RegistrationClosed | Self::WrongSetupLink => ErrorCode::Forbidden,
            Self::InvitationExpired | Self::ResetLinkExpired | Self::AlreadySetUp => {
                ErrorCode::LinkExpired
            }
        }
    }
}
