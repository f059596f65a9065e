//! The background job that sends the queued webhook deliveries.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use egress::Endpoint;
use http::{Request, StatusCode};
use identity::{Id, Identity, webhook::SignedRequest};
use tokio::task::JoinSet;
use url::Url;

use crate::outbound;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

pub async fn run(identity: &Arc<Identity>) -> Infallible {
    loop {
        send_due(identity).await;
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

/// Sends one delivery at a time to each webhook, until none is due or under way.
pub async fn send_due(identity: &Arc<Identity>) {
    let (mut in_flight, mut busy_webhooks) = (JoinSet::new(), Vec::new());
    loop {
        match identity.outbox().claim(&busy_webhooks).await {
            Ok(Some(delivery)) => {
                busy_webhooks.push(delivery.webhook);
                in_flight.spawn(deliver(Arc::clone(identity), delivery));
            }
            Err(_) if busy_webhooks.is_empty() => {
                return tokio::time::sleep(10 * POLL_INTERVAL).await;
            }
            _ => match tokio::time::timeout(POLL_INTERVAL, in_flight.join_next()).await {
                Ok(Some(Ok(finished))) => busy_webhooks.retain(|webhook| *webhook != finished),
                Ok(_) => return,
                Err(_) => (),
            },
        }
    }
}

async fn deliver(identity: Arc<Identity>, delivery: SignedRequest) -> Id {
    let sent = tokio::time::timeout(SignedRequest::TIMEOUT, send(&identity, &delivery))
        .await
        .context("no answer in time");
    let result =
        sent.flatten().map(|status| format!("HTTP {status}")).map_err(|error| error.to_string());
    if let Err(cause) = &result {
        tracing::warn!(webhook = %delivery.webhook, cause, "a webhook delivery failed");
    }
    // If this is not saved, the claim expires and the delivery is tried again.
    let _ = identity.outbox().record_attempt(&delivery, result).await;
    delivery.webhook
}

async fn send(identity: &Identity, delivery: &SignedRequest) -> Result<StatusCode> {
    let url: Url = delivery.url.expose().parse()?;
    let endpoint = Endpoint::from_url(&url).context("the URL has no host")?;
    let guard = &identity.policy().egress;
    ensure!(
        url.scheme() == "https" || guard.is_allowlisted(&endpoint),
        "{endpoint} is no longer in egress_allow"
    );

    let request = delivery
        .headers
        .iter()
        .fold(Request::post("/"), |request, (name, value)| request.header(*name, value));
    let status = outbound::send(
        guard.connect(&endpoint).await?,
        &url,
        request.body(delivery.body.clone().into())?,
    )
    .await?
    .status();
    ensure!(!status.is_redirection(), "HTTP {status}; redirects are not followed");
    ensure!(status.is_success(), "HTTP {status}");
    Ok(status)
}
