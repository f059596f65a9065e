//! tower-sessions on the SQL store.
//!
//! Signing in writes the session's row, with its audit row. This store only ties a cookie to that
//! row. It never inserts, so a request in flight cannot bring back a session that has ended.

use std::{collections::HashMap, fmt, sync::Arc};

use async_trait::async_trait;
use tower_sessions::{
    SessionStore,
    session::{Id as CookieId, Record},
    session_store,
};

use super::SignedIn;
use crate::{Digest, Error, Id, Identity, Result, revoke::Reason};

const ROW: &str = "row";

impl SignedIn {
    /// Gives the session a new cookie id.
    pub async fn attach(&self, cookie: &tower_sessions::Session) -> Result<()> {
        let attach = async {
            cookie.clear().await;
            cookie.cycle_id().await?;
            cookie.insert(ROW, self.session).await?;
            cookie.save().await
        };
        attach.await.map_err(Error::internal)
    }
}

#[derive(Clone)]
pub struct CookieStore(pub Arc<Identity>);

impl fmt::Debug for CookieStore {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("CookieStore")
    }
}

impl CookieStore {
    async fn bind(&self, record: &Record) -> Result<()> {
        let row: Id = serde_json::from_value(record.data.get(ROW).cloned().unwrap_or_default())?;
        let mut change = self.0.change().await?;
        sqlx::query("UPDATE sessions SET digest = $1 WHERE id = $2 AND digest IS NULL")
            .bind(digest(&record.id))
            .bind(row)
            .execute(change.db())
            .await?;
        change.commit_without_event().await
    }

    async fn end(&self, cookie: &CookieId) -> Result<()> {
        let Some(grant) = self.0.sessions().load(digest(cookie)).await? else {
            return Ok(());
        };
        let mut change = self.0.change().await?;
        if let Some(session) = grant.session() {
            change.revoke(grant.account.id, Reason::SignedOut(session.id)).await?;
        }
        change.commit_without_event().await
    }
}

#[async_trait]
impl SessionStore for CookieStore {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        self.bind(record).await.map_err(backend)
    }

    /// A record holds only the session's id, so there is never anything new to save.
    async fn save(&self, _: &Record) -> session_store::Result<()> {
        Ok(())
    }

    async fn load(&self, cookie: &CookieId) -> session_store::Result<Option<Record>> {
        let grant = self.0.sessions().load(digest(cookie)).await.map_err(backend)?;
        Ok(grant.and_then(|grant| {
            let expiry = self.0.grants().expiry(&grant);
            let data = HashMap::from([(ROW.to_owned(), grant.session()?.id.to_string().into())]);
            (self.0.now() < expiry).then(|| Record {
                id: *cookie,
                data,
                expiry_date: expiry.to_utc(),
            })
        }))
    }

    async fn delete(&self, cookie: &CookieId) -> session_store::Result<()> {
        self.end(cookie).await.map_err(backend)
    }
}

fn digest(cookie: &CookieId) -> Digest {
    Digest::of(cookie.to_string())
}

fn backend(error: Error) -> session_store::Error {
    session_store::Error::Backend(error.to_string())
}
