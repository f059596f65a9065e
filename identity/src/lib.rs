//! Accounts, credentials, sessions, tokens, the audit trail and the vault, with all the SQL.
//!
//! Every operation is a method of one of [`Identity`]'s [`features`]. It checks the [`Caller`]
//! against its [`access::Operation`], and writes its audit row, in the same transaction as its change.

pub mod access;
pub mod account;
pub mod audit;
mod cache;
pub mod caller;
pub mod clock;
pub mod error;
pub mod features;
pub mod federation;
mod id;
pub mod import;
mod maintenance;
pub mod passkey;
pub mod password;
pub mod profile;
pub mod push;
pub mod rate_limit;
mod revalidate;
pub mod revoke;
pub mod schema;
pub mod second_factor;
mod secret;
pub mod session;
pub mod stats;
mod store;
pub mod text;
mod ticket;
pub mod token;
pub mod vault;
pub mod webhook;

use std::{sync::Arc, time::Duration};

use parking_lot::RwLock;
use url::Url;
use urls::Route;

pub use caller::{Caller, Grant};
pub use clock::{Clock, Timestamp};
pub use error::{Error, ErrorCode, ErrorKind, Result};
pub use id::Id;
pub use secret::{Digest, Secret};
pub use store::{BackupError, Database, OpenError};

/// The rules that an operator can set.
#[derive(Clone, Debug)]
pub struct Policy {
    /// The public origin, which is also the passkeys' relying party.
    pub url: Url,
    pub password_min_length: usize,
    pub session_idle: Duration,
    pub session_max: Duration,
    /// How recent a sign-in must be to change a credential without reauthentication.
    pub confirm_within: Duration,
    /// Sign-in attempts per client address.
    pub limit_auth: Option<rate_limit::Rate>,
    pub audit_retention: Duration,
    pub egress: egress::SsrfGuard,
    pub is_registration_open: bool,
    /// See [`crate::features::Accounts::default_role`].
    pub default_role: Option<access::Role>,
    pub providers: Vec<federation::Provider>,
}

impl Policy {
    /// The public URL as browsers write it in `Origin`.
    pub fn origin(&self) -> &str {
        self.url.as_str().trim_end_matches('/')
    }

    pub fn new(url: Url) -> Self {
        Self {
            url,
            password_min_length: 15,
            session_idle: 30 * clock::DAY,
            session_max: 90 * clock::DAY,
            confirm_within: Duration::from_mins(5),
            limit_auth: Some(rate_limit::Rate::per_minute(10)),
            audit_retention: 365 * clock::DAY,
            egress: egress::SsrfGuard::default(),
            is_registration_open: false,
            default_role: None,
            providers: Vec::new(),
        }
    }
}

pub struct Identity {
    store: store::Store,
    clock: Arc<dyn Clock>,
    policy: Policy,
    hasher: password::Hasher,
    cache: cache::Cache,
    activity: session::Activity,
    audit_aggregator: audit::Aggregator,
    audit_failures: audit::FailureQueue,
    keys: vault::KeyCache,
    counters: stats::Counters,
    /// The strongest sign-in that any app requires.
    strictest_requirement: RwLock<Option<session::Strength>>,
}

impl Identity {
    /// Connects to the database and brings its schema up to date.
    pub async fn open(
        database: &Database,
        policy: Policy,
        clock: Arc<dyn Clock>,
    ) -> Result<Self, OpenError> {
        let store = store::Store::open(database).await?;
        Ok(Self {
            cache: cache::Cache::new(&store, clock.now()).await?,
            hasher: password::Hasher::new(),
            activity: session::Activity::default(),
            audit_aggregator: audit::Aggregator::default(),
            audit_failures: audit::FailureQueue::default(),
            keys: vault::KeyCache::default(),
            counters: stats::Counters::default(),
            strictest_requirement: RwLock::default(),
            store,
            clock,
            policy,
        })
    }

    pub fn policy(&self) -> &Policy {
        &self.policy
    }

    pub fn now(&self) -> Timestamp {
        self.clock.now()
    }

    /// The absolute URL of one of Doorward's own routes.
    pub fn url(&self, route: impl Route) -> String {
        route.absolute(self.policy.origin())
    }

    /// Writes what is still in memory and closes the database.
    pub async fn close(&self) {
        if let Err(error) = self.grants().save_last_seen().await {
            tracing::warn!(%error, "could not save the last-seen times");
        }
        self.store.close().await;
    }
}
