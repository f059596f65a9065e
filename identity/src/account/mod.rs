//! Accounts: the record itself, and how accounts are created, changed and found.

mod credentials;
mod default_role;
pub(crate) mod details;
mod environment;
mod error;
mod invitation;
mod manage;
mod register;
mod reset;
mod search;
mod setup;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{AnyExecutor, AssertSqlSafe, FromRow, Row, any::AnyRow};

use crate::{
    Caller, Id, Result, Timestamp,
    access::{Role, Scopes},
    audit::{Action, Event},
    passkey::Passkey,
    password::PasswordHash,
    revoke::Reason,
    store::{Change, Json, placeholders},
    text::{self, Choice, ChoiceKind},
};
pub use credentials::Credentials;
pub use details::AccountDetails;
pub use error::AccountError;
pub use invitation::{Invitation, InvitationTerms};
pub use manage::AccountUpdate;
pub use register::{Registered, Registration};
pub use reset::FactorsOnReset;
pub use search::Search;

/// The columns that [`Account`] reads, from `accounts a`.
macro_rules! account_columns {
    () => {
        "a.id AS account_id, a.username, a.name AS account_name, a.email, a.email_vouched, a.role \
         AS account_role,
         a.group_names, a.status, a.managed, a.created_at AS account_created_at, \
         a.password_hash"
    };
}
pub(crate) use account_columns;

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Status {
    Active,
    /// Self-registered, and waiting for an administrator.
    Pending,
    Disabled,
}

impl Choice for Status {
    const KIND: ChoiceKind = ChoiceKind::Status;
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Account {
    pub id: Id,
    pub username: String,
    pub name: Option<String>,
    pub email: Option<String>,
    /// Whether someone other than its owner has said that the email is theirs.
    pub email_vouched: bool,
    pub role: Role,
    pub groups: Vec<String>,
    pub status: Status,
    /// Whether the deployment's environment defines this account.
    pub managed: bool,
    pub created_at: Timestamp,
    #[serde(skip)]
    pub(crate) password: Option<PasswordHash>,
}

impl Account {
    pub fn display_name(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.username)
    }

    pub fn scopes(&self) -> Scopes {
        if self.status == Status::Active { self.role.scopes() } else { Scopes::default() }
    }

    /// The email that apps may trust to be this person's.
    pub fn vouched_email(&self) -> Option<&str> {
        self.email.as_deref().filter(|_| self.email_vouched)
    }

    /// Whether this is a pending registration with an email that nobody vouched for. An account
    /// with the same email, verified, replaces it.
    pub(crate) fn has_unverified_claim(&self) -> bool {
        self.status == Status::Pending && !self.email_vouched
    }

    pub(crate) fn is_administrator(&self) -> bool {
        self.role == Role::Admin && self.status == Status::Active
    }

    pub fn require_approved(&self) -> Result<()> {
        if self.status == Status::Pending {
            return Err(AccountError::AwaitingApproval.into());
        }
        Ok(())
    }

    /// Whether `login`, which found this account, is its username or an email that was vouched for.
    pub(crate) fn is_known_as(&self, login: &str) -> bool {
        self.email_vouched || text::fold(&self.username) == text::fold(login)
    }

    pub fn is_in_any(&self, groups: &[String]) -> bool {
        groups.iter().any(|group| self.groups.iter().any(|held| held.eq_ignore_ascii_case(group)))
    }

    /// The username and the email. Either one can be used to sign in.
    pub(crate) fn logins(&self) -> impl Iterator<Item = &String> + Clone {
        std::iter::once(&self.username).chain(&self.email)
    }

    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    pub(crate) fn require_unmanaged(&self) -> Result<()> {
        if self.managed {
            return Err(AccountError::DefinedByEnvironment.into());
        }
        Ok(())
    }

    pub(crate) async fn by_id(db: impl AnyExecutor<'_>, id: Id) -> Result<Self> {
        sqlx::query_as(concat!("SELECT ", account_columns!(), " FROM accounts a WHERE id = $1"))
            .bind(id)
            .fetch_optional(db)
            .await?
            .ok_or_else(|| AccountError::NotFound.into())
    }

    /// Finds an account by its username or its email.
    pub(crate) async fn by_login(db: impl AnyExecutor<'_>, login: &str) -> Result<Option<Self>> {
        Ok(sqlx::query_as(concat!(
            "SELECT ",
            account_columns!(),
            " FROM accounts a WHERE username_key = $1 OR email_key = $1"
        ))
        .bind(text::fold(login))
        .fetch_optional(db)
        .await?)
    }
}

impl FromRow<'_, AnyRow> for Account {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("account_id")?,
            username: row.try_get("username")?,
            name: row.try_get("account_name")?,
            email: row.try_get("email")?,
            email_vouched: row.try_get::<i64, _>("email_vouched")? != 0,
            role: row.try_get("account_role")?,
            groups: row.try_get::<Json<_>, _>("group_names")?.0,
            status: row.try_get("status")?,
            managed: row.try_get::<i64, _>("managed")? != 0,
            created_at: row.try_get("account_created_at")?,
            password: row.try_get::<Option<String>, _>("password_hash")?.map(PasswordHash::stored),
        })
    }
}

impl Change<'_> {
    pub(crate) async fn insert_account(
        &mut self,
        details: AccountDetails,
        password: Option<PasswordHash>,
    ) -> Result<Account> {
        let account = details.into_account(password, self.now)?;
        self.save_account(&account).await?;
        Ok(account)
    }

    /// Writes the whole row. Pass only an account that was read or made in this change.
    pub(crate) async fn save_account(&mut self, account: &Account) -> Result<()> {
        // A username must not be someone else's email.
        for login in account.logins() {
            match Account::by_login(self.db(), login).await?.filter(|other| other.id != account.id)
            {
                Some(other) if other.has_unverified_claim() && account.email_vouched => {
                    self.replace_pending_account(&other, account).await?;
                }
                Some(_) => return Err(AccountError::LoginTaken { login: login.clone() }.into()),
                None => (),
            }
        }
        self.write_accounts([account].into_iter()).await?;
        self.invalidate(account.id).await
    }

    pub(crate) async fn replace_pending_account(
        &mut self,
        pending: &Account,
        by: &Account,
    ) -> Result<()> {
        self.delete_account(pending.id).await?;
        let event = Event::new(Action::AccountRemove).on_account(pending);
        self.audit(&Caller::system(), event.with("displacedBy", by.username.as_str())).await
    }

    async fn delete_account(&mut self, account: Id) -> Result<()> {
        self.revoke(account, Reason::Removed).await?;
        sqlx::query("DELETE FROM accounts WHERE id = $1").bind(account).execute(self.db()).await?;
        Ok(())
    }

    /// Writes all the accounts in one statement, without checking that their names are free.
    pub(crate) async fn write_accounts<'a>(
        &mut self,
        accounts: impl ExactSizeIterator<Item = &'a Account>,
    ) -> Result<()> {
        const COLUMNS: [&str; 14] = [
            "id",
            "username",
            "username_key",
            "name",
            "name_key",
            "email",
            "email_key",
            "email_vouched",
            "role",
            "group_names",
            "status",
            "password_hash",
            "managed",
            "created_at",
        ];
        let rows = placeholders(accounts.len(), COLUMNS.len());
        let updates = COLUMNS.map(|column| format!("{column} = excluded.{column}"));
        let statement = format!(
            "INSERT INTO accounts ({}) VALUES {rows} ON CONFLICT (id) DO UPDATE SET {}",
            COLUMNS.join(", "),
            updates[1..].join(", ")
        );
        let mut query = sqlx::query(AssertSqlSafe(statement));
        for account in accounts {
            query = query
                .bind(account.id)
                .bind(&account.username)
                .bind(text::fold(&account.username))
                .bind(account.name.clone())
                .bind(account.name.as_deref().map(text::fold))
                .bind(account.email.clone())
                .bind(account.email.as_deref().map(text::fold))
                .bind(i64::from(account.email_vouched))
                .bind(account.role)
                .bind(serde_json::to_string(&account.groups)?)
                .bind(account.status)
                .bind(account.password.as_ref().map(|hash| hash.expose().to_owned()))
                .bind(i64::from(account.managed))
                .bind(account.created_at);
        }
        query.execute(self.db()).await?;
        Ok(())
    }

    /// Fails if this change would leave the account with no way to sign in.
    pub(crate) async fn require_remaining_credential(&mut self, account: Id) -> Result<()> {
        let has_one = Account::by_id(self.db(), account).await?.has_password()
            || !Passkey::of(self.db(), account).await?.is_empty()
            || !self.identity.federation().links_of(self.db(), account).await?.is_empty();
        if has_one { Ok(()) } else { Err(AccountError::LastCredential.into()) }
    }
}
