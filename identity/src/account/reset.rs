//! One-time links that set a new password.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Account, AccountError, Status};
use crate::{
    Caller, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    clock::DAY,
    features::PasswordResets,
    passkey::Passkey,
    password::HashQueue,
    rate_limit::{Bucket, UNKNOWN_CLIENTS},
    revoke::Reason,
    session::{Authentication, Factor, SignedIn, UsedFactors},
    ticket::{Issuer, Ticket},
};

#[derive(Serialize, Deserialize)]
struct Reset {
    account: Id,
}

impl Ticket for Reset {
    const KIND: &'static str = "reset";
    const TTL: Duration = DAY;
    const ISSUER: Issuer = Issuer::Administrator;

    fn account(&self) -> Option<Id> {
        Some(self.account)
    }
}

/// What a reset does with the account's other factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FactorsOnReset {
    Keep,
    /// The factors are lost or stolen. Remove them and the password now, and revoke the sessions.
    Remove,
}

impl FactorsOnReset {
    pub fn remove_if(is_asked: bool) -> Self {
        if is_asked { Self::Remove } else { Self::Keep }
    }
}

impl PasswordResets<'_> {
    /// Creates a reset link, and revokes the account's earlier ones.
    pub async fn create_link(
        self,
        caller: &Caller,
        account: Id,
        factors: FactorsOnReset,
    ) -> Result<Secret> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::MakeResetLink).await?;
        let account = Account::by_id(change.db(), account).await?;
        account.require_unmanaged()?;
        if account.status == Status::Disabled {
            return Err(AccountError::ResetWhileDisabled.into());
        }
        if factors == FactorsOnReset::Keep
            && !account.has_password()
            && !Passkey::of(change.db(), account.id).await?.is_empty()
        {
            return Err(AccountError::ResetWouldBypassPasskeys.into());
        }
        change.revoke(account.id, Reason::ResetLinkMade).await?;
        if factors == FactorsOnReset::Remove {
            change.remove_credentials(&account).await?;
        }
        let token = change.issue(caller, Reset { account: account.id }).await?;
        change
            .commit(
                caller,
                Event::new(Action::ResetLink)
                    .on_account(&account)
                    .with("factorsRemoved", factors == FactorsOnReset::Remove),
            )
            .await?;
        Ok(self.identity.url(urls::Reset { token: token.expose() }).into())
    }

    /// The account that the link is for, and whether using it also needs a second-factor code.
    pub async fn check_link(self, token: &Secret) -> Result<(Account, bool)> {
        let reset: Reset =
            self.identity.tickets().peek(token).await?.ok_or(AccountError::ResetLinkExpired)?;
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
        // Only wrong links count against the rate limit, because someone who needs a reset has
        // often just used up their attempts.
        let (account, needs_code) = match self.check_link(token).await {
            Ok(found) => found,
            Err(error) => {
                self.identity
                    .rate_limiter()
                    .count_attempt_by_address(caller, UNKNOWN_CLIENTS)
                    .await?;
                return Err(self
                    .identity
                    .audit()
                    .record_failure(caller, Event::new(Action::PasswordChange), error)
                    .await);
            }
        };
        self.identity
            .rate_limiter()
            .count_write(Bucket::write_budget(&account, "reset link"))
            .await?;
        let hash = self
            .identity
            .passwords()
            .hash_new(HashQueue::signing_in(&account), password, &account.username)
            .await?;
        let authentication = if needs_code {
            let earlier = UsedFactors::default().with(Factor::ResetLink, self.identity.now());
            let factor = self.identity.second_factor().consume_code(caller, &account, code).await?;
            Authentication { factor, earlier, passkey: None }
        } else {
            Factor::ResetLink.into()
        };

        let mut change = self.identity.change().await?;
        change.redeem::<Reset>(token).await?.ok_or(AccountError::ResetLinkExpired)?;
        let account = change.replace_password(account.id, Some(hash)).await?;
        let event = Event::new(Action::PasswordChange).on_account(&account).by(&account);
        change.audit(caller, event.with("via", "reset link")).await?;
        change.sign_in(caller, &account, authentication).await
    }
}
