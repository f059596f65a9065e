//! The notices that confirm an action on the page that follows it.

use i18n::t;
use urls::{Route, param};

use super::PageContext;
use crate::Success;

/// What a toast can say. The URL carries only its name, so a link cannot inject text of its own.
#[derive(Clone, Copy, strum::IntoStaticStr, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Notice {
    SignedOut,
    PasskeyAdded,
    PasskeyRenamed,
    PasskeyRemoved,
    PasswordChanged,
    SessionEnded,
    OtherSessionsEnded,
    Confirmed,
    TokenRevoked,
    TestSent,
    TestQueued,
    NotificationsOn,
    NotificationsOff,
    WebhookRemoved,
    PasswordOff,
    TotpOff,
    ProviderLinked,
    ProviderUnlinked,
    InvitationRevoked,
    Saved,
    AccountActive,
    AccountDisabled,
    AccountRemoved,
    SessionsEnded,
    EveryoneSignedOut,
    DeviceRemoved,
    CredentialsRemoved,
    ProfileCreated,
    ProfileDeleted,
    ProfilesDeleted,
    ProfileRestored,
    ProfilePurged,
    ProfileLocked,
    ProfileUnlocked,
    BrowserStarted,
    BrowserStopped,
    BrowsersStopped,
    CookiesImported,
    LoginDeclined,
}

impl Notice {
    /// How a URL names this notice.
    pub fn code(self) -> &'static str {
        self.into()
    }

    /// Redirects to `page`, which shows this notice.
    pub(crate) fn on(self, page: impl Route) -> Success {
        Success::redirect(page.with_notice(self.code()).href())
    }

    pub(crate) fn of(context: &PageContext) -> Option<Self> {
        context.query(param::NOTICE).filter(|_| context.rejected_form.is_none())?.parse().ok()
    }

    pub fn message(self) -> String {
        match self {
            Self::SignedOut => t!("notice-signed-out"),
            Self::PasskeyAdded => t!("notice-passkey-added"),
            Self::PasskeyRenamed => t!("notice-passkey-renamed"),
            Self::PasskeyRemoved => t!("notice-passkey-removed"),
            Self::PasswordChanged => t!("notice-password-changed"),
            Self::SessionEnded => t!("notice-session-ended"),
            Self::OtherSessionsEnded => t!("notice-other-sessions-ended"),
            Self::Confirmed => t!("notice-confirmed"),
            Self::TokenRevoked => t!("notice-token-revoked"),
            Self::TestSent => t!("notice-test-sent"),
            Self::TestQueued => t!("notice-test-queued"),
            Self::NotificationsOn => t!("notice-notifications-on"),
            Self::NotificationsOff => t!("notice-notifications-off"),
            Self::WebhookRemoved => t!("notice-webhook-removed"),
            Self::LoginDeclined => t!("notice-login-declined"),
            Self::ProfileCreated => t!("notice-profile-created"),
            Self::ProfileDeleted => t!("notice-profile-deleted"),
            Self::ProfilesDeleted => t!("notice-profiles-deleted"),
            Self::ProfileRestored => t!("notice-profile-restored"),
            Self::ProfilePurged => t!("notice-profile-purged"),
            Self::BrowsersStopped => t!("notice-browsers-stopped"),
            Self::ProfileLocked => t!("notice-profile-locked"),
            Self::ProfileUnlocked => t!("notice-profile-unlocked"),
            Self::BrowserStarted => t!("notice-browser-started"),
            Self::BrowserStopped => t!("notice-browser-stopped"),
            Self::CookiesImported => t!("notice-cookies-imported"),
            Self::PasswordOff => t!("notice-password-off"),
            Self::TotpOff => t!("notice-totp-off"),
            Self::ProviderLinked => t!("notice-provider-linked"),
            Self::ProviderUnlinked => t!("notice-provider-unlinked"),
            Self::InvitationRevoked => t!("notice-invitation-revoked"),
            Self::Saved => t!("notice-saved"),
            Self::AccountActive => t!("notice-account-active"),
            Self::AccountDisabled => t!("notice-account-disabled"),
            Self::AccountRemoved => t!("notice-account-removed"),
            Self::SessionsEnded => t!("notice-sessions-ended"),
            Self::EveryoneSignedOut => t!("notice-everyone-signed-out"),
            Self::DeviceRemoved => t!("notice-device-removed"),
            Self::CredentialsRemoved => t!("notice-credentials-removed"),
        }
    }
}
