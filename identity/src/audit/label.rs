//! The words for audit actions and rows, from the catalogue.

use i18n::t;

use super::{Action, Entry};

impl Entry {
    /// What happened, in a few words.
    pub fn headline(&self) -> String {
        let action = self.action.parse().map_or_else(|_| self.action.clone(), Action::label);
        let result = self.result.to_string();
        let subject = ["name", "username"]
            .iter()
            .find_map(|key| self.details.get(*key)?.as_str())
            .filter(|name| Some(*name) != self.actor.as_deref());
        match subject {
            Some(subject) => t!("audit-headline-with-subject", action, result, subject),
            None => t!("audit-headline", action, result),
        }
    }
}

impl Action {
    pub fn label(self) -> String {
        match self {
            Self::SignIn => t!("audit-action-sign-in"),
            Self::NewDevice => t!("audit-action-new-device"),
            Self::FirstFactor => t!("audit-action-first-factor"),
            Self::SignOut => t!("audit-action-sign-out"),
            Self::SessionEnd => t!("audit-action-session-end"),
            Self::SignEveryoneOut => t!("audit-action-sign-everyone-out"),
            Self::AccountCreate => t!("audit-action-account-create"),
            Self::AccountUpdate => t!("audit-action-account-update"),
            Self::AccountDisable => t!("audit-action-account-disable"),
            Self::ResetLink => t!("audit-action-reset-link"),
            Self::PasswordChange => t!("audit-action-password-change"),
            Self::AccountApprove => t!("audit-action-account-approve"),
            Self::AccountEnable => t!("audit-action-account-enable"),
            Self::AccountRemove => t!("audit-action-account-remove"),
            Self::AccountImport => t!("audit-action-account-import"),
            Self::PasswordOff => t!("audit-action-password-off"),
            Self::TotpOn => t!("audit-action-totp-on"),
            Self::TotpOff => t!("audit-action-totp-off"),
            Self::RecoveryRenew => t!("audit-action-recovery-renew"),
            Self::RecoveryUse => t!("audit-action-recovery-use"),
            Self::ProviderLink => t!("audit-action-provider-link"),
            Self::ProviderUnlink => t!("audit-action-provider-unlink"),
            Self::InvitationCreate => t!("audit-action-invitation-create"),
            Self::InvitationRevoke => t!("audit-action-invitation-revoke"),
            Self::Access => t!("audit-action-access"),
            Self::PasskeyAdd => t!("audit-action-passkey-add"),
            Self::PasskeyRename => t!("audit-action-passkey-rename"),
            Self::PasskeyRemove => t!("audit-action-passkey-remove"),
            Self::PasskeyAnomaly => t!("audit-action-passkey-anomaly"),
            Self::TokenCreate => t!("audit-action-token-create"),
            Self::TokenRotate => t!("audit-action-token-rotate"),
            Self::TokenRevoke => t!("audit-action-token-revoke"),
            Self::TokenUse => t!("audit-action-token-use"),
            Self::WebhookCreate => t!("audit-action-webhook-create"),
            Self::WebhookRemove => t!("audit-action-webhook-remove"),
            Self::WebhookTest => t!("audit-action-webhook-test"),
            Self::PushSubscribe => t!("audit-action-push-subscribe"),
            Self::PushUnsubscribe => t!("audit-action-push-unsubscribe"),
            Self::PushTest => t!("audit-action-push-test"),
            Self::ProfileCreate => t!("audit-action-profile-create"),
            Self::ProfileUpdate => t!("audit-action-profile-update"),
            Self::ProfileProxy => t!("audit-action-profile-proxy"),
            Self::ProfileLock => t!("audit-action-profile-lock"),
            Self::ProfileUnlock => t!("audit-action-profile-unlock"),
            Self::ProfileDelete => t!("audit-action-profile-delete"),
            Self::ProfileRestore => t!("audit-action-profile-restore"),
            Self::ProfilePurge => t!("audit-action-profile-purge"),
            Self::ProfileClone => t!("audit-action-profile-clone"),
            Self::ProfileExport => t!("audit-action-profile-export"),
            Self::ProfileImport => t!("audit-action-profile-import"),
            Self::CookieImport => t!("audit-action-cookie-import"),
            Self::BrowserStart => t!("audit-action-browser-start"),
            Self::BrowserStop => t!("audit-action-browser-stop"),
            Self::BrowserCrash => t!("audit-action-browser-crash"),
            Self::BrowserConnect => t!("audit-action-browser-connect"),
            Self::TabOpen => t!("audit-action-tab-open"),
            Self::TabAct => t!("audit-action-tab-act"),
            Self::TabRead => t!("audit-action-tab-read"),
            Self::TabClose => t!("audit-action-tab-close"),
            Self::DownloadSave => t!("audit-action-download-save"),
            Self::DownloadRead => t!("audit-action-download-read"),
            Self::DownloadDelete => t!("audit-action-download-delete"),
            Self::HandOffStart => t!("audit-action-hand-off-start"),
            Self::HandOffRedeem => t!("audit-action-hand-off-redeem"),
            Self::HandOffExtend => t!("audit-action-hand-off-extend"),
            Self::HandOffAllowHost => t!("audit-action-hand-off-allow-host"),
            Self::HandOffComplete => t!("audit-action-hand-off-complete"),
            Self::HandOffCancel => t!("audit-action-hand-off-cancel"),
            Self::HandOffExpire => t!("audit-action-hand-off-expire"),
            Self::SettingsReload => t!("audit-action-settings-reload"),
            Self::KeyRotate => t!("audit-action-key-rotate"),
            Self::KeyDiscard => t!("audit-action-key-discard"),
            Self::Shutdown => t!("audit-action-shutdown"),
            Self::Backup => t!("audit-action-backup"),
            Self::Restore => t!("audit-action-restore"),
        }
    }
}
