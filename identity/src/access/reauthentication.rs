//! Reauthentication: how recent and how strong a sign-in must be for a sensitive operation.
//!
//! `operation.rs` says which operations need what. A person who fails either check is asked to
//! "confirm it's you" by signing in again.

use sqlx::AnyConnection;

use super::{AccessError, operation::MinStrength};
use crate::{Grant, Id, Identity, Result, caller::Credential, session::Strength};

impl Identity {
    /// Fails if the session last signed in more than `confirm_within` ago. A token always passes,
    /// since it has no sign-in to repeat.
    pub(super) fn require_recent_sign_in(&self, grant: &Grant) -> Result<()> {
        let age = grant.session().map(|session| self.now().since(session.authenticated_at));
        if age.is_some_and(|age| age > self.policy.confirm_within) {
            return Err(AccessError::ReauthenticationRequired.into());
        }
        Ok(())
    }

    /// Fails if the session's latest sign-in, or the one that created the token, is too weak.
    pub(super) async fn require_strong_sign_in(
        &self,
        db: &mut AnyConnection,
        grant: &Grant,
        strength: MinStrength,
    ) -> Result<()> {
        let needed = match (strength, &grant.credential) {
            (MinStrength::Any, _) => Strength::Password,
            (MinStrength::StrictestApp, Credential::Token(_)) => {
                self.cap_at_strictest_requirement(Strength::Passkey)
            }
            (MinStrength::StrictestApp, Credential::Session(_)) => {
                self.cap_at_strictest_requirement(best_strength(db, grant.account.id).await?)
            }
            (MinStrength::AccountsBest, _) => best_strength(db, grant.account.id).await?,
        };
        match grant.credential {
            _ if grant.latest_strength() >= needed => Ok(()),
            Credential::Session(_) => Err(AccessError::SessionTooWeak.into()),
            Credential::Token(_) => Err(AccessError::TokenTooWeak.into()),
        }
    }

    /// Sets the strongest sign-in that any app requires.
    pub fn set_strictest_requirement(&self, required: Option<Strength>) {
        *self.strictest_requirement.write() = required;
    }

    /// `wanted`, or less if no app requires that much.
    pub fn cap_at_strictest_requirement(&self, wanted: Strength) -> Strength {
        self.strictest_requirement
            .read()
            .filter(|_| wanted >= Strength::TwoFactor)
            .map_or(Strength::Password, |required| required.min(wanted))
    }
}

/// The strongest sign-in that the account is able to give.
pub(crate) async fn best_strength(db: &mut AnyConnection, account: Id) -> Result<Strength> {
    Ok(sqlx::query_scalar(
        "SELECT CASE
             WHEN EXISTS (SELECT 1 FROM passkeys WHERE account_id = $1) THEN 'passkey'
             WHEN EXISTS (SELECT 1 FROM totp WHERE id = $1 AND enrolling_in IS NULL) THEN 'two-factor'
             ELSE 'password' END",
    )
    .bind(account)
    .fetch_one(db)
    .await?)
}
