//! Signing in with a password.

use tokio::time::timeout;

use super::{Lane, PasswordHash, hasher::Place, strength::MAX_CHARS};
use crate::{
    Caller, Error, ErrorCode, Result, Secret,
    account::{Account, Status},
    audit::{Action, Event},
    error::GeneralError,
    features::Passwords,
    second_factor::Progress,
    session::Factor,
    store::DATABASE_TIMEOUT,
    text,
    throttle::{Bucket, STRANGERS},
};

impl Passwords<'_> {
    /// `login` is a username or an email.
    pub async fn sign_in(
        self,
        caller: &Caller,
        login: &str,
        password: &Secret,
    ) -> Result<Progress> {
        if login.trim().is_empty() || password.expose().is_empty() {
            return Err(
                ErrorCode::Invalid.because("Enter your username or email, and your password.")
            );
        }
        if login.chars().count() > MAX_CHARS || password.expose().chars().count() > 4 * MAX_CHARS {
            return Err(ErrorCode::Invalid
                .because(format!("A name or password has at most {MAX_CHARS} characters.")));
        }
        // Before any query, or those turned away would crowd the database for those let in.
        let place = match caller.source.device {
            None => Some(self.identity.hasher.place(Lane::Strangers).await?),
            Some(_) => None,
        };
        let account = Account::by_login(&self.identity.store.pool, login).await?;
        let failure = Event::new(Action::SignIn).by(account.as_ref()).with("method", "password");
        match self.verify(caller, place, login, account, password).await {
            Ok(signed_in) => Ok(signed_in),
            Err(error) => Err(self.identity.audit().record_failure(caller, failure, error).await),
        }
    }

    async fn verify(
        self,
        caller: &Caller,
        place: Option<Place<'_>>,
        login: &str,
        account: Option<Account>,
        password: &Secret,
    ) -> Result<Progress> {
        // A browser that has signed in to this account has counters which no stranger can fill.
        let device = self.identity.sessions().known_device(caller, account.as_ref()).await?;
        let failures = wrong_passwords(device.unwrap_or(STRANGERS), account.as_ref(), login);
        // By account, as its holder can make any number of browsers known.
        let lane = device.and(account.as_ref()).map_or(Lane::Strangers, Lane::signing_in);
        let place = match place {
            Some(place) => place,
            None => self.identity.hasher.place(lane).await?,
        };

        let holder =
            if let Lane::SigningIn(account) = lane { Some(account.to_string()) } else { None };
        self.identity
            .rate_limiter()
            .count_attempt_by_address(caller, holder.as_deref().unwrap_or(STRANGERS))
            .await?;
        self.identity.rate_limiter().check(&failures).await?;
        // Counted only once it is this attempt's turn, so right passwords in a queue lock nobody out.
        let slot = place.slot().await?;
        // Bounded, as a silent database connection must not keep the slot from everyone else.
        let attempt =
            timeout(3 * DATABASE_TIMEOUT, self.identity.rate_limiter().count_attempt(&failures))
                .await
                .map_err(|_| GeneralError::DatabaseUnavailable)??;
        let is_right = slot
            .verify(password, account.as_ref().and_then(|account| account.password.clone()))
            .await?;
        let checked = account
            .filter(|account| is_right && account.status != Status::Disabled)
            .ok_or_else(wrong_pair)?;
        self.identity.rate_limiter().refund_attempt(attempt).await?;

        let upgraded = match &checked.password {
            Some(old) if !old.is_current() => {
                Some(self.identity.hasher.slot(lane).await?.hash(password).await?)
            }
            _ => None,
        };
        let mut change = self.identity.change().await?;
        let mut account = Account::by_id(change.db(), checked.id).await?;
        if account.password != checked.password {
            // It was changed meanwhile, or upgraded by a sign-in beside this one.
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

/// The hash is in the key, so a new password lifts every lock.
fn wrong_passwords(lane: &str, account: Option<&Account>, login: &str) -> Bucket {
    let name = text::fold(account.map_or(login, |account| &account.username));
    let hash = account.and_then(|account| account.password.as_ref()).map(PasswordHash::expose);
    Bucket::failures(format_args!("password {lane} {name} {hash:?}"))
}

fn wrong_pair() -> Error {
    ErrorCode::WrongCredentials.because("Wrong username or password.")
}
