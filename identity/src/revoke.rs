//! Revokes credentials. This is the only place that says which kinds each reason revokes.

use sqlx::AssertSqlSafe;
use strum::{EnumDiscriminants, VariantArray};

use crate::{Id, Result, store::Change};

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumDiscriminants)]
#[strum_discriminants(name(ReasonKind), derive(VariantArray))]
pub enum Reason {
    /// The user signed out of this session.
    SignedOut(Id),
    /// This session was ended from elsewhere.
    SessionEnded(Id),
    SessionsEnded,
    /// The password was set, changed or turned off.
    PasswordChanged,
    TotpAdded,
    TotpRemoved,
    PasskeyRemoved(Id),
    ProviderUnlinked,
    ResetLinkMade,
    TokenRevoked(Id),
    /// Another caller rotated the token. Whoever had the old value may have created tokens or
    /// links.
    TokenRotated(Id),
    /// The account is no longer an administrator.
    Demoted,
    /// Any of the account's credentials may be lost or stolen.
    CredentialsRemoved,
    /// The account was disabled. Enabling it again restores nothing that was revoked.
    Disabled,
    Removed,
}

/// The kinds of credential, in the order of deletion: a kind that is found through another's rows
/// comes before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray)]
pub enum Kind {
    KnownDevice,
    Session,
    Pass,
    PassCode,
    Stream,
    PasskeyEnrolment,
    TotpEnrolment,
    ProviderLinking,
    PushSubscription,
    /// A sign-in that waits for its second factor.
    SecondStep,
    /// A reset link for the account.
    ResetLink,
    /// An invitation, or a reset link, that the account made.
    IssuedLink,
    Token,
    Passkey,
    ProviderLink,
    Totp,
    RecoveryCode,
}

#[derive(Clone, Copy)]
pub(crate) enum Affected {
    One(Id),
    All,
}

impl From<Id> for Affected {
    fn from(account: Id) -> Self {
        Self::One(account)
    }
}

/// Rows of one account. In `condition`, `$2` is the session, passkey or token that the reason names.
struct Rows {
    table: &'static str,
    owner: &'static str,
    condition: String,
}

const ALL: &str = "1 = 1";
/// The token `$2`, those that it made, and so on.
const TOKEN_FAMILY: &str = "(WITH RECURSIVE family (id) AS (
    SELECT CAST($2 AS TEXT) UNION SELECT t.id FROM tokens t JOIN family f ON t.parent_id = f.id
) SELECT id FROM family)";

impl Reason {
    fn subject(self) -> Option<Id> {
        match self {
            Self::SignedOut(id)
            | Self::SessionEnded(id)
            | Self::PasskeyRemoved(id)
            | Self::TokenRevoked(id)
            | Self::TokenRotated(id) => Some(id),
            _ => None,
        }
    }

    /// The SQL condition for the sessions to revoke.
    fn sessions(self) -> Option<&'static str> {
        use Reason::*;
        match self {
            SignedOut(_) | SessionEnded(_) => Some("id = $2"),
            // A session remembers only its latest passkey, so any that has used one is revoked.
            PasskeyRemoved(_) => Some("(method = 'passkey' OR passkey_id IS NOT NULL)"),
            // An old session has no record of whether it began at a provider, so all are revoked.
            ProviderUnlinked | SessionsEnded | PasswordChanged | TotpAdded | CredentialsRemoved
            | Disabled | Removed => Some(ALL),
            TotpRemoved | ResetLinkMade | TokenRevoked(_) | TokenRotated(_) | Demoted => None,
        }
    }

    /// The rows of `kind` to delete, if any.
    fn rows_to_delete(self, kind: Kind) -> Option<Rows> {
        use Reason::*;
        let rows = |table: &'static str, condition: &str| {
            Some(Rows { table, owner: "account_id", condition: condition.to_owned() })
        };
        let issued =
            |condition: &str| Some(Rows { owner: "issued_by", ..rows("tickets", condition)? });
        let ends_factors = matches!(self, CredentialsRemoved | Removed);
        let ends_access = ends_factors || self == Disabled;

        match kind {
            Kind::KnownDevice => match (self, self.sessions()?) {
                (SignedOut(_), _) => None,
                (_, ALL) => rows("devices", ALL),
                (_, some) => rows(
                    "devices",
                    &format!(
                        "digest IN (SELECT device FROM sessions WHERE account_id = $1 AND {some})"
                    ),
                ),
            },
            Kind::Session => rows("sessions", self.sessions()?),
            // These refer to their session, and are valid only while it exists.
            Kind::Pass
            | Kind::PassCode
            | Kind::Stream
            | Kind::PasskeyEnrolment
            | Kind::TotpEnrolment
            | Kind::ProviderLinking
            | Kind::PushSubscription => None,
            Kind::SecondStep => rows("tickets", "kind = 'second-step'")
                .filter(|_| self.sessions() == Some(ALL) || self == TotpRemoved),
            Kind::ResetLink => rows("tickets", "kind = 'reset'")
                .filter(|_| ends_access || matches!(self, PasswordChanged | ResetLinkMade)),
            Kind::IssuedLink => match self {
                TokenRevoked(_) | TokenRotated(_) => issued(&format!("token_id IN {TOKEN_FAMILY}")),
                _ => issued(ALL).filter(|_| ends_access || self == Demoted),
            },
            Kind::Token => match self {
                TokenRevoked(_) => rows("tokens", &format!("id IN {TOKEN_FAMILY}")),
                TokenRotated(_) => rows("tokens", &format!("id <> $2 AND id IN {TOKEN_FAMILY}")),
                _ => rows("tokens", ALL).filter(|_| ends_access),
            },
            Kind::Passkey => match self {
                PasskeyRemoved(_) => rows("passkeys", "id = $2"),
                _ => rows("passkeys", ALL).filter(|_| ends_factors),
            },
            Kind::ProviderLink => rows("provider_links", ALL).filter(|_| ends_factors),
            Kind::Totp => Some(Rows { owner: "id", ..rows("totp", ALL)? })
                .filter(|_| ends_factors || self == TotpRemoved),
            Kind::RecoveryCode => {
                rows("recovery_codes", ALL).filter(|_| ends_factors || self == TotpRemoved)
            }
        }
    }
}

impl Change<'_> {
    /// Revokes all that `reason` calls for, in every process. Returns the number of sessions
    /// revoked.
    ///
    /// The caller's own session is not exempt. To stay signed in they get a new one: see
    /// [`Self::commit_renewed`].
    pub(crate) async fn revoke(
        &mut self,
        accounts: impl Into<Affected>,
        reason: Reason,
    ) -> Result<u64> {
        let accounts = accounts.into();
        match accounts {
            Affected::One(account) => self.invalidate(account).await?,
            Affected::All => self.invalidate_everyone_signed_in().await?,
        }
        let mut sessions = 0;
        for kind in Kind::VARIANTS {
            let Some(rows) = reason.rows_to_delete(*kind) else { continue };
            if *kind == Kind::Token {
                // SQLite follows a cascade only so deep, and tokens can make a longer chain.
                let flatten = "UPDATE tokens SET parent_id = NULLIF($2, id)";
                self.execute(flatten, &rows, accounts, reason).await?;
            }
            let delete = format!("DELETE FROM {}", rows.table);
            let ended = self.execute(&delete, &rows, accounts, reason).await?;
            if *kind == Kind::Session {
                sessions = ended;
            }
        }
        if let (Affected::One(account), Reason::TotpRemoved) = (accounts, reason) {
            self.downgrade_two_factor(account).await?;
        }
        Ok(sessions)
    }

    async fn execute(
        &mut self,
        verb: &str,
        Rows { owner, condition, .. }: &Rows,
        accounts: Affected,
        reason: Reason,
    ) -> Result<u64> {
        let (account, ownership) = match accounts {
            Affected::One(account) => (Some(account), format!("{owner} = $1")),
            Affected::All => (None, "CAST($1 AS TEXT) IS NULL".to_owned()),
        };
        let statement = format!("{verb} WHERE {ownership} AND {condition}");
        let takes_subject = statement.contains("$2");
        let mut query = sqlx::query(AssertSqlSafe(statement)).bind(account);
        if takes_subject {
            query = query.bind(reason.subject());
        }
        Ok(query.execute(self.db()).await?.rows_affected())
    }

    /// Sessions and passes that used a second factor stay valid, but now count as a password.
    async fn downgrade_two_factor(&mut self, account: Id) -> Result<()> {
        for statement in [
            "UPDATE passes SET method = 'password' WHERE method = 'two-factor'
             AND session_id IN (SELECT id FROM sessions WHERE account_id = $1)",
            "UPDATE sessions SET method = 'password' WHERE method = 'two-factor' AND account_id = $1",
            "UPDATE sessions SET latest_method = 'password'
             WHERE latest_method = 'two-factor' AND account_id = $1",
        ] {
            sqlx::query(statement).bind(account).execute(self.db()).await?;
        }
        Ok(())
    }
}
