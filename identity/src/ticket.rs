//! Whatever works once: links, codes and ceremonies. Only the secret's digest is stored.

use std::time::Duration;

use serde::{Serialize, de::DeserializeOwned};
use sqlx::AnyExecutor;

use crate::{
    Caller, Digest, Id, Result, Secret, Timestamp,
    features::Tickets,
    store::{Change, Json},
    throttle::client_network,
};

/// Of each kind that has a budget, whoever holds them.
const MAX_OPEN: i64 = 10_000;

/// The payload of one kind of ticket.
pub(crate) trait Ticket: Serialize + DeserializeOwned + Send + Unpin {
    const KIND: &'static str;
    const LIFE: Duration;
    const ISSUER: Issuer;

    /// The account that the ticket lets its holder into.
    fn account(&self) -> Option<Id> {
        None
    }
}

pub(crate) enum Issuer {
    /// The ticket ends with that administrator's standing, and with the token that they used.
    Administrator,
    /// Each account, or else each client network, keeps only its newest few.
    Anyone { keeps: i64 },
}

impl Change<'_> {
    pub(crate) async fn issue<T: Ticket>(&mut self, caller: &Caller, ticket: T) -> Result<Secret> {
        let (maker, holder) = match T::ISSUER {
            Issuer::Administrator => (caller.grant(), None),
            Issuer::Anyone { keeps } => (None, Some(self.make_room(caller, T::KIND, keeps).await?)),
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
        .bind(maker.map(|grant| grant.account.id))
        .bind(maker.and_then(|grant| Some(grant.token()?.id)))
        .bind(holder)
        .execute(self.db())
        .await?;
        Ok(secret)
    }

    /// A ticket that a token makes lives no longer than the token.
    pub(crate) fn expiry_of<T: Ticket>(&self, caller: &Caller) -> Timestamp {
        let full = self.now + T::LIFE;
        let token = caller.grant().and_then(|grant| grant.token());
        token.and_then(|token| token.expires_at).map_or(full, |ends| ends.min(full))
    }

    /// Drops the oldest tickets that are over budget, and names the caller as their holder.
    async fn make_room(&mut self, caller: &Caller, kind: &str, keeps: i64) -> Result<String> {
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
        .bind(keeps - 1)
        .execute(self.db())
        .await?;
        sqlx::query(
            "DELETE FROM tickets WHERE digest IN (SELECT digest FROM tickets
                 WHERE kind = $1 ORDER BY expires_at DESC LIMIT 100 OFFSET $2)",
        )
        .bind(kind)
        .bind(MAX_OPEN - 1)
        .execute(self.db())
        .await?;
        Ok(holder)
    }

    /// Spends the ticket if this change commits.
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

/// All that are still good, the oldest first.
pub(crate) async fn open<T: Ticket>(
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
    /// Spends the ticket, whether the attempt then succeeds or not.
    pub(crate) async fn redeem<T: Ticket>(self, secret: &Secret) -> Result<Option<T>> {
        // Looking first keeps a flood of made-up tickets away from the write lock.
        if self.peek::<T>(secret).await?.is_none() {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let ticket = change.redeem(secret).await?;
        change.commit_bookkeeping().await?;
        Ok(ticket)
    }

    /// Looks without spending, so that a link survives a chat app's preview.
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

    /// The link to the page at `route` that takes this ticket.
    pub(crate) fn link(self, route: &str, ticket: &Secret) -> Secret {
        format!("{}?token={}", self.identity.url(route), ticket.expose()).into()
    }
}
