//! Webhooks: audit actions, sent to a URL from a durable outbox.

mod defang;
mod error;
mod format;
mod outbox;

use std::collections::BTreeSet;

use base64::{Engine, prelude::BASE64_STANDARD};
use egress::Endpoint;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use sqlx::{AnyExecutor, FromRow, Row, any::AnyRow};
use strum::VariantArray;
use url::Url;

use crate::{
    Caller, Id, Result, Secret, Timestamp,
    access::Operation,
    account::details::optional,
    audit::{Action, Event},
    features::Webhooks,
    schema::{Line, OrBlank},
    secret::random_bytes,
    store::Json,
    text::{self, Field, Quoted},
    vault::SealedColumn,
};
pub use error::WebhookError;
pub use format::Format;
pub use outbox::{Delivery, DeliveryStatus, SignedRequest};

const MAX_WEBHOOKS: usize = 50;
const MAX_URL_BYTES: usize = 2048;

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Webhook {
    pub id: Id,
    pub name: Option<String>,
    /// Without its path, which is often the secret.
    pub url: String,
    pub format: Format,
    pub actions: Vec<String>,
    pub created_at: Timestamp,
    /// The latest, newest first.
    pub deliveries: Vec<Delivery>,
}

impl Webhook {
    async fn all(db: impl AnyExecutor<'_>) -> Result<Vec<Self>> {
        Ok(sqlx::query_as(
            "SELECT id, name, url_preview, format, actions, created_at FROM webhooks ORDER BY \
             created_at, id",
        )
        .fetch_all(db)
        .await?)
    }
}

impl FromRow<'_, AnyRow> for Webhook {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            url: row.try_get("url_preview")?,
            format: row.try_get("format")?,
            actions: row.try_get::<Json<_>, _>("actions")?.0,
            created_at: row.try_get("created_at")?,
            deliveries: Vec::new(),
        })
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WebhookRequest {
    #[schemars(with = "Option<OrBlank<Line<64>>>")]
    pub name: Option<String>,
    /// `http://`, and a private address, only if it is in `egress_allow`.
    #[schemars(regex(pattern = "^https?://"), length(min = 9, max = MAX_URL_BYTES))]
    pub url: Secret,
    /// Audit actions, `token.*` for a family of them, or `*` for all, which is the default.
    #[serde(alias = "events")]
    #[schemars(length(min = 1), extend("items" = { "enum": valid_patterns() }))]
    pub actions: Option<Vec<String>>,
    #[serde(default)]
    pub format: Format,
}

impl Webhooks<'_> {
    /// Also returns the signing secret, which cannot be shown again.
    pub async fn create(
        self,
        caller: &Caller,
        request: WebhookRequest,
    ) -> Result<(Webhook, Secret)> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ChangeWebhooks).await?;
        let name = optional(request.name.as_deref(), |name| text::line(Field::Name, name, 64))?;
        let url = self.check_url(&request.url)?;
        let actions = validate_patterns(request.actions.unwrap_or_else(|| vec!["*".to_owned()]))?;
        let secret =
            Secret::from(format!("whsec_{}", BASE64_STANDARD.encode(random_bytes::<32>()?)));

        if Webhook::all(change.db()).await?.len() >= MAX_WEBHOOKS {
            return Err(WebhookError::TooMany { max: MAX_WEBHOOKS }.into());
        }
        let preview = format!("{}/…", url.origin().ascii_serialization());
        let webhook = Webhook {
            id: Id::random(),
            name,
            url: preview,
            format: request.format,
            actions,
            created_at: change.now,
            deliveries: Vec::new(),
        };
        // The audit row comes first, so that the webhook does not send its own creation before its
        // receiver has the secret.
        change
            .audit(
                caller,
                Event::new(Action::WebhookCreate).on(webhook.id).with("url", webhook.url.as_str()),
            )
            .await?;
        sqlx::query(
            "INSERT INTO webhooks (id, sealed_url, sealed_secret, url_preview, format, actions, \
             created_at, name) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        )
        .bind(webhook.id)
        .bind(change.seal(SealedColumn::WebhookUrl, webhook.id, url.as_str().as_bytes()).await?)
        .bind(
            change
                .seal(SealedColumn::WebhookSecret, webhook.id, secret.expose().as_bytes())
                .await?,
        )
        .bind(&webhook.url)
        .bind(webhook.format)
        .bind(serde_json::to_string(&webhook.actions)?)
        .bind(webhook.created_at)
        .bind(webhook.name.clone())
        .execute(change.db())
        .await?;
        change.commit_without_event().await?;
        Ok((webhook, secret))
    }

    pub async fn list(self, caller: &Caller) -> Result<Vec<Webhook>> {
        self.identity.authorize(caller, Operation::ListWebhooks).await?;
        let mut webhooks = Webhook::all(&self.identity.store.pool).await?;
        for webhook in &mut webhooks {
            webhook.deliveries = self.identity.outbox().latest_deliveries(webhook.id).await?;
        }
        Ok(webhooks)
    }

    pub async fn remove(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ChangeWebhooks).await?;
        let query =
            sqlx::query_scalar("DELETE FROM webhooks WHERE id = $1 RETURNING url_preview").bind(id);
        let url: String = query.fetch_optional(change.db()).await?.ok_or(WebhookError::NotFound)?;
        change.commit(caller, Event::new(Action::WebhookRemove).on(id).with("url", url)).await
    }

    /// Queues a `webhook.test` event for this webhook alone.
    pub async fn send_test(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::TestWebhook).await?;
        Webhook::all(change.db())
            .await?
            .iter()
            .find(|webhook| webhook.id == id)
            .ok_or(WebhookError::NotFound)?;
        change.commit(caller, Event::new(Action::WebhookTest).on(id)).await
    }

    fn check_url(self, text: &Secret) -> Result<Url> {
        let invalid = || WebhookError::InvalidUrl { max: MAX_URL_BYTES };
        let url = Url::parse(text.expose().trim())
            .ok()
            .filter(|_| text.expose().len() <= MAX_URL_BYTES)
            .ok_or_else(invalid)?;
        let endpoint = Endpoint::from_url(&url).ok_or_else(invalid)?;
        if self.identity.policy.egress.refuses_without_lookup(&endpoint) {
            return Err(WebhookError::PrivateAddress { endpoint }.into());
        }
        match url.scheme() {
            "https" => Ok(url),
            "http" if self.identity.policy.egress.is_allowlisted(&endpoint) => Ok(url),
            _ => Err(WebhookError::HttpsRequired { endpoint }.into()),
        }
    }
}

/// Every action, every family of them, and `*`.
fn valid_patterns() -> BTreeSet<String> {
    let forms = |action: &Action| [action.to_string(), format!("{}.*", action.resource_type())];
    Action::VARIANTS.iter().flat_map(forms).chain(["*".to_owned()]).collect()
}

fn validate_patterns(mut patterns: Vec<String>) -> Result<Vec<String>> {
    patterns.sort();
    patterns.dedup();
    if patterns.is_empty() {
        return Err(WebhookError::NoActions.into());
    }
    let known = valid_patterns();
    match patterns.iter().find(|pattern| !known.contains(*pattern)) {
        Some(unknown) => Err(WebhookError::UnknownAction { action: Quoted::new(unknown) }.into()),
        None => Ok(patterns),
    }
}

fn pattern_matches(pattern: &str, action: &str) -> bool {
    pattern.strip_suffix('*').map_or(pattern == action, |family| action.starts_with(family))
}
