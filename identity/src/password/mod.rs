//! Passwords: choosing one, changing it, and signing in with it.

mod error;
mod formats;
mod hash;
mod hasher;
mod passphrase;
mod sign_in;
pub(crate) mod strength;

use crate::{
    Caller, Id, Result, Secret,
    access::Operation,
    account::Account,
    audit::{Action, Event},
    features::Passwords,
    passkey::Passkey,
    rate_limit::{Bucket, client_network},
    revoke::Reason,
    session::SignedIn,
    store::Change,
};
pub use error::{CostParameter, HashError, PasswordError, SecretKind};
pub(crate) use formats::ParsedHash;
pub(crate) use hash::{PasswordHash, derive_key};
pub(crate) use hasher::{HashQueue, Hasher};
pub(crate) use passphrase::passphrase;

impl Passwords<'_> {
    /// Changes the caller's password. Their session is renewed, and all others end.
    pub async fn change(self, caller: &Caller, password: &Secret) -> Result<SignedIn> {
        let (account, _) = caller.person()?;
        account.require_unmanaged()?;
        // Turning the password off revokes this session, so this choice is still right in the
        // transaction below.
        let operation = if account.has_password() {
            Operation::ChangePassword
        } else {
            Operation::TurnPasswordOn
        };
        self.identity.authorize(caller, operation).await?;
        // Rejected passwords count too, so the budget is per network: a thief must not use up the
        // owner's attempts.
        let network = caller.source.address.map(client_network);
        self.identity
            .rate_limiter()
            .count_write(Bucket::write_budget(account, format!("hash {network:?}")))
            .await?;
        let hash =
            self.hash_new(HashQueue::signed_in(account), password, &account.username).await?;

        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, operation).await?;
        let (account, session) = caller.person()?;
        account.require_unmanaged()?;
        change.replace_password(account.id, Some(hash)).await?;
        let event = Event::new(Action::PasswordChange).on_account(account);
        change.commit_renewed(caller, session.clone(), event).await
    }

    /// Leaves only passkeys to sign in with. The caller's session is renewed, and all others are
    /// revoked.
    pub async fn turn_off(self, caller: &Caller) -> Result<SignedIn> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::TurnPasswordOff).await?;
        let (account, session) = caller.person()?;
        account.require_unmanaged()?;
        if Passkey::of(change.db(), account.id).await?.is_empty() {
            return Err(PasswordError::PasskeyRequired.into());
        }
        change.replace_password(account.id, None).await?;
        let event = Event::new(Action::PasswordOff).on_account(account);
        change.commit_renewed(caller, session.clone(), event).await
    }

    pub(crate) fn check_new(self, password: &Secret, username: &str) -> Result<()> {
        strength::check(
            SecretKind::Password,
            password,
            username,
            self.identity.policy.password_min_length,
        )
    }

    pub(crate) async fn hash_new(
        self,
        queue: HashQueue,
        password: &Secret,
        username: &str,
    ) -> Result<PasswordHash> {
        let permit = self.identity.hasher.acquire(queue).await?;
        let (candidate, username, min_length) =
            (password.clone(), username.to_owned(), self.identity.policy.password_min_length);
        permit
            .run(move || {
                strength::check(SecretKind::Password, &candidate, &username, min_length)?;
                PasswordHash::new(&candidate)
            })
            .await
    }
}

impl Change<'_> {
    /// Sets or clears the password, and revokes what was obtained with the old one.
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
