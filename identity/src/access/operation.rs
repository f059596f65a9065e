//! What each operation requires of its caller.

use super::Scope;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
pub enum Operation {
    // One's own account.
    ReadOwnAccount,
    GetPass,
    ChangePassword,
    TurnPasswordOn,
    TurnPasswordOff,
    AddPasskey,
    RenamePasskey,
    RemovePasskey,
    AddTotp,
    RemoveTotp,
    RenewRecoveryCodes,
    LinkProvider,
    UnlinkProvider,
    EndOwnSession,
    EndOtherSessions,
    SubscribeToPush,
    TestPush,
    UnsubscribeFromPush,

    // Tokens.
    ListTokens,
    CreateToken,
    RotateToken,
    RotateCallingToken,
    RevokeToken,

    // Everyone's accounts.
    ReadAccounts,
    CreateAccount,
    UpdateAccount,
    DisableAccount,
    RemoveAccount,
    RemoveCredentials,
    MakeResetLink,
    MakeSetupLink,
    Invite,
    RevokeInvitation,
    EndSessions,
    SignEveryoneOut,

    // The server.
    ReadAudit,
    ListWebhooks,
    ChangeWebhooks,
    TestWebhook,
    ShutDown,

    // Browser profiles.
    ReadProfiles,
    ChangeProfile,
    UnlockProfile,
    ManageProfileBin,
    ExportProfileSecrets,
    ListBrowsers,
    StartBrowser,
    StopBrowser,
    DriveBrowser,
    DriveUnconfinedBrowser,

    // Only for the CLI.
    CreateTokenForAnother,
    ImportAccounts,
    BackUp,
    Restore,
    ManageKey,
}

#[derive(Clone, Copy)]
pub(super) struct Requirement {
    pub allowed: AllowedCaller,
    /// Whether a person must have signed in within `confirm_within`: see `reauthentication.rs`.
    pub needs_reauthentication: bool,
    pub strength: MinStrength,
    /// Whether the operation counts against the account's write budget.
    pub is_budgeted: bool,
}

#[derive(Clone, Copy)]
pub(super) enum AllowedCaller {
    /// Someone with a session, even if their account is pending approval.
    Person,
    /// Any session or token of an approved account.
    Approved,
    /// An approved person, the command line, or a token with this scope.
    PersonOrScope(Scope),
    /// Any caller with this scope.
    WithScope(Scope),
    CommandLine,
}

/// How strong the caller's latest sign-in, or the one that made their token, must be.
#[derive(Clone, Copy)]
pub(super) enum MinStrength {
    Any,
    /// What the strictest app requires. This applies to every operation that yields a credential or
    /// removes a factor, so that none can bypass an app's `require`.
    ///
    /// A person never needs more than their account's best factor, since they could add their first
    /// factor anyway.
    StrictestApp,
    /// The account's best factor, whatever the apps require.
    AccountsBest,
}

impl Requirement {
    const fn new(allowed: AllowedCaller) -> Self {
        Self {
            allowed,
            needs_reauthentication: false,
            strength: MinStrength::Any,
            is_budgeted: false,
        }
    }

    const fn reauthenticated(self) -> Self {
        Self { needs_reauthentication: true, ..self }
    }

    const fn strong(self, strength: MinStrength) -> Self {
        Self { strength, ..self }
    }

    const fn budgeted(self) -> Self {
        Self { is_budgeted: true, ..self }
    }
}

impl Operation {
    pub(super) const fn requirement(self) -> Requirement {
        use MinStrength::{AccountsBest, StrictestApp};
        use Operation::*;

        const PERSON: Requirement = Requirement::new(AllowedCaller::Person);
        const TOKEN_OWNER: Requirement =
            Requirement::new(AllowedCaller::PersonOrScope(Scope::TokenManage));
        const ADMIN: Requirement = scope(Scope::Admin);
        const fn scope(scope: Scope) -> Requirement {
            Requirement::new(AllowedCaller::WithScope(scope))
        }

        match self {
            ReadOwnAccount | GetPass => PERSON,
            RenamePasskey => PERSON.budgeted(),
            EndOwnSession | EndOtherSessions => PERSON.reauthenticated(),
            ChangePassword | TurnPasswordOff | RemoveTotp | RenewRecoveryCodes | LinkProvider
            | UnlinkProvider => PERSON.reauthenticated().budgeted(),
            TurnPasswordOn => PERSON.reauthenticated().strong(AccountsBest).budgeted(),
            AddPasskey | AddTotp => PERSON.reauthenticated().strong(StrictestApp).budgeted(),
            RemovePasskey => PERSON.reauthenticated().strong(StrictestApp),
            SubscribeToPush | TestPush => scope(Scope::BrowserControl).budgeted(),
            UnsubscribeFromPush => PERSON,

            ListTokens | RevokeToken => TOKEN_OWNER,
            // A token is only as strong as the sign-in that made or rotated it.
            CreateToken | RotateToken => TOKEN_OWNER.reauthenticated().budgeted(),
            RotateCallingToken => Requirement::new(AllowedCaller::Approved).budgeted(),

            ReadAccounts | MakeSetupLink | RevokeInvitation | EndSessions | ShutDown
            | UnlockProfile | ManageProfileBin => ADMIN,
            DisableAccount | SignEveryoneOut => ADMIN.reauthenticated(),
            CreateAccount | UpdateAccount | RemoveAccount | RemoveCredentials | MakeResetLink
            | Invite => ADMIN.reauthenticated().strong(StrictestApp),

            ReadAudit => scope(Scope::AuditRead),
            ListWebhooks | TestWebhook => scope(Scope::SettingsWrite),
            ChangeWebhooks => scope(Scope::SettingsWrite).reauthenticated(),

            ReadProfiles => scope(Scope::ProfileRead),
            ChangeProfile => scope(Scope::ProfileWrite),
            ExportProfileSecrets => scope(Scope::ProfileWrite).reauthenticated(),
            ListBrowsers => scope(Scope::SessionRead),
            StartBrowser => scope(Scope::SessionStart),
            StopBrowser => scope(Scope::SessionStop),
            DriveBrowser => scope(Scope::BrowserControl),
            // An unconfined browser can read any file that Doorward can, including the vault's key.
            DriveUnconfinedBrowser => ADMIN.strong(StrictestApp),

            CreateTokenForAnother | ImportAccounts | BackUp | Restore | ManageKey => {
                Requirement::new(AllowedCaller::CommandLine)
            }
        }
    }
}
