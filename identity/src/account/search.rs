//! Finding accounts.

use schemars::JsonSchema;
use serde::Deserialize;
use sqlx::AssertSqlSafe;

use super::{Account, AccountError, Status, account_columns};
use crate::{
    Caller, ErrorCode, Result,
    access::Operation,
    features::Accounts,
    text::{Quoted, fold},
};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Search {
    /// Part of a username, a name or an email.
    #[serde(alias = "search")]
    pub q: Option<String>,
    pub status: Option<Status>,
    /// Only accounts that come after this username.
    pub after: Option<String>,
}

impl Accounts<'_> {
    /// At most `limit` accounts, by username.
    pub async fn search(
        self,
        caller: &Caller,
        search: &Search,
        limit: u32,
    ) -> Result<Vec<Account>> {
        self.identity.authorize(caller, Operation::ReadAccounts).await?;
        let text = fold(search.q.as_deref().unwrap_or_default());
        let pattern =
            format!("%{}%", text.replace('!', "!!").replace('%', "!%").replace('_', "!_"));
        let query = format!(
            "SELECT {} FROM accounts a WHERE username_key > $1 AND {}
             AND (username_key LIKE $3 ESCAPE '!' OR email_key LIKE $3 ESCAPE '!' OR name_key LIKE $3 ESCAPE '!')
             ORDER BY username_key LIMIT $4",
            account_columns!(),
            if search.status.is_some() { "status = $2" } else { "CAST($2 AS TEXT) IS NULL" },
        );
        let after = fold(search.after.as_deref().unwrap_or_default());
        Ok(sqlx::query_as(AssertSqlSafe(query))
            .bind(after)
            .bind(search.status)
            .bind(pattern)
            .bind(i64::from(limit))
            .fetch_all(&self.identity.store.pool)
            .await?)
    }

    /// Finds an account by its id, its username or its email.
    pub async fn find(self, caller: &Caller, name: &str) -> Result<Account> {
        self.identity.authorize(caller, Operation::ReadAccounts).await?;
        if let Ok(id) = name.parse() {
            match Account::by_id(&self.identity.store.pool, id).await {
                Err(error) if error.code == ErrorCode::NotFound => (),
                found => return found,
            }
        }
        Account::by_login(&self.identity.store.pool, name)
            .await?
            .ok_or_else(|| AccountError::NameNotFound { name: Quoted::new(name) }.into())
    }
}
