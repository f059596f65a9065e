//! API tokens: credentials for scripts and agents, which can be limited and revoked.

mod create;
mod error;
mod manage;
mod value;

use std::{net::IpAddr, sync::Arc};

use i18n::t;
use schemars::JsonSchema;
use serde::Serialize;
use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};

use crate::{
    Caller, Digest, Error, Grant, Id, Result, Timestamp,
    access::{AccessError, Role, Scopes},
    account::{Account, account_columns},
    audit::{Action, Event},
    features::Tokens,
    session::Strength,
    store::Json,
};
pub use create::TokenRequest;
pub use error::TokenError;
pub use manage::TokenRef;
pub use value::{PREFIX, PlainToken};

/// Selects tokens with their owners; `$rest` goes on from `WHERE`.
macro_rules! select_tokens {
    ($rest:literal) => {
        concat!(
            "SELECT t.id, t.name, t.preview, t.role, t.scopes, t.apps, t.profiles, t.method, \
             t.created_at,
                    t.expires_at, t.last_used_at, t.parent_id, ",
            account_columns!(),
            " FROM tokens t JOIN accounts a ON a.id = t.account_id WHERE ",
            $rest
        )
    };
}
use select_tokens;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Token {
    pub id: Id,
    pub name: String,
    /// The owner's username.
    pub user: String,
    pub preview: String,
    pub role: Role,
    pub scopes: Scopes,
    /// The apps that it is limited to, if any.
    pub apps: Option<Vec<String>>,
    /// The browser profiles that it is limited to, if any.
    pub profiles: Option<Vec<String>>,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
    /// The token that made it, and that it ends with.
    pub made_by: Option<Id>,
    #[serde(skip)]
    pub(crate) owner: Id,
    /// The strength of the sign-in that created it, which an app's `require` is checked against.
    #[serde(skip)]
    pub(crate) strength: Strength,
}

impl Token {
    pub(crate) async fn of(db: impl AnyExecutor<'_>, account: Id) -> Result<Vec<Self>> {
        let query = select_tokens!("t.account_id = $1 ORDER BY t.created_at DESC, t.id");
        Ok(sqlx::query_as(query).bind(account).fetch_all(db).await?)
    }

    pub fn is_expired(&self, now: Timestamp) -> bool {
        self.expires_at.is_some_and(|at| at <= now)
    }

    /// The token's scopes and limits, in words.
    pub fn access_summary(&self) -> String {
        let apps =
            self.apps.as_ref().map(|apps| t!("token-limited-to-apps", names = apps.join(", ")));
        let profiles = self
            .profiles
            .as_ref()
            .map(|ids| t!("token-limited-to-profiles", names = ids.join(", ")));
        [self.scopes.to_string()]
            .into_iter()
            .chain(apps)
            .chain(profiles)
            .collect::<Vec<_>>()
            .join("; ")
    }
}

impl FromRow<'_, AnyRow> for Token {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            user: row.try_get("username")?,
            preview: row.try_get("preview")?,
            role: row.try_get("role")?,
            scopes: row.try_get::<Json<_>, _>("scopes")?.0,
            apps: row.try_get::<Json<_>, _>("apps")?.0,
            profiles: row.try_get::<Json<_>, _>("profiles")?.0,
            created_at: row.try_get("created_at")?,
            expires_at: row.try_get("expires_at")?,
            last_used_at: row.try_get("last_used_at")?,
            made_by: row.try_get("parent_id")?,
            owner: row.try_get("account_id")?,
            strength: row.try_get("method")?,
        })
    }
}

/// A token with its value, which cannot be shown again.
#[derive(Debug)]
pub struct NewToken {
    pub token: Token,
    pub value: PlainToken,
}

fn token_grant(row: Option<AnyRow>) -> Result<Option<Grant>> {
    row.map(|row| Ok(Grant::for_token(Account::from_row(&row)?, Token::from_row(&row)?)))
        .transpose()
}

/// Loads a token again. The preview shows whether it has been rotated since.
pub(crate) async fn reload(db: impl AnyExecutor<'_>, token: &Token) -> Result<Option<Grant>> {
    let query = sqlx::query(select_tokens!("t.id = $1 AND t.preview = $2 AND a.status = 'active'"));
    token_grant(query.bind(token.id).bind(&token.preview).fetch_optional(db).await?)
}

impl Tokens<'_> {
    /// The current grant of the token with this value.
    pub async fn resolve(self, value: &str, address: IpAddr) -> Result<Option<Arc<Grant>>> {
        if !PlainToken::is_well_formed(value) {
            return Ok(None);
        }
        let digest = Digest::of(value);
        self.identity
            .grants()
            .resolve(digest, address, async || {
                let query = sqlx::query(select_tokens!("t.digest = $1 AND a.status = 'active'"));
                token_grant(query.bind(digest).fetch_optional(&self.identity.store.pool).await?)
            })
            .await
    }

    /// Records that a token was not accepted, and gives the error to answer with.
    pub async fn record_rejection(self, caller: &Caller, value: &str) -> Error {
        self.identity
            .audit()
            .record_failure(
                caller,
                Event::new(Action::TokenUse).with(
                    "preview",
                    PlainToken::is_well_formed(value).then(|| value::preview(value)),
                ),
                AccessError::InvalidToken.into(),
            )
            .await
    }
}

impl Event {
    fn on_token(self, token: &Token) -> Self {
        self.on(token.id).with("name", token.name.as_str()).with("owner", token.user.as_str())
    }
}
