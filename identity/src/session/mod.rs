//! Sessions: one row for each browser that is signed in.

mod activity;
mod cookie_store;
mod device;
mod error;
mod factors;
mod manage;
mod pass;
mod resolve;
mod start;

use std::{net::IpAddr, sync::Arc};

use schemars::JsonSchema;
use serde::Serialize;
use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};

use crate::{
    Digest, Grant, Id, Result, Timestamp,
    account::{Account, account_columns},
    features::Sessions,
    store::Json,
};
pub(crate) use activity::Activity;
pub use cookie_store::CookieStore;
pub use device::DEVICE_TTL;
pub use error::SessionError;
pub use factors::{Factor, Strength, UsedFactors};
pub use pass::{Callback, Exchange};
pub(crate) use start::Authentication;
pub use start::SignedIn;

/// The columns that [`Session`] reads, from `sessions s`.
macro_rules! session_columns {
    () => {
        "s.id, s.digest, s.method, COALESCE(s.latest_method, s.method) AS latest_method,
         s.factors, s.passkey_id, s.address, s.user_agent, s.created_at, s.authenticated_at,
         s.last_seen_at"
    };
}
pub(crate) use session_columns;

/// Selects a session with its account; `$rest` goes on from `... AND `.
macro_rules! select_grant {
    ($rest:literal) => {
        concat!(
            "SELECT ",
            session_columns!(),
            ", ",
            account_columns!(),
            " FROM sessions s JOIN accounts a ON a.id = s.account_id WHERE a.status <> 'disabled' \
             AND ",
            $rest
        )
    };
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "DeviceSession")]
pub struct Session {
    pub id: Id,
    /// The strongest sign-in of this session.
    #[serde(rename = "method")]
    pub strength: Strength,
    /// The strength of the sign-in at `authenticated_at`.
    #[serde(skip)]
    pub(crate) latest_strength: Strength,
    #[serde(skip)]
    pub factors: UsedFactors,
    /// The passkey that it last used or added.
    pub passkey: Option<Id>,
    /// The digest of the session cookie. It is `None` when the session is seen through a pass.
    #[serde(skip)]
    pub(crate) cookie: Option<Digest>,
    pub address: Option<String>,
    pub user_agent: Option<String>,
    pub created_at: Timestamp,
    pub authenticated_at: Timestamp,
    pub last_seen_at: Timestamp,
}

impl FromRow<'_, AnyRow> for Session {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            strength: row.try_get("method")?,
            latest_strength: row.try_get("latest_method")?,
            factors: row.try_get::<Json<_>, _>("factors")?.0,
            passkey: row.try_get("passkey_id")?,
            cookie: row.try_get("digest")?,
            address: row.try_get("address")?,
            user_agent: row.try_get("user_agent")?,
            created_at: row.try_get("created_at")?,
            authenticated_at: row.try_get("authenticated_at")?,
            last_seen_at: row.try_get("last_seen_at")?,
        })
    }
}

fn session_grant(row: Option<AnyRow>) -> Result<Option<Grant>> {
    row.map(|row| Ok(Grant::for_session(Account::from_row(&row)?, Session::from_row(&row)?)))
        .transpose()
}

pub(crate) async fn by_id(db: impl AnyExecutor<'_>, id: Id) -> Result<Option<Grant>> {
    session_grant(sqlx::query(select_grant!("s.id = $1")).bind(id).fetch_optional(db).await?)
}

impl Sessions<'_> {
    /// Looks up a session cookie. Each use resets the idle time-out.
    pub async fn resolve_cookie(self, cookie: &str, address: IpAddr) -> Result<Option<Arc<Grant>>> {
        let digest = Digest::of(cookie);
        self.identity.grants().resolve(digest, address, || self.load(digest)).await
    }

    /// As [`Self::resolve_cookie`], but the idle time-out runs on. This is for a request that a page
    /// makes by itself.
    pub async fn peek_cookie(self, cookie: &str) -> Result<Option<Arc<Grant>>> {
        let digest = Digest::of(cookie);
        self.identity.grants().cached(digest, self.identity.now(), || self.load(digest)).await
    }

    pub(crate) async fn load(self, cookie: Digest) -> Result<Option<Grant>> {
        session_grant(
            sqlx::query(select_grant!("s.digest = $1"))
                .bind(cookie)
                .fetch_optional(&self.identity.store.pool)
                .await?,
        )
    }

    pub(crate) fn expiry(self, session: &Session, last_seen: Timestamp) -> Timestamp {
        (last_seen + self.identity.policy.session_idle)
            .min(session.created_at + self.identity.policy.session_max)
    }
}
