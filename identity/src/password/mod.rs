//! Passwords: choosing one, changing it, and signing in with it.

mod foreign;
mod hash;
mod hasher;
mod passphrase;
mod sign_in;
mod strength;

use crate::{
    Caller, ErrorCode, Id, Result, Secret,
    access::Operation,
    account::Account,
    audit::{Action, Event},
    features::Passwords,
    passkey::Passkey,
    revocation::Reason,
    session::SignedIn,
    store::Change,
    throttle::{Bucket, client_network},
};
pub(crate) use foreign::{ForeignHash, HashError};
pub(crate) use hash::{PasswordHash, derive_key};
pub(crate) use hasher::{Hasher, Lane};
pub(crate) use passphrase::passphrase;

impl Passwords<'_> {
    /// Changes the caller's password. Their session is renewed, and all others end.
    pub async fn change(self, caller: &Caller, password: &Secret) -> Result<SignedIn> {
        let (account, _) = caller.person()?;
        account.require_unmanaged()?;
        // Whoever turns the password off meanwhile ends this session, so the choice still holds below.
        let operation = if account.has_password() {
            Operation::ChangePassword
        } else {
            Operation::TurnPasswordOn
        };
        self.identity.authorize(caller, operation).await?;
        // By network, as a refused password counts too: a thief must not use up the owner's tries.
        let network = caller.source.address.map(client_network);
        self.identity
            .rate_limiter()
            .count_write(Bucket::writes(account, format!("hash {network:?}")))
            .await?;
        let hash = self.hash_new(Lane::signed_in(account), password, &account.username).await?;

        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, operation).await?;
        let (account, session) = caller.person()?;
        account.require_unmanaged()?;
        change.replace_password(account.id, Some(hash)).await?;
        let event = Event::new(Action::PasswordChange).on_account(account);
        change.commit_renewed(caller, session.clone(), event).await
    }

    /// Leaves passkeys as the way in. The caller's session is renewed, and all others end.
    pub async fn turn_off(self, caller: &Caller) -> Result<SignedIn> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::TurnPasswordOff).await?;
        let (account, session) = caller.person()?;
        account.require_unmanaged()?;
        if Passkey::of(change.db(), account.id).await?.is_empty() {
            return Err(ErrorCode::Conflict.because("Add a passkey first."));
        }
        change.replace_password(account.id, None).await?;
        let event = Event::new(Action::PasswordOff).on_account(account);
        change.commit_renewed(caller, session.clone(), event).await
    }

    pub(crate) fn check_new(self, password: &Secret, username: &str) -> Result<()> {
        strength::check(password, username, self.identity.policy.password_min_length)
    }

    pub(crate) async fn hash_new(
        self,
        lane: Lane,
        password: &Secret,
        username: &str,
    ) -> Result<PasswordHash> {
        let slot = self.identity.hasher.slot(lane).await?;
        let (candidate, username, min_length) =
            (password.clone(), username.to_owned(), self.identity.policy.password_min_length);
        slot.run(move || {
            strength::check(&candidate, &username, min_length)?;
            PasswordHash::new(&candidate)
        })
        .await
    }
}

impl Change<'_> {
    /// Sets or clears the password, and ends all that the old one began.
    pub(crate) async fn replace_password(
        &mut self,
        account: Id,
        password: Option<PasswordHash>,
    ) -> Result<Account> {
        let account = Account { password, ..Account::by_id(self.db(), account).await? };
        self.save_account(&account).await?;
        self.revoke(account.id, Reason::PasswordChanged).await?;
        Ok(account)
    }
}
