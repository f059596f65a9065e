//! The first run: a one-time link creates the first administrator.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sqlx::AnyExecutor;

use super::{AccountDetails, AccountError};
use crate::{
    Caller, Result, Secret,
    access::{Operation, Role},
    audit::{Action, Event},
    clock::DAY,
    features::Setup,
    password::HashQueue,
    rate_limit::UNKNOWN_CLIENTS,
    session::{Factor, SignedIn},
    ticket::{Issuer, Ticket},
};

#[derive(Serialize, Deserialize)]
struct SetupLink;

impl Ticket for SetupLink {
    const KIND: &'static str = "setup";
    const TTL: Duration = DAY;
    const ISSUER: Issuer = Issuer::Administrator;
}

impl Setup<'_> {
    pub async fn is_needed(self) -> Result<bool> {
        has_no_accounts(&self.identity.store.pool).await
    }

    /// A new setup link, unless there is an account already.
    pub async fn create_link(self, caller: &Caller) -> Result<Option<Secret>> {
        self.identity.authorize(caller, Operation::MakeSetupLink).await?;
        if !self.is_needed().await? {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let token = change.issue(caller, SetupLink).await?;
        change.commit_without_event().await?;
        Ok(Some(self.identity.url(urls::Setup { token: token.expose() }).into()))
    }

    pub async fn check_link(self, token: &Secret) -> Result<()> {
        if !self.is_needed().await? {
            return Err(AccountError::AlreadySetUp.into());
        }
        self.identity
            .tickets()
            .peek::<SetupLink>(token)
            .await?
            .map(drop)
            .ok_or_else(|| AccountError::WrongSetupLink.into())
    }

    /// Creates the first administrator. `default_role` applies for as long as the settings give
    /// none.
    pub async fn complete(
        self,
        caller: &Caller,
        token: &Secret,
        username: &str,
        password: &Secret,
        default_role: Option<Role>,
    ) -> Result<SignedIn> {
        if let Err(error) = self.check_link(token).await {
            self.identity.rate_limiter().count_attempt_by_address(caller, UNKNOWN_CLIENTS).await?;
            return Err(self
                .identity
                .audit()
                .record_failure(caller, Event::new(Action::AccountCreate), error)
                .await);
        }
        let hash = self
            .identity
            .passwords()
            .hash_new(HashQueue::Administrators, password, username)
            .await?;

        let mut change = self.identity.change().await?;
        change.redeem::<SetupLink>(token).await?.ok_or(AccountError::WrongSetupLink)?;
        if !has_no_accounts(change.db()).await? {
            return Err(AccountError::AlreadySetUp.into());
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

async fn has_no_accounts(db: impl AnyExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query("SELECT id FROM accounts LIMIT 1").fetch_optional(db).await?.is_none())
}
