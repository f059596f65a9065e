//! The webhook outbox. A delivery is queued in the transaction of the change that it reports, and
//! claimed by one sender at a time. So it arrives at least once, even after a crash.

use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use schemars::JsonSchema;
use serde::Serialize;
use sha2::Sha256;
use sqlx::{FromRow, Row, any::AnyRow};

use super::{Format, Webhook, pattern_matches};
use crate::{
    Error, Id, Result, Secret, Timestamp,
    audit::{Action, Entry},
    features::Outbox,
    store::Change,
    vault::SealedColumn,
};

/// The pause after each failure. After the last, the delivery has failed.
const BACKOFF: [Duration; 8] = [
    Duration::from_secs(2),
    Duration::from_secs(10),
    Duration::from_mins(1),
    Duration::from_mins(5),
    Duration::from_mins(30),
    Duration::from_hours(2),
    Duration::from_hours(8),
    Duration::from_hours(24),
];

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema, strum::Display, strum::EnumString,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum DeliveryStatus {
    Pending,
    Delivered,
    Failed,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Delivery {
    pub id: Id,
    pub action: String,
    pub status: DeliveryStatus,
    pub attempts: i64,
    /// How the last attempt went.
    pub outcome: Option<String>,
    pub created_at: Timestamp,
}

impl FromRow<'_, AnyRow> for Delivery {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            action: row.try_get("action")?,
            status: row.try_get("status")?,
            attempts: row.try_get("attempts")?,
            outcome: row.try_get("outcome")?,
            created_at: row.try_get("created_at")?,
        })
    }
}

/// A signed request, ready to send.
#[derive(Debug)]
pub struct SignedRequest {
    id: Id,
    attempts: i64,
    pub webhook: Id,
    pub url: Secret,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
}

impl SignedRequest {
    /// How long a sender may take.
    pub const TIMEOUT: Duration = Duration::from_secs(10);
    /// After this, another sender may claim the same message.
    pub(crate) const CLAIM_TTL: Duration = Self::TIMEOUT.saturating_add(Duration::from_secs(2));
}

impl Change<'_> {
    pub(crate) async fn enqueue(&mut self, action: Action, entry: &Entry) -> Result<()> {
        for webhook in Webhook::all(self.db()).await? {
            let is_wanted = match action {
                Action::WebhookTest => entry.resource_id == Some(webhook.id.to_string()),
                _ => webhook.actions.iter().any(|pattern| pattern_matches(pattern, &entry.action)),
            };
            if is_wanted {
                sqlx::query(
                    "INSERT INTO deliveries (id, webhook_id, action, body, status, attempts, \
                     created_at, due_at, link) VALUES ($1, $2, $3, $4, 'pending', 0, $5, $5, $6)",
                )
                .bind(Id::random())
                .bind(webhook.id)
                .bind(&entry.action)
                .bind(webhook.format.body(entry))
                .bind(self.now)
                .bind(webhook.format.link(entry).map(str::to_owned))
                .execute(self.db())
                .await?;
                self.has_queued_webhook = true;
            }
        }
        Ok(())
    }
}

impl Outbox<'_> {
    pub(super) async fn latest_deliveries(self, webhook: Id) -> Result<Vec<Delivery>> {
        let query = "SELECT id, action, status, attempts, outcome, created_at FROM deliveries \
                     WHERE webhook_id = $1 ORDER BY created_at DESC LIMIT 5";
        Ok(sqlx::query_as(query).bind(webhook).fetch_all(&self.identity.store.pool).await?)
    }

    /// Waits briefly for the queued deliveries' first attempts, so that a page can show the
    /// outcome.
    pub async fn wait_for_first_attempts(self, webhook: Id) -> Result<()> {
        for _ in 0..30 {
            if self.latest_deliveries(webhook).await?.iter().all(|delivery| delivery.attempts > 0) {
                break;
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        Ok(())
    }

    /// Claims the delivery that has been due the longest. It skips the webhooks in `busy`, so that
    /// a hanging receiver does not block the others.
    pub async fn claim(self, busy: &[Id]) -> Result<Option<SignedRequest>> {
        const DUE: &str = "SELECT d.id, d.attempts, d.body, d.webhook_id, w.format, w.sealed_url, \
                           w.sealed_secret, d.link
                           FROM deliveries d JOIN webhooks w ON w.id = d.webhook_id WHERE d.due_at \
                           <= $1 AND $2 NOT LIKE '%' || w.id || '%'
                           ORDER BY d.due_at LIMIT 1";
        let busy = serde_json::to_string(busy)?;
        if sqlx::query(DUE)
            .bind(self.identity.now())
            .bind(&busy)
            .fetch_optional(&self.identity.store.pool)
            .await?
            .is_none()
        {
            return Ok(None);
        }
        let mut change = self.identity.change().await?;
        let now = change.now;
        let due: Option<Due> =
            sqlx::query_as(DUE).bind(now).bind(&busy).fetch_optional(change.db()).await?;
        let Some((id, attempts, body, webhook, format, url, secret, link)) = due else {
            return Ok(None);
        };
        sqlx::query("UPDATE deliveries SET due_at = $1 WHERE id = $2")
            .bind(now + SignedRequest::CLAIM_TTL)
            .bind(id)
            .execute(change.db())
            .await?;
        change.commit_without_event().await?;

        let (message_id, seconds) = (format!("msg_{id}"), (now.0 / 1000).to_string());
        let unseal = |column: SealedColumn, sealed: &[u8]| {
            self.identity.vault().unseal_text(column, webhook, sealed)
        };
        let (Ok(url), Ok(secret)) =
            (unseal(SealedColumn::WebhookUrl, &url), unseal(SealedColumn::WebhookSecret, &secret))
        else {
            return self
                .save_attempt(id, attempts, Err("its URL or secret cannot be unsealed".to_owned()))
                .await
                .map(|()| None);
        };
        let signature = sign(&secret, &format!("{message_id}.{seconds}.{body}"))?;
        let mut headers = vec![
            ("content-type", format.content_type().to_owned()),
            ("webhook-id", message_id),
            ("webhook-timestamp", seconds),
            ("webhook-signature", signature),
        ];
        headers.extend(link.map(|link| ("click", link)));
        Ok(Some(SignedRequest { id, attempts, webhook, url, headers, body }))
    }

    /// Records how an attempt went, in words that the page will show.
    pub async fn record_attempt(
        self,
        request: &SignedRequest,
        outcome: Result<String, String>,
    ) -> Result<()> {
        self.save_attempt(request.id, request.attempts, outcome).await
    }

    async fn save_attempt(
        self,
        delivery: Id,
        attempts: i64,
        outcome: Result<String, String>,
    ) -> Result<()> {
        let mut change = self.identity.change().await?;
        let pause = usize::try_from(attempts).ok().and_then(|failures| BACKOFF.get(failures));
        let (status, due_at, outcome) = match (outcome, pause) {
            (Ok(outcome), _) => (DeliveryStatus::Delivered, None, outcome),
            (Err(outcome), Some(pause)) => {
                (DeliveryStatus::Pending, Some(change.now + *pause), outcome)
            }
            (Err(outcome), None) => (DeliveryStatus::Failed, None, outcome),
        };
        sqlx::query(
            "UPDATE deliveries SET status = $1, due_at = $2, outcome = $3, attempts = attempts + \
             1 WHERE id = $4",
        )
        .bind(status)
        .bind(due_at)
        .bind(outcome)
        .bind(delivery)
        .execute(change.db())
        .await?;
        change.commit_without_event().await
    }
}

type Due = (Id, i64, String, Id, Format, Vec<u8>, Vec<u8>, Option<String>);

fn sign(secret: &Secret, content: &str) -> Result<String> {
    let key = BASE64_STANDARD
        .decode(secret.expose().trim_start_matches("whsec_"))
        .map_err(Error::internal)?;
    let mac = Hmac::<Sha256>::new_from_slice(&key)
        .map_err(Error::internal)?
        .chain_update(content)
        .finalize();
    Ok(format!("v1,{}", BASE64_STANDARD.encode(mac.into_bytes())))
}
