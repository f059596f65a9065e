//! The administrator account that the settings `admin_user` and `admin_password` define.

use super::{Account, AccountDetails, Status, account_columns, details};
use crate::{
    Caller, Result, Secret,
    access::Role,
    audit::{Action, Event},
    features::Accounts,
    password::HashQueue,
    store::Change,
};

impl Accounts<'_> {
    /// Makes the database agree with `admin_user` and `admin_password`. Runs at each start.
    pub async fn apply_admin_settings(self, admin: Option<(&str, &Secret)>) -> Result<()> {
        let Some((username, password)) = admin else {
            return self.release_environment_admin().await;
        };
        let username = details::username(username)?;
        if let Err(weakness) = self.identity.passwords().check_new(password, &username) {
            tracing::warn!(%weakness, "admin_password is weak");
        }
        let system = Caller::system();
        // Hashing happens inside the transaction, so that of replicas which start together only one
        // sees a changed password.
        let mut change = self.identity.change().await?;

        // Anyone can register with any email, so an email that nobody vouched for must not match.
        let existing = Account::by_login(change.db(), &username)
            .await?
            .filter(|account| account.managed || account.is_known_as(&username));
        if let Some(old) = change.managed_account().await?
            && existing.as_ref().is_none_or(|account| account.id != old.id)
        {
            change.retire(old).await?;
        }

        let stored = existing.as_ref().and_then(|account| account.password.clone());
        let is_same_password = stored.is_some()
            && self
                .identity
                .hasher
                .acquire(HashQueue::Administrators)
                .await?
                .verify(password, stored)
                .await?;
        let mut account = match existing {
            Some(account) if is_same_password && account.managed => {
                return change.commit_without_event().await;
            }
            Some(account) => account,
            None => {
                let account = change
                    .insert_account(AccountDetails::new(&username, Role::Admin), None)
                    .await?;
                change.audit(&system, Event::account_created(&account)).await?;
                account
            }
        };
        if !is_same_password {
            let hash = self
                .identity
                .hasher
                .acquire(HashQueue::Administrators)
                .await?
                .hash(password)
                .await?;
            account = change.replace_password(account.id, Some(hash)).await?;
        }
        let account =
            Account { role: Role::Admin, status: Status::Active, managed: true, ..account };
        change.save_account(&account).await?;
        let action = if is_same_password { Action::AccountUpdate } else { Action::PasswordChange };
        change
            .commit(&system, Event::new(action).on_account(&account).with("via", "environment"))
            .await
    }

    /// When the settings are removed, their account becomes an ordinary administrator.
    async fn release_environment_admin(self) -> Result<()> {
        let mut change = self.identity.change().await?;
        let Some(account) = change.managed_account().await? else {
            return Ok(());
        };
        tracing::warn!(
            account = account.username,
            "admin_user is no longer set; the account stays, as an ordinary administrator"
        );
        let event = Event::new(Action::AccountUpdate).on_account(&account).with("managed", false);
        change.save_account(&Account { managed: false, ..account }).await?;
        change.commit(&Caller::system(), event).await
    }
}

impl Change<'_> {
    async fn managed_account(&mut self) -> Result<Option<Account>> {
        Ok(sqlx::query_as(concat!(
            "SELECT ",
            account_columns!(),
            " FROM accounts a WHERE managed = 1"
        ))
        .fetch_optional(self.db())
        .await?)
    }

    /// Disables the account and removes its credentials, so that none works if the name is used
    /// again.
    async fn retire(&mut self, account: Account) -> Result<()> {
        let account = Account { managed: false, password: None, ..account };
        self.remove_credentials(&account).await?;
        let event =
            Event::new(Action::AccountDisable).on_account(&account).with("via", "environment");
        self.save_account(&Account { status: Status::Disabled, ..account }).await?;
        self.audit(&Caller::system(), event).await
    }
}
