//! A write transaction.
//!
//! On both engines only one runs at a time, so "check, then write" is safe inside it.

use sqlx::{Any, AnyConnection, Transaction};
use tokio::sync::OwnedMutexGuard;

use crate::{
    Caller, Id, Identity, Result, Timestamp,
    audit::{Entry, Event},
};

/// Revisions follow the clock, so that a database which has lost its last commits in a failover
/// does not hand out numbers that other processes have already seen.
macro_rules! invalidate {
    ($accounts:literal) => {
        concat!(
            "INSERT INTO revocations (account_id, revision)
             SELECT account_id, (SELECT CASE WHEN MAX(revision) >= $1 THEN MAX(revision) + 1 ELSE $1 END FROM revocations)
             FROM (",
            $accounts,
            ") touched WHERE 1 = 1
             ON CONFLICT (account_id) DO UPDATE SET revision = excluded.revision RETURNING account_id"
        )
    };
}

pub(crate) struct Change<'a> {
    pub(crate) identity: &'a Identity,
    pub(crate) now: Timestamp,
    transaction: Transaction<'static, Any>,
    revoked: Vec<Id>,
    /// Audit rows, each with the number of events added to it. They are logged after the commit.
    pub(crate) audited: Vec<(Entry, i64)>,
    /// Whether one of those rows goes to a webhook.
    pub(crate) has_queued_webhook: bool,
    _writer: OwnedMutexGuard<()>,
}

impl Identity {
    pub(crate) async fn change(&self) -> Result<Change<'_>> {
        let writer = self.store.queue_for_write().await?;
        Ok(Change {
            transaction: self.store.pool.begin_with(self.store.engine.begin_write).await?,
            now: self.now(),
            identity: self,
            revoked: Vec::new(),
            audited: Vec::new(),
            has_queued_webhook: false,
            _writer: writer,
        })
    }
}

impl Change<'_> {
    pub(crate) fn db(&mut self) -> &mut AnyConnection {
        &mut self.transaction
    }

    /// Makes every process read this account's grants from the database again.
    pub(crate) async fn invalidate(&mut self, account: Id) -> Result<()> {
        sqlx::query(invalidate!("SELECT CAST($2 AS TEXT) AS account_id"))
            .bind(self.now)
            .bind(account)
            .execute(self.db())
            .await?;
        self.revoked.push(account);
        Ok(())
    }

    pub(crate) async fn invalidate_everyone_signed_in(&mut self) -> Result<()> {
        let accounts: Vec<Id> =
            sqlx::query_scalar(invalidate!("SELECT DISTINCT account_id FROM sessions"))
                .bind(self.now)
                .fetch_all(self.db())
                .await?;
        self.revoked.extend(accounts);
        Ok(())
    }

    pub(crate) async fn commit(mut self, caller: &Caller, event: Event) -> Result<()> {
        self.audit(caller, event).await?;
        self.commit_without_event().await
    }

    /// Commits a change that needs no audit row, such as a counter or a challenge.
    pub(crate) async fn commit_without_event(self) -> Result<()> {
        self.transaction.commit().await?;
        self.identity.cache.forget(&self.revoked);
        for (entry, events) in self.audited {
            if entry.count == events {
                entry.log();
            }
            *self
                .identity
                .counters
                .audited
                .lock()
                .entry((entry.action, entry.result))
                .or_default() += events.unsigned_abs();
        }
        Ok(())
    }
}
