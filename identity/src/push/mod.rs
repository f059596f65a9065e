//! Web Push (RFC 8030): tells a person's devices that an agent asks for a sign-in.
//!
//! A subscription belongs to the session that made it, and ends with that.

mod address;
mod encryption;
mod error;
mod notification;
mod outbox;
mod recipients;
mod vapid;

use std::time::Duration;

use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};

use crate::{
    Caller, Digest, Id, Result, Secret, Timestamp,
    access::Operation,
    audit::{Action, Event},
    features::Push,
    rate_limit::{Bucket, LimitKind, Rate},
    session::{Session, session_columns},
    store::Change,
    vault::SealedColumn,
};
use address::Address;
pub use error::PushError;
pub use outbox::{PushOutcome, PushRequest};

const MAX_PER_ACCOUNT: usize = 10;
const TESTS_PER_ACCOUNT: Rate = Rate { count: 20, period: Duration::from_hours(1) };

#[derive(Clone, Debug)]
pub struct Subscription {
    pub id: Id,
    pub session: Session,
    /// The push service's host.
    pub service: String,
    pub created_at: Timestamp,
    /// The latest attempt to send to it.
    pub attempted_at: Option<Timestamp>,
    /// Why that attempt failed, if it did.
    pub failure: Option<String>,
}

impl FromRow<'_, AnyRow> for Subscription {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("subscription_id")?,
            session: Session::from_row(row)?,
            service: row.try_get("service")?,
            created_at: row.try_get("subscribed_at")?,
            attempted_at: row.try_get("attempted_at")?,
            failure: row.try_get("failure")?,
        })
    }
}

impl Subscription {
    fn event(&self, action: Action) -> Event {
        Event::new(action).on(self.id).with("service", self.service.as_str())
    }
}

impl Push<'_> {
    /// Subscribes the caller's browser, in place of any subscription that it had. `json` is its
    /// `PushSubscription`.
    pub async fn subscribe(self, caller: &Caller, json: &Secret) -> Result<Id> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::SubscribeToPush).await?;
        let (account, session) = caller.person()?;
        let address = Address::parse(json)?;
        address.require_permitted(&self.identity.policy.egress)?;

        let digest = Digest::of(address.url.as_str());
        sqlx::query("DELETE FROM push_subscriptions WHERE session_id = $1 OR digest = $2")
            .bind(session.id)
            .bind(digest)
            .execute(change.db())
            .await?;
        if self.subscriptions_of(change.db(), account.id).await?.len() >= MAX_PER_ACCOUNT {
            return Err(PushError::TooMany { max: MAX_PER_ACCOUNT }.into());
        }
        let (id, service) = (Id::random(), address.endpoint.host.to_string());
        sqlx::query(
            "INSERT INTO push_subscriptions (id, session_id, digest, sealed_address, service, \
             created_at) VALUES ($1, $2, $3, $4, $5, $6)",
        )
        .bind(id)
        .bind(session.id)
        .bind(digest)
        .bind(change.seal(SealedColumn::PushAddress, id, json.expose().as_bytes()).await?)
        .bind(&service)
        .bind(change.now)
        .execute(change.db())
        .await?;
        let event = Event::new(Action::PushSubscribe).on(id).with("service", service);
        change.commit(caller, event).await.map(|()| id)
    }

    /// The caller's subscriptions, the oldest first.
    pub async fn list(self, caller: &Caller) -> Result<Vec<Subscription>> {
        let caller = self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        self.subscriptions_of(&self.identity.store.pool, caller.account_id()?).await
    }

    pub async fn unsubscribe(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::UnsubscribeFromPush).await?;
        let subscription = change.own_subscription(caller, id).await?;
        change.delete_subscription(id).await?;
        change.commit(caller, subscription.event(Action::PushUnsubscribe)).await
    }

    /// Queues a test message. Returns its id, for [`Self::wait_for_test`].
    pub async fn send_test(self, caller: &Caller, id: Id) -> Result<Id> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::TestPush).await?;
        let (subscription, account) =
            (change.own_subscription(caller, id).await?, caller.account_id()?);
        let budget =
            Bucket::new(format_args!("push tests {account}"), TESTS_PER_ACCOUNT, LimitKind::Writes);
        change.count(&budget).await?;
        let message = change.enqueue_push(id, None).await?;
        change.commit(caller, subscription.event(Action::PushTest)).await.map(|()| message)
    }

    async fn subscriptions_of(
        self,
        db: impl AnyExecutor<'_>,
        account: Id,
    ) -> Result<Vec<Subscription>> {
        let mut subscriptions: Vec<Subscription> = sqlx::query_as(concat!(
            "SELECT p.id AS subscription_id, p.service, p.created_at AS subscribed_at, \
             p.attempted_at, p.failure, ",
            session_columns!(),
            " FROM push_subscriptions p JOIN sessions s ON s.id = p.session_id
              WHERE s.account_id = $1 ORDER BY p.created_at, p.id"
        ))
        .bind(account)
        .fetch_all(db)
        .await?;
        subscriptions.retain(|subscription| self.is_live(&subscription.session));
        Ok(subscriptions)
    }

    /// A session that has expired keeps its row for a few minutes.
    fn is_live(self, session: &Session) -> bool {
        self.identity.now() < self.identity.sessions().expiry(session, session.last_seen_at)
    }
}

impl Change<'_> {
    async fn own_subscription(&mut self, caller: &Caller, id: Id) -> Result<Subscription> {
        let own = self.identity.push().subscriptions_of(self.db(), caller.account_id()?).await?;
        Ok(own.into_iter().find(|subscription| subscription.id == id).ok_or(PushError::NotFound)?)
    }

    /// Returns the name of its push service, if it was still there.
    async fn delete_subscription(&mut self, id: Id) -> Result<Option<String>> {
        let query = "DELETE FROM push_subscriptions WHERE id = $1 RETURNING service";
        Ok(sqlx::query_scalar(query).bind(id).fetch_optional(self.db()).await?)
    }
}
