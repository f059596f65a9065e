//! Signing in with a password.

use tokio::time::timeout;

use super::{HashQueue, PasswordError, PasswordHash, hasher::Reservation, strength::MAX_CHARS};
use crate::{
    Caller, Result, Secret,
    account::{Account, Status},
    audit::{Action, Event},
    error::GeneralError,
    features::Passwords,
    rate_limit::{Bucket, UNKNOWN_CLIENTS},
    second_factor::SignInProgress,
    session::Factor,
    store::DATABASE_TIMEOUT,
    text,
};

impl Passwords<'_> {
    /// `login` is a username or an email.
    pub async fn sign_in(
        self,
        caller: &Caller,
        login: &str,
        password: &Secret,
    ) -> Result<SignInProgress> {
        if login.trim().is_empty() || password.expose().is_empty() {
            return Err(PasswordError::MissingInput.into());
        }
        if login.chars().count() > MAX_CHARS || password.expose().chars().count() > 4 * MAX_CHARS {
            return Err(PasswordError::InputTooLong { max: MAX_CHARS }.into());
        }
        // The place in the queue is taken before any query, so that rejected requests put no load
        // on the database.
        let reservation = match caller.source.device {
            None => Some(self.identity.hasher.reserve(HashQueue::Anonymous).await?),
            Some(_) => None,
        };
        let account = Account::by_login(&self.identity.store.pool, login).await?;
        let failure = Event::new(Action::SignIn).by(account.as_ref()).with("method", "password");
        match self.verify(caller, reservation, login, account, password).await {
            Ok(signed_in) => Ok(signed_in),
            Err(error) => Err(self.identity.audit().record_failure(caller, failure, error).await),
        }
    }

    async fn verify(
        self,
        caller: &Caller,
        reservation: Option<Reservation<'_>>,
        login: &str,
        account: Option<Account>,
        password: &Secret,
    ) -> Result<SignInProgress> {
        // A browser that has signed in to this account before has its own rate limit, which nobody
        // else can exhaust.
        let device = self.identity.sessions().known_device(caller, account.as_ref()).await?;
        let failures = wrong_passwords(device.unwrap_or(UNKNOWN_CLIENTS), account.as_ref(), login);
        // The queue is per account, because its owner can create any number of known browsers.
        let queue =
            device.and(account.as_ref()).map_or(HashQueue::Anonymous, HashQueue::signing_in);
        let reservation = match reservation {
            Some(reservation) => reservation,
            None => self.identity.hasher.reserve(queue).await?,
        };

        let holder = if let HashQueue::SigningIn(account) = queue {
            Some(account.to_string())
        } else {
            None
        };
        self.identity
            .rate_limiter()
            .count_attempt_by_address(caller, holder.as_deref().unwrap_or(UNKNOWN_CLIENTS))
            .await?;
        self.identity.rate_limiter().check(&failures).await?;
        // The attempt counts only when its turn comes, so that queued correct passwords lock nobody
        // out.
        let permit = reservation.acquire().await?;
        // The timeout keeps a hung database connection from holding the permit forever.
        let attempt =
            timeout(3 * DATABASE_TIMEOUT, self.identity.rate_limiter().count_attempt(&failures))
                .await
                .map_err(|_| GeneralError::DatabaseUnavailable)??;
        let is_right = permit
            .verify(password, account.as_ref().and_then(|account| account.password.clone()))
            .await?;
        let checked = account
            .filter(|account| is_right && account.status != Status::Disabled)
            .ok_or(PasswordError::WrongCredentials)?;
        self.identity.rate_limiter().refund_attempt(attempt).await?;

        let upgraded = match &checked.password {
            Some(old) if !old.is_current() => {
                Some(self.identity.hasher.acquire(queue).await?.hash(password).await?)
            }
            _ => None,
        };
        let mut change = self.identity.change().await?;
        let mut account = Account::by_id(change.db(), checked.id).await?;
        if account.password != checked.password {
            // The password was changed meanwhile, or a concurrent sign-in upgraded its hash.
            drop(change);
            return Box::pin(self.verify(caller, None, login, Some(account), password)).await;
        }
        if upgraded.is_some() {
            account.password = upgraded;
            change.save_account(&account).await?;
        }
        change.first_factor_proven(caller, &account, Factor::Password).await
    }
}

/// The rate limit on wrong passwords. Its key includes the hash, so a new password resets it.
fn wrong_passwords(partition: &str, account: Option<&Account>, login: &str) -> Bucket {
    let name = text::fold(account.map_or(login, |account| &account.username));
    let hash = account.and_then(|account| account.password.as_ref()).map(PasswordHash::expose);
    Bucket::failures(format_args!("password {partition} {name} {hash:?}"))
}
