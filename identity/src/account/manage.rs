//! Creating, updating and removing accounts, as an administrator.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Account, AccountDetails, AccountError, Status, details};
use crate::{
    Caller, Id, Result, Secret,
    access::{Operation, Role},
    audit::{Action, Event},
    features::Accounts,
    password::HashQueue,
    revoke::Reason,
    schema::{Email, Groups, Line, OrBlank},
    store::Change,
};
use sqlx::AnyExecutor;

/// What is left out stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct AccountUpdate {
    /// An empty one removes it.
    #[schemars(with = "Option<OrBlank<Line<128>>>")]
    pub name: Option<String>,
    /// An empty one removes it. Whoever sets a new email vouches for it.
    #[schemars(with = "Option<OrBlank<Email>>")]
    pub email: Option<String>,
    pub email_vouched: Option<bool>,
    pub role: Option<Role>,
    #[schemars(with = "Option<Groups>")]
    pub groups: Option<Vec<String>>,
    /// `active` approves or enables. `disabled` also ends sessions, passes and tokens.
    pub status: Option<Status>,
}

impl AccountUpdate {
    pub fn status(status: Status) -> Self {
        Self { status: Some(status), ..Self::default() }
    }

    /// Disabling an account yields no credential, so it needs a weaker sign-in than other updates.
    fn operation(&self) -> Operation {
        if *self == Self::status(Status::Disabled) {
            Operation::DisableAccount
        } else {
            Operation::UpdateAccount
        }
    }

    fn applied_to(self, mut account: Account) -> Result<Account> {
        if let Some(name) = self.name {
            account.name = details::optional(Some(&name), details::name)?;
        }
        let email = self.email.map_or(Ok(account.email.clone()), |email| {
            details::optional(Some(&email), details::email)
        })?;
        let is_vouched =
            email != account.email || self.email_vouched.unwrap_or(account.email_vouched);
        if self.status == Some(Status::Pending) && account.status != Status::Pending {
            return Err(AccountError::CannotReturnToPending.into());
        }
        Ok(Account {
            email,
            email_vouched: is_vouched,
            role: self.role.unwrap_or(account.role),
            groups: details::groups(self.groups.as_ref().unwrap_or(&account.groups))?,
            status: self.status.unwrap_or(account.status),
            ..account
        })
    }
}

impl Accounts<'_> {
    pub async fn create(
        self,
        caller: &Caller,
        details: AccountDetails,
        password: Option<&Secret>,
    ) -> Result<Account> {
        self.identity.authorize(caller, Operation::CreateAccount).await?;
        let hash = match password {
            Some(password) => Some(
                self.identity
                    .passwords()
                    .hash_new(HashQueue::Administrators, password, &details.username)
                    .await?,
            ),
            None => None,
        };
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::CreateAccount).await?;
        let account = change.insert_account(details, hash).await?;
        change.commit(caller, Event::account_created(&account)).await?;
        Ok(account)
    }

    pub async fn update(self, caller: &Caller, id: Id, update: AccountUpdate) -> Result<Account> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, update.operation()).await?;
        let before = Account::by_id(change.db(), id).await?;
        let account = update.applied_to(before.clone())?;
        change.save_account(&account).await?;
        if !account.is_administrator() {
            before.require_unmanaged()?;
            change.require_another_administrator(&before).await?;
            change.revoke(id, Reason::Demoted).await?;
        }
        let action = match (before.status, account.status) {
            (old, new) if old == new => Action::AccountUpdate,
            (_, Status::Disabled) => {
                change.revoke(id, Reason::Disabled).await?;
                Action::AccountDisable
            }
            (Status::Pending, _) => Action::AccountApprove,
            _ => Action::AccountEnable,
        };
        change
            .commit(caller, Event::new(action).on_account(&account).with_profile(&account))
            .await?;
        Ok(account)
    }

    pub async fn remove(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RemoveAccount).await?;
        let account = Account::by_id(change.db(), id).await?;
        account.require_unmanaged()?;
        change.delete_account(id).await?;
        change.require_another_administrator(&account).await?;
        change.commit(caller, Event::new(Action::AccountRemove).on_account(&account)).await
    }

    pub async fn has_administrator(self) -> Result<bool> {
        has_administrator(&self.identity.store.pool).await
    }
}

async fn has_administrator(db: impl AnyExecutor<'_>) -> Result<bool> {
    Ok(sqlx::query("SELECT id FROM accounts WHERE role = 'admin' AND status = 'active' LIMIT 1")
        .fetch_optional(db)
        .await?
        .is_some())
}

impl Change<'_> {
    /// Fails if no administrator is left. Call it after `former` has been demoted, disabled or
    /// removed.
    async fn require_another_administrator(&mut self, former: &Account) -> Result<()> {
        if former.is_administrator() && !has_administrator(self.db()).await? {
            return Err(
                AccountError::LastAdministrator { username: former.username.clone() }.into()
            );
        }
        Ok(())
    }
}

impl Event {
    pub(crate) fn account_created(account: &Account) -> Self {
        Self::new(Action::AccountCreate).on_account(account).with_profile(account)
    }

    fn with_profile(self, account: &Account) -> Self {
        self.with("role", account.role.to_string())
            .with("groups", account.groups.clone())
            .with("email", account.vouched_email())
            .with("status", account.status.to_string())
    }
}
