//! Single-use tickets: links, codes and WebAuthn ceremonies. Only the secret's digest is stored.

use std::time::Duration;

use serde::{Serialize, de::DeserializeOwned};
use sqlx::AnyExecutor;

use crate::{
    Caller, Digest, Id, Result, Secret, Timestamp,
    features::Tickets,
    rate_limit::client_network,
    store::{Change, Json},
};

/// The limit for each kind that anyone can issue, over all holders.
const MAX_PER_KIND: i64 = 10_000;

/// The payload of one kind of ticket.
pub(crate) trait Ticket: Serialize + DeserializeOwned + Send + Unpin {
    const KIND: &'static str;
    const TTL: Duration;
    const ISSUER: Issuer;

    /// The account that the ticket gives access to.
    fn account(&self) -> Option<Id> {
        None
    }
}

pub(crate) enum Issuer {
    /// The ticket is revoked when its issuer stops being an administrator, and with the token that
    /// issued it.
    Administrator,
    /// Each account, or else each client network, keeps only its newest tickets.
    Anyone { max_per_holder: i64 },
}

impl Change<'_> {
    pub(crate) async fn issue<T: Ticket>(&mut self, caller: &Caller, ticket: T) -> Result<Secret> {
        let (issuer, holder) = match T::ISSUER {
            Issuer::Administrator => (caller.grant(), None),
            Issuer::Anyone { max_per_holder } => {
                (None, Some(self.evict_oldest(caller, T::KIND, max_per_holder).await?))
            }
        };
        let secret = Secret::random()?;
        sqlx::query(
            "INSERT INTO tickets (digest, kind, account_id, payload, expires_at, issued_by, token_id, holder)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        )
        .bind(secret.digest())
        .bind(T::KIND)
        .bind(ticket.account())
        .bind(serde_json::to_string(&ticket)?)
        .bind(self.expiry_of::<T>(caller))
        .bind(issuer.map(|grant| grant.account.id))
        .bind(issuer.and_then(|grant| Some(grant.token()?.id)))
        .bind(holder)
        .execute(self.db())
        .await?;
        Ok(secret)
    }

    /// A ticket that a token makes lives no longer than the token.
    pub(crate) fn expiry_of<T: Ticket>(&self, caller: &Caller) -> Timestamp {
        let full = self.now + T::TTL;
        let token = caller.grant().and_then(|grant| grant.token());
        token.and_then(|token| token.expires_at).map_or(full, |ends| ends.min(full))
    }

    /// Deletes the oldest tickets that are over the limits. Returns the caller's name as a holder.
    async fn evict_oldest(
        &mut self,
        caller: &Caller,
        kind: &str,
        max_per_holder: i64,
    ) -> Result<String> {
        let holder = match (caller.grant(), caller.source.address) {
            (Some(grant), _) => grant.account.id.to_string(),
            (None, address) => {
                address.map(|from| client_network(from).to_string()).unwrap_or_default()
            }
        };
        sqlx::query(
            "DELETE FROM tickets WHERE digest IN (SELECT digest FROM tickets
                 WHERE kind = $1 AND holder = $2 ORDER BY expires_at DESC LIMIT 100 OFFSET $3)",
        )
        .bind(kind)
        .bind(&holder)
        .bind(max_per_holder - 1)
        .execute(self.db())
        .await?;
        sqlx::query(
            "DELETE FROM tickets WHERE digest IN (SELECT digest FROM tickets
                 WHERE kind = $1 ORDER BY expires_at DESC LIMIT 100 OFFSET $2)",
        )
        .bind(kind)
        .bind(MAX_PER_KIND - 1)
        .execute(self.db())
        .await?;
        Ok(holder)
    }

    /// Consumes the ticket if this transaction commits.
    pub(crate) async fn redeem<T: Ticket>(&mut self, secret: &Secret) -> Result<Option<T>> {
        let ticket: Option<Json<T>> = sqlx::query_scalar(
            "DELETE FROM tickets WHERE digest = $1 AND kind = $2 AND expires_at > $3 RETURNING \
             payload",
        )
        .bind(secret.digest())
        .bind(T::KIND)
        .bind(self.now)
        .fetch_optional(self.db())
        .await?;
        Ok(ticket.map(|Json(ticket)| ticket))
    }
}

/// The unexpired tickets of one kind, oldest first.
pub(crate) async fn unexpired<T: Ticket>(
    db: impl AnyExecutor<'_>,
    now: Timestamp,
) -> Result<Vec<(Digest, T)>> {
    let query = sqlx::query_as(
        "SELECT digest, payload FROM tickets WHERE kind = $1 AND expires_at > $2 ORDER BY expires_at",
    );
    let open: Vec<(Digest, Json<T>)> = query.bind(T::KIND).bind(now).fetch_all(db).await?;
    Ok(open.into_iter().map(|(digest, Json(ticket))| (digest, ticket)).collect())
}

impl Tickets<'_> {
    /// Consumes the ticket, whether or not the attempt then succeeds.
    pub(crate) async fn redeem<T: Ticket>(self, secret: &Secret) -> Result<Option<T>> {
        // Reading first keeps made-up tickets from taking the write lock.
        if self.peek::<T>(secret).await?.is_none() {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let ticket = change.redeem(secret).await?;
        change.commit_without_event().await?;
        Ok(ticket)
    }

    /// Reads the ticket without consuming it, so that a link survives a chat app's preview.
    pub(crate) async fn peek<T: Ticket>(self, secret: &Secret) -> Result<Option<T>> {
        let ticket: Option<Json<T>> = sqlx::query_scalar(
            "SELECT payload FROM tickets WHERE digest = $1 AND kind = $2 AND expires_at > $3",
        )
        .bind(secret.digest())
        .bind(T::KIND)
        .bind(self.identity.now())
        .fetch_optional(&self.identity.store.pool)
        .await?;
        Ok(ticket.map(|Json(ticket)| ticket))
    }
}
