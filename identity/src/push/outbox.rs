//! The outbox of push messages. As with webhooks, a message is queued in its hand-off's transaction
//! and claimed by one sender at a time. It is checked, worded and encrypted only as it is sent.

use std::time::Duration;

use remote::Status;

use super::{PushError, address::Address, notification::Notification, recipients::Subscriber};
use crate::{
    Caller, ErrorCode, Id, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Push,
    store::Change,
    vault::SealedColumn,
    webhook::SignedRequest,
};

/// The pause after each failure. The last repeats until the hand-off ends.
const BACKOFF: [Duration; 4] = [
    Duration::from_secs(2),
    Duration::from_secs(10),
    Duration::from_secs(30),
    Duration::from_mins(1),
];
const MAX_RETRY_AFTER: Duration = Duration::from_mins(10);
/// How long a push service keeps a test for a device that is offline.
const TEST_TTL: Duration = Duration::from_mins(5);

/// An encrypted message, ready to send.
pub struct PushRequest {
    message: Message,
    pub url: Secret,
    pub headers: [(&'static str, String); 5],
    pub body: Vec<u8>,
}

impl PushRequest {
    pub fn subscription(&self) -> Id {
        self.message.subscription
    }
}

/// How an attempt went. A `cause` is shown on the account page.
#[derive(Debug, PartialEq, Eq)]
pub enum PushOutcome {
    Accepted,
    /// The push service no longer knows the subscription.
    Gone,
    /// Sending the same again would not help.
    Refused {
        cause: String,
    },
    Failed {
        cause: String,
        retry_after: Option<Duration>,
    },
}

#[derive(Clone, Copy)]
struct Message {
    id: Id,
    subscription: Id,
    /// A test has none.
    hand_off: Option<Id>,
    attempts: i64,
}

impl Change<'_> {
    pub(super) async fn enqueue_push(
        &mut self,
        subscription: Id,
        hand_off: Option<Id>,
    ) -> Result<Id> {
        let id = Id::random();
        sqlx::query(
            "INSERT INTO push_messages (id, subscription_id, hand_off_id, attempts, due_at)
             VALUES ($1, $2, $3, 0, $4)",
        )
        .bind(id)
        .bind(subscription)
        .bind(hand_off)
        .bind(self.now)
        .execute(self.db())
        .await?;
        Ok(id)
    }

    async fn dequeue_push(&mut self, message: Id) -> Result<()> {
        let query = sqlx::query("DELETE FROM push_messages WHERE id = $1").bind(message);
        Ok(query.execute(self.db()).await.map(drop)?)
    }
}

impl Push<'_> {
    /// Claims the message that has been due the longest, except for the subscriptions in `busy`.
    /// Those whose hand-off has ended, or whose recipient has lost access, are dropped on the way.
    pub async fn claim(self, busy: &[Id]) -> Result<Option<PushRequest>> {
        while let Some(message) = self.claim_due(busy).await? {
            match self.request_for(message).await {
                Ok(Some(request)) => return Ok(Some(request)),
                // The claim expires, and the message is tried again.
                Err(error) if error.code == ErrorCode::Unavailable => return Err(error),
                Err(error) if error.code == ErrorCode::Internal => {
                    let cause = "its keys cannot be unsealed".to_owned();
                    self.save_attempt(message, PushOutcome::Refused { cause }).await?;
                }
                Ok(None) | Err(_) => {
                    let mut change = self.identity.change().await?;
                    change.dequeue_push(message.id).await?;
                    change.commit_without_event().await?;
                }
            }
        }
        Ok(None)
    }

    pub async fn record_attempt(self, request: &PushRequest, outcome: PushOutcome) -> Result<()> {
        self.save_attempt(request.message, outcome).await
    }

    /// Waits briefly for a test's only attempt. Returns `false` if that has not ended yet.
    pub async fn wait_for_test(self, subscription: Id, message: Id) -> Result<bool> {
        const STATE: &str = "SELECT m.id, p.failure FROM push_subscriptions p
                             LEFT JOIN push_messages m ON m.id = $2 WHERE p.id = $1";
        for _ in 0..60 {
            let query = sqlx::query_as(STATE).bind(subscription).bind(message);
            let state: Option<(Option<Id>, Option<String>)> =
                query.fetch_optional(&self.identity.store.pool).await?;
            match state.ok_or(PushError::Gone)? {
                (Some(_), _) => tokio::time::sleep(Duration::from_millis(100)).await,
                (None, Some(cause)) => return Err(PushError::NotSent { cause }.into()),
                (None, None) => return Ok(true),
            }
        }
        Ok(false)
    }

    async fn claim_due(self, busy: &[Id]) -> Result<Option<Message>> {
        let busy = serde_json::to_string(busy)?;
        let due = || {
            sqlx::query_as::<_, (Id, Id, Option<Id>, i64)>(
                "SELECT id, subscription_id, hand_off_id, attempts FROM push_messages
                 WHERE due_at <= $1 AND $2 NOT LIKE '%' || subscription_id || '%'
                 ORDER BY due_at LIMIT 1",
            )
            .bind(self.identity.now())
            .bind(busy.clone())
        };
        // An idle sender does not take the write lock.
        if due().fetch_optional(&self.identity.store.pool).await?.is_none() {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let Some((id, subscription, hand_off, attempts)) =
            due().fetch_optional(change.db()).await?
        else {
            return Ok(None);
        };
        sqlx::query("UPDATE push_messages SET due_at = $1 WHERE id = $2")
            .bind(change.now + SignedRequest::CLAIM_TTL)
            .bind(id)
            .execute(change.db())
            .await?;
        change.commit_without_event().await?;
        Ok(Some(Message { id, subscription, hand_off, attempts }))
    }

    async fn request_for(self, message: Message) -> Result<Option<PushRequest>> {
        let Some(subscriber) = self.subscriber(message.subscription).await? else {
            return Ok(None);
        };
        let Some((notification, ttl)) = self.notification_for(&subscriber, message).await? else {
            return Ok(None);
        };
        let Subscriber { subscription, sealed_address, .. } = subscriber;
        let vault = self.identity.vault();
        let json = vault.unseal_text(SealedColumn::PushAddress, subscription, &sealed_address)?;
        let Address { url, recipient, .. } = Address::parse(&json)?;
        Ok(Some(PushRequest {
            headers: [
                ("authorization", self.authorization(&url).await?.expose().to_owned()),
                ("content-encoding", "aes128gcm".to_owned()),
                ("content-type", "application/octet-stream".to_owned()),
                ("ttl", ttl.as_secs().to_string()),
                // Anything less may wait until a dozing phone wakes by itself.
                ("urgency", "high".to_owned()),
            ],
            body: recipient.encrypt(&serde_json::to_vec(&notification)?)?,
            url: url.as_str().into(),
            message,
        }))
    }

    /// What to say now, if anything, and for how long that is of use.
    async fn notification_for(
        self,
        subscriber: &Subscriber,
        message: Message,
    ) -> Result<Option<(Notification, Duration)>> {
        let identity = self.identity;
        let Some(id) = message.hand_off else {
            return Ok(Some((Notification::test(identity.url(urls::Account)), TEST_TTL)));
        };
        let (record, system) = (identity.hand_offs().get(id).await?, Caller::system());
        let profile =
            identity.profiles().get(&system, Operation::DriveBrowser, &record.profile).await?;
        if record.status != Status::Pending || !self.may_take_over(subscriber, &profile) {
            return Ok(None);
        }
        let url = identity.url(urls::HandOff { id: &id });
        let notification =
            Notification::hand_off(&record.asked_by, &record.site, record.reason.as_deref(), url);
        Ok(Some((notification, record.expires_at.since(identity.now()))))
    }

    async fn save_attempt(self, message: Message, outcome: PushOutcome) -> Result<()> {
        let mut change = self.identity.change().await?;
        let (failure, pause) = match outcome {
            PushOutcome::Accepted => (None, None),
            PushOutcome::Refused { cause } => (Some(cause), None),
            PushOutcome::Failed { cause, retry_after } => (Some(cause), message.pause(retry_after)),
            PushOutcome::Gone => {
                let Some(service) = change.delete_subscription(message.subscription).await? else {
                    return Ok(());
                };
                let event = Event::new(Action::PushUnsubscribe).on(message.subscription);
                return change.commit(&Caller::system(), event.with("service", service)).await;
            }
        };
        sqlx::query("UPDATE push_subscriptions SET attempted_at = $1, failure = $2 WHERE id = $3")
            .bind(change.now)
            .bind(failure)
            .bind(message.subscription)
            .execute(change.db())
            .await?;
        if let Some(pause) = pause {
            sqlx::query(
                "UPDATE push_messages SET due_at = $1, attempts = attempts + 1 WHERE id = $2",
            )
            .bind(change.now + pause)
            .bind(message.id)
            .execute(change.db())
            .await?;
        } else {
            change.dequeue_push(message.id).await?;
        }
        change.commit_without_event().await
    }
}

impl Message {
    /// The pause before the next attempt. A test has only one, since someone waits for its outcome.
    fn pause(self, retry_after: Option<Duration>) -> Option<Duration> {
        let failures = usize::try_from(self.attempts).unwrap_or_default();
        let backoff = BACKOFF[failures.min(BACKOFF.len() - 1)];
        self.hand_off.map(|_| retry_after.unwrap_or_default().clamp(backoff, MAX_RETRY_AFTER))
    }
}
