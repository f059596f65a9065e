//! The actions that the audit trail records, with their stored names.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use strum::{Display, EnumString, IntoStaticStr, VariantArray};

use crate::text::{Choice, ChoiceKind, parse_choice};

/// What happened. The part of its name before the dot is the type of resource that it happened to.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Deserialize, Display, EnumString, IntoStaticStr, VariantArray,
)]
#[serde(try_from = "String")]
pub enum Action {
    #[strum(serialize = "session.sign_in")]
    SignIn,
    #[strum(serialize = "session.new_device")]
    NewDevice,
    #[strum(serialize = "session.first_factor")]
    FirstFactor,
    #[strum(serialize = "session.sign_out")]
    SignOut,
    #[strum(serialize = "session.end")]
    SessionEnd,
    #[strum(serialize = "session.end_all")]
    SignEveryoneOut,
    #[strum(serialize = "account.create")]
    AccountCreate,
    #[strum(serialize = "account.update")]
    AccountUpdate,
    #[strum(serialize = "account.disable")]
    AccountDisable,
    #[strum(serialize = "account.reset_link")]
    ResetLink,
    #[strum(serialize = "account.password_change")]
    PasswordChange,
    #[strum(serialize = "account.approve")]
    AccountApprove,
    #[strum(serialize = "account.enable")]
    AccountEnable,
    #[strum(serialize = "account.remove")]
    AccountRemove,
    #[strum(serialize = "account.import")]
    AccountImport,
    #[strum(serialize = "account.password_off")]
    PasswordOff,
    #[strum(serialize = "account.totp_on")]
    TotpOn,
    #[strum(serialize = "account.totp_off")]
    TotpOff,
    #[strum(serialize = "account.recovery_renew")]
    RecoveryRenew,
    #[strum(serialize = "account.recovery_use")]
    RecoveryUse,
    #[strum(serialize = "account.provider_link")]
    ProviderLink,
    #[strum(serialize = "account.provider_unlink")]
    ProviderUnlink,
    #[strum(serialize = "invitation.create")]
    InvitationCreate,
    #[strum(serialize = "invitation.revoke")]
    InvitationRevoke,
    #[strum(serialize = "request.access")]
    Access,

    #[strum(serialize = "passkey.add")]
    PasskeyAdd,
    #[strum(serialize = "passkey.rename")]
    PasskeyRename,
    #[strum(serialize = "passkey.remove")]
    PasskeyRemove,
    #[strum(serialize = "passkey.anomaly")]
    PasskeyAnomaly,
    #[strum(serialize = "token.create")]
    TokenCreate,
    #[strum(serialize = "token.rotate")]
    TokenRotate,
    #[strum(serialize = "token.revoke")]
    TokenRevoke,
    #[strum(serialize = "token.use")]
    TokenUse,
    #[strum(serialize = "webhook.create")]
    WebhookCreate,
    #[strum(serialize = "webhook.remove")]
    WebhookRemove,
    #[strum(serialize = "webhook.test")]
    WebhookTest,
    #[strum(serialize = "push.subscribe")]
    PushSubscribe,
    #[strum(serialize = "push.unsubscribe")]
    PushUnsubscribe,
    #[strum(serialize = "push.test")]
    PushTest,
    #[strum(serialize = "profile.create")]
    ProfileCreate,
    #[strum(serialize = "profile.update")]
    ProfileUpdate,
    #[strum(serialize = "profile.proxy_change")]
    ProfileProxy,
    #[strum(serialize = "profile.lock")]
    ProfileLock,
    #[strum(serialize = "profile.unlock")]
    ProfileUnlock,
    #[strum(serialize = "profile.delete")]
    ProfileDelete,
    #[strum(serialize = "profile.restore")]
    ProfileRestore,
    #[strum(serialize = "profile.purge")]
    ProfilePurge,
    #[strum(serialize = "profile.clone")]
    ProfileClone,
    #[strum(serialize = "profile.export")]
    ProfileExport,
    #[strum(serialize = "profile.import")]
    ProfileImport,
    #[strum(serialize = "profile.cookie_import")]
    CookieImport,
    #[strum(serialize = "browser.start")]
    BrowserStart,
    #[strum(serialize = "browser.stop")]
    BrowserStop,
    #[strum(serialize = "browser.crashed")]
    BrowserCrash,
    #[strum(serialize = "browser.cdp_connect")]
    BrowserConnect,
    #[strum(serialize = "tab.open")]
    TabOpen,
    #[strum(serialize = "tab.act")]
    TabAct,
    #[strum(serialize = "tab.read")]
    TabRead,
    #[strum(serialize = "tab.close")]
    TabClose,
    #[strum(serialize = "download.save")]
    DownloadSave,
    #[strum(serialize = "download.read")]
    DownloadRead,
    #[strum(serialize = "download.delete")]
    DownloadDelete,
    #[strum(serialize = "login.start")]
    HandOffStart,
    #[strum(serialize = "login.redeem")]
    HandOffRedeem,
    #[strum(serialize = "login.extend")]
    HandOffExtend,
    #[strum(serialize = "login.allow_host")]
    HandOffAllowHost,
    #[strum(serialize = "login.complete")]
    HandOffComplete,
    #[strum(serialize = "login.cancel")]
    HandOffCancel,
    #[strum(serialize = "login.expire")]
    HandOffExpire,

    #[strum(serialize = "settings.reload")]
    SettingsReload,
    #[strum(serialize = "settings.key_rotate")]
    KeyRotate,
    #[strum(serialize = "settings.key_discard")]
    KeyDiscard,
    #[strum(serialize = "server.shutdown")]
    Shutdown,
    #[strum(serialize = "server.backup")]
    Backup,
    #[strum(serialize = "server.restore")]
    Restore,
}

impl Choice for Action {
    const KIND: ChoiceKind = ChoiceKind::AuditAction;
}

impl Action {
    pub fn resource_type(self) -> &'static str {
        let name: &'static str = self.into();
        name.split_once('.').map_or(name, |(resource, _)| resource)
    }
}

impl TryFrom<String> for Action {
    type Error = crate::Error;

    fn try_from(name: String) -> crate::Result<Self> {
        parse_choice(&name)
    }
}

impl JsonSchema for Action {
    fn schema_name() -> Cow<'static, str> {
        "AuditAction".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "enum": Self::VARIANTS.iter().map(<&str>::from).collect::<Vec<_>>() })
    }
}
