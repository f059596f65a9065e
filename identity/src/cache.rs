//! Caches grants in memory, so that the hot path does no I/O.
//!
//! A transaction lists the accounts that it touched in the table `revocations`. Its own process
//! evicts their grants at once, and every other process does at its next poll.

use std::{
    collections::HashSet,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use parking_lot::RwLock;
use tokio::sync::broadcast;

use crate::{
    Digest, Grant, Id, Result, Timestamp,
    error::GeneralError,
    features::Grants,
    store::{DATABASE_TIMEOUT, Store},
};

const CAPACITY: usize = 50_000;
/// How long cached grants are trusted while the database cannot confirm them.
const MAX_STALENESS: Duration = Duration::from_secs(30);

pub(crate) struct Cache {
    grants: quick_cache::sync::Cache<Digest, Arc<Grant>>,
    /// Goes up with each eviction, so that a grant loaded before an eviction is not cached after
    /// it.
    epoch: RwLock<u64>,
    revision: AtomicI64,
    confirmed_at: AtomicI64,
    pub(crate) evictions: broadcast::Sender<Id>,
}

impl Cache {
    pub(crate) async fn new(store: &Store, now: Timestamp) -> sqlx::Result<Self> {
        let revision = sqlx::query_scalar("SELECT COALESCE(MAX(revision), 0) FROM revocations")
            .fetch_one(&store.pool)
            .await?;
        Ok(Self {
            grants: quick_cache::sync::Cache::new(CAPACITY),
            epoch: RwLock::new(0),
            revision: AtomicI64::new(revision),
            confirmed_at: AtomicI64::new(now.0),
            evictions: broadcast::Sender::new(256),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.grants.len()
    }

    pub(crate) fn forget(&self, accounts: &[Id]) {
        if accounts.is_empty() {
            return;
        }
        let accounts: HashSet<Id> = accounts.iter().copied().collect();
        let mut epoch = self.epoch.write();
        *epoch += 1;
        self.grants.retain(|_, grant| !accounts.contains(&grant.account.id));
        for account in accounts {
            // An error only means that no stream is open.
            let _ = self.evictions.send(account);
        }
    }
}

impl Grants<'_> {
    /// The live grant for `key`, from memory or else from `load`.
    pub(crate) async fn cached<F>(
        self,
        key: Digest,
        now: Timestamp,
        load: impl FnOnce() -> F,
    ) -> Result<Option<Arc<Grant>>>
    where
        F: Future<Output = Result<Option<Grant>>>,
    {
        self.require_fresh_cache_at(now)?;
        let cache = &self.identity.cache;
        // A session that looks idle here may have been used on another replica, so it is loaded
        // again.
        if let Some(grant) = cache.grants.get(&key).filter(|grant| now < self.expiry(grant)) {
            self.identity.counters.cache_hits.fetch_add(1, Ordering::Relaxed);
            return Ok(Some(grant));
        }
        self.identity.counters.cache_misses.fetch_add(1, Ordering::Relaxed);
        let epoch_before = *cache.epoch.read();
        let grant = Box::pin(load()).await?.filter(|grant| now < self.expiry(grant)).map(Arc::new);
        let epoch = cache.epoch.read();
        match &grant {
            Some(grant) if *epoch == epoch_before => cache.grants.insert(key, Arc::clone(grant)),
            _ => drop(cache.grants.remove(&key)),
        }
        Ok(grant)
    }

    /// Fails once the database has not confirmed the cache for 30 seconds.
    pub fn require_fresh_cache(self) -> Result<()> {
        self.require_fresh_cache_at(self.identity.now())
    }

    /// How long ago the database last confirmed the cache.
    pub fn cache_age(self) -> Duration {
        self.identity.now().since(self.confirmed_at())
    }

    fn confirmed_at(self) -> Timestamp {
        Timestamp(self.identity.cache.confirmed_at.load(Ordering::Relaxed))
    }

    fn require_fresh_cache_at(self, now: Timestamp) -> Result<()> {
        if now.since(self.confirmed_at()) > MAX_STALENESS {
            Err(GeneralError::DatabaseUnavailable.into())
        } else {
            Ok(())
        }
    }

    /// Applies what other processes have revoked.
    pub async fn poll_revocations(self) -> Result<()> {
        let asked_at = self.identity.now();
        let mut connection = self.identity.store.pool.acquire().await?;
        let query =
            sqlx::query_as("SELECT account_id, revision FROM revocations WHERE revision > $1")
                .bind(self.identity.cache.revision.load(Ordering::Relaxed));
        let Ok(revoked) =
            tokio::time::timeout(DATABASE_TIMEOUT, query.fetch_all(&mut *connection)).await
        else {
            // A hung connection would also hang the pool's health check, so it is not returned.
            drop(connection.detach());
            return Err(sqlx::Error::Io(std::io::ErrorKind::TimedOut.into()).into());
        };
        let revoked: Vec<(Id, i64)> = revoked?;
        let (accounts, revisions): (Vec<Id>, Vec<i64>) = revoked.into_iter().unzip();
        self.identity.cache.forget(&accounts);
        self.identity
            .cache
            .revision
            .fetch_max(revisions.into_iter().max().unwrap_or(0), Ordering::Relaxed);
        self.identity.cache.confirmed_at.store(asked_at.0, Ordering::Relaxed);
        Ok(())
    }
}
