//! Revalidates a credential: before an operation, and during a long-lived stream such as a
//! WebSocket.

use std::time::Duration;

use sqlx::{AnyConnection, AnyExecutor};
use tokio::sync::broadcast::{Receiver, error::RecvError};

use crate::{Grant, Id, Result, caller::Credential, features::Grants, session, token};

/// No event signals an expiry or a database outage, so the credential is also rechecked this often.
const RECHECK_DELAY: Duration = Duration::from_secs(30);

impl Grants<'_> {
    /// Completes when the credential behind `grant` is revoked or expires, or `still_allows`
    /// returns false.
    ///
    /// A stream survives a new sign-in to its session, but does not gain that sign-in's strength.
    pub async fn wait_until_revoked(self, grant: &Grant, still_allows: impl Fn(&Grant) -> bool) {
        // Subscribing before the first read ensures that no eviction is missed.
        let mut evictions = self.identity.cache.evictions.subscribe();
        loop {
            let current = self.reload(&self.identity.store.pool, grant).await;
            let valid_for = match current.map(|found| Some(found?.derived(grant.strength()))) {
                Ok(Some(current)) if still_allows(&current) => {
                    self.expiry(&current).since(self.identity.now())
                }
                Ok(_) => return,
                Err(_) if self.require_fresh_cache().is_err() => return,
                Err(_) => Duration::from_secs(1),
            };
            let _ = tokio::time::timeout(
                valid_for.min(RECHECK_DELAY),
                wait_for_eviction(&mut evictions, grant.account.id),
            )
            .await;
        }
    }

    /// The current grant of the exact cookie or token that `presented` came from.
    pub(crate) async fn revalidate(
        self,
        db: &mut AnyConnection,
        presented: &Grant,
    ) -> Result<Option<Grant>> {
        let cookie = |grant: &Grant| grant.session().map(|session| session.cookie);
        let current = self.reload(db, presented).await?;
        Ok(current.filter(|current| match cookie(presented) {
            Some(None) => false,
            shown => shown == cookie(current),
        }))
    }

    async fn reload(self, db: impl AnyExecutor<'_>, grant: &Grant) -> Result<Option<Grant>> {
        let current = match &grant.credential {
            Credential::Session(session) => session::by_id(db, session.id).await?,
            Credential::Token(token) => token::reload(db, token).await?,
        };
        // The latest use may not have been written yet.
        let current = current
            .inspect(|current| current.mark_seen(current.last_seen().max(grant.last_seen())));
        Ok(current.filter(|current| self.identity.now() < self.expiry(current)))
    }
}

async fn wait_for_eviction(evictions: &mut Receiver<Id>, account: Id) {
    loop {
        match evictions.recv().await {
            Ok(evicted) if evicted != account => (),
            // A missed eviction may have been for this account.
            Ok(_) | Err(RecvError::Lagged(_) | RecvError::Closed) => return,
        }
    }
}
