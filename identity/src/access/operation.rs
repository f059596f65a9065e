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
    ExportProfileSecrets,
    ListBrowsers,
    StartBrowser,
    StopBrowser,
    DriveBrowser,
    DriveUnconfinedBrowser,

    // The command line's own.
    CreateTokenForAnother,
    ImportAccounts,
    BackUp,
    Restore,
    ManageKey,
}

#[derive(Clone, Copy)]
pub(super) struct Requirement {
    pub who: Who,
    /// Whether a person must have signed in within `confirm_within`. A token has no sign-in to repeat.
    pub is_recent: bool,
    pub strength: MinStrength,
    /// Whether it counts against the account's write budget. Removing what exists never does.
    pub is_budgeted: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Who {
    /// Someone with a session, even while their account waits for approval.
    Person,
    /// Any session or token of an approved account.
    Approved,
    /// An approved person, the command line, or a token with this scope.
    PersonOr(Scope),
    /// Whoever has this scope.
    Holder(Scope),
    CommandLine,
}

/// How strong the caller's latest sign-in, or the one that made their token, must be.
#[derive(Clone, Copy)]
pub(super) enum MinStrength {
    Any,
    /// What the strictest app requires. It is for all that yields a credential or removes a factor,
    /// so that none of it is a way round `require`.
    ///
    /// A person needs no more than their account's best factor: they could add the first anyway.
    StrictestApp,
    /// The account's best factor, whatever the apps require.
    BestFactor,
}

impl Requirement {
    const fn new(who: Who) -> Self {
        Self { who, is_recent: false, strength: MinStrength::Any, is_budgeted: false }
    }

    const fn recent(self) -> Self {
        Self { is_recent: true, ..self }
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
        use MinStrength::{BestFactor, StrictestApp};
        use Operation::*;

        const PERSON: Requirement = Requirement::new(Who::Person);
        const TOKEN_OWNER: Requirement = Requirement::new(Who::PersonOr(Scope::TokenManage));
        const ADMIN: Requirement = scope(Scope::Admin);
        const fn scope(scope: Scope) -> Requirement {
            Requirement::new(Who::Holder(scope))
        }

        match self {
            ReadOwnAccount | GetPass => PERSON,
            RenamePasskey => PERSON.budgeted(),
            EndOwnSession | EndOtherSessions => PERSON.recent(),
            ChangePassword | TurnPasswordOff | RemoveTotp | RenewRecoveryCodes | LinkProvider
            | UnlinkProvider => PERSON.recent().budgeted(),
            TurnPasswordOn => PERSON.recent().strong(BestFactor).budgeted(),
            AddPasskey | AddTotp => PERSON.recent().strong(StrictestApp).budgeted(),
            RemovePasskey => PERSON.recent().strong(StrictestApp),

            ListTokens | RevokeToken => TOKEN_OWNER,
            // A token is only as strong as the sign-in that made or rotated it.
            CreateToken | RotateToken => TOKEN_OWNER.recent().budgeted(),
            RotateCallingToken => Requirement::new(Who::Approved).budgeted(),

            ReadAccounts | MakeSetupLink | RevokeInvitation | EndSessions | ShutDown
            | UnlockProfile => ADMIN,
            DisableAccount | SignEveryoneOut => ADMIN.recent(),
            CreateAccount | UpdateAccount | RemoveAccount | RemoveCredentials | MakeResetLink
            | Invite => ADMIN.recent().strong(StrictestApp),

            ReadAudit => scope(Scope::AuditRead),
            ListWebhooks | TestWebhook => scope(Scope::SettingsWrite),
            ChangeWebhooks => scope(Scope::SettingsWrite).recent(),

            ReadProfiles => scope(Scope::ProfileRead),
            ChangeProfile => scope(Scope::ProfileWrite),
            ExportProfileSecrets => scope(Scope::ProfileWrite).recent(),
            ListBrowsers => scope(Scope::SessionRead),
            StartBrowser => scope(Scope::SessionStart),
            StopBrowser => scope(Scope::SessionStop),
            DriveBrowser => scope(Scope::BrowserControl),
            // It reads any file that Doorward can, the vault's key among them.
            DriveUnconfinedBrowser => ADMIN.strong(StrictestApp),

            CreateTokenForAnother | ImportAccounts | BackUp | Restore | ManageKey => {
                Requirement::new(Who::CommandLine)
            }
        }
    }
}
