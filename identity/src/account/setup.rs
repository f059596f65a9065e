//! The first run: a one-time link creates the first administrator.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sqlx::AnyExecutor;

use super::AccountDetails;
use crate::{
    Caller, Error, ErrorCode, Result, Secret,
    access::{Operation, Role},
    audit::{Action, Event},
    clock::DAY,
    features::Setup,
    password::Lane,
    session::{Factor, SignedIn},
    throttle::STRANGERS,
    ticket::{Issuer, Ticket},
};

#[derive(Serialize, Deserialize)]
struct SetupLink;

impl Ticket for SetupLink {
    const KIND: &'static str = "setup";
    const LIFE: Duration = DAY;
    const ISSUER: Issuer = Issuer::Administrator;
}

impl Setup<'_> {
    pub async fn is_needed(self) -> Result<bool> {
        is_unclaimed(&self.identity.store.pool).await
    }

    /// A new setup link, unless there is an account already.
    pub async fn create_link(self, caller: &Caller) -> Result<Option<Secret>> {
        self.identity.authorize(caller, Operation::MakeSetupLink).await?;
        if !self.is_needed().await? {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let token = change.issue(caller, SetupLink).await?;
        change.commit_bookkeeping().await?;
        Ok(Some(self.identity.tickets().link("/setup", &token)))
    }

    pub async fn check_link(self, token: &Secret) -> Result<()> {
        if !self.is_needed().await? {
            return Err(already_set_up());
        }
        self.identity.tickets().peek::<SetupLink>(token).await?.map(drop).ok_or_else(wrong_link)
    }

    /// `default_role` becomes the instance's, for as long as the settings name none.
    pub async fn complete(
        self,
        caller: &Caller,
        token: &Secret,
        username: &str,
        password: &Secret,
        default_role: Option<Role>,
    ) -> Result<SignedIn> {
        if let Err(error) = self.check_link(token).await {
            self.identity.rate_limiter().count_attempt_by_address(caller, STRANGERS).await?;
            return Err(self
                .identity
                .audit()
                .record_failure(caller, Event::new(Action::AccountCreate), error)
                .await);
        }
        let hash =
            self.identity.passwords().hash_new(Lane::Administrators, password, username).await?;

        let mut change = self.identity.change().await?;
        change.redeem::<SetupLink>(token).await?.ok_or_else(wrong_link)?;
        if !is_unclaimed(change.db()).await? {
            return Err(already_set_up());
        }
        if let Some(role) = default_role {
            change.choose_default_role(role).await?;
        }
        let account =
            change.insert_account(AccountDetails::new(username, Role::Admin), Some(hash)).await?;
        change.audit(caller, Event::account_created(&account).by(&account)).await?;
        change.sign_in(caller, &account, Factor::Password).await
    }
}

async fn is_unclaimed(db: impl AnyExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query("SELECT id FROM accounts LIMIT 1").fetch_optional(db).await?.is_none())
}

fn already_set_up() -> Error {
    ErrorCode::LinkExpired.because("Doorward is already set up. Sign in instead.")
}

fn wrong_link() -> Error {
    ErrorCode::Forbidden.because(
        "Setting up needs the link that Doorward printed when it started. Restart it for a new \
         one.",
    )
}
