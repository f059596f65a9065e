//! One-time links that set a new password.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Account, Status};
use crate::{
    Caller, Error, ErrorCode, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    clock::DAY,
    features::PasswordResets,
    passkey::Passkey,
    password::Lane,
    revocation::Reason,
    session::{Authentication, Factor, SignedIn, UsedFactors},
    throttle::{Bucket, STRANGERS},
    ticket::{Issuer, Ticket},
};

#[derive(Serialize, Deserialize)]
struct Reset {
    account: Id,
}

impl Ticket for Reset {
    const KIND: &'static str = "reset";
    const LIFE: Duration = DAY;
    const ISSUER: Issuer = Issuer::Administrator;

    fn account(&self) -> Option<Id> {
        Some(self.account)
    }
}

/// What a reset does with the account's other factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factors {
    Keep,
    /// They are lost or stolen: remove them and the password now, and end the sessions.
    Remove,
}

impl Factors {
    pub fn remove_if(is_asked: bool) -> Self {
        if is_asked { Self::Remove } else { Self::Keep }
    }
}

impl PasswordResets<'_> {
    /// A new link, which voids the account's earlier ones.
    pub async fn create_link(
        self,
        caller: &Caller,
        account: Id,
        factors: Factors,
    ) -> Result<Secret> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::MakeResetLink).await?;
        let account = Account::by_id(change.db(), account).await?;
        account.require_unmanaged()?;
        if account.status == Status::Disabled {
            return Err(ErrorCode::Conflict.because("That account is disabled. Enable it first."));
        }
        if factors == Factors::Keep
            && !account.has_password()
            && !Passkey::of(change.db(), account.id).await?.is_empty()
        {
            return Err(ErrorCode::Conflict.because(
                "That account has its password off, so a reset link would go around its passkeys. \
                 If they are lost, remove them with the reset (--factors).",
            ));
        }
        change.revoke(account.id, Reason::ResetLinkMade).await?;
        if factors == Factors::Remove {
            change.remove_credentials(&account).await?;
        }
        let token = change.issue(caller, Reset { account: account.id }).await?;
        change
            .commit(
                caller,
                Event::new(Action::ResetLink)
                    .on_account(&account)
                    .with("factorsRemoved", factors == Factors::Remove),
            )
            .await?;
        Ok(self.identity.tickets().link("/reset", &token))
    }

    /// The account that a link is for, and whether using it takes a code too.
    pub async fn check_link(self, token: &Secret) -> Result<(Account, bool)> {
        let reset: Reset = self.identity.tickets().peek(token).await?.ok_or_else(spent_link)?;
        Ok((
            Account::by_id(&self.identity.store.pool, reset.account).await?,
            self.identity.second_factor().has_totp(reset.account).await?,
        ))
    }

    pub async fn complete(
        self,
        caller: &Caller,
        token: &Secret,
        password: &Secret,
        code: &Secret,
    ) -> Result<SignedIn> {
        // Only wrong links are counted:
        // whoever needs a reset has often just used up their attempts.
        let (account, needs_code) = match self.check_link(token).await {
            Ok(found) => found,
            Err(error) => {
                self.identity.rate_limiter().count_attempt_by_address(caller, STRANGERS).await?;
                return Err(self
                    .identity
                    .audit()
                    .record_failure(caller, Event::new(Action::PasswordChange), error)
                    .await);
            }
        };
        self.identity.rate_limiter().count_write(Bucket::writes(&account, "reset link")).await?;
        let hash = self
            .identity
            .passwords()
            .hash_new(Lane::signing_in(&account), password, &account.username)
            .await?;
        let authentication = if needs_code {
            let earlier = UsedFactors::default().with(Factor::ResetLink, self.identity.now());
            let factor = self.identity.second_factor().spend_code(caller, &account, code).await?;
            Authentication { factor, earlier, passkey: None }
        } else {
            Factor::ResetLink.into()
        };

        let mut change = self.identity.change().await?;
        change.redeem::<Reset>(token).await?.ok_or_else(spent_link)?;
        let account = change.replace_password(account.id, Some(hash)).await?;
        let event = Event::new(Action::PasswordChange).on_account(&account).by(&account);
        change.audit(caller, event.with("via", "reset link")).await?;
        change.sign_in(caller, &account, authentication).await
    }
}

fn spent_link() -> Error {
    ErrorCode::LinkExpired.because("This link has been used or has expired. Ask for a new one.")
}
