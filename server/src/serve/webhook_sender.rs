//! Sends a queued webhook delivery.

use anyhow::{Result, ensure};
use http::StatusCode;
use identity::{Id, Identity, webhook::SignedRequest};

use super::outbox::{Queued, post};

impl Queued for SignedRequest {
    async fn claim(identity: &Identity, busy: &[Id]) -> identity::Result<Option<Self>> {
        identity.outbox().claim(busy).await
    }

    fn receiver(&self) -> Id {
        self.webhook
    }

    async fn deliver(self, identity: &Identity) {
        let sent = send(identity, &self).await;
        let result = sent.map(|status| format!("HTTP {status}")).map_err(|error| error.to_string());
        if let Err(cause) = &result {
            tracing::warn!(webhook = %self.webhook, cause, "a webhook delivery failed");
        }
        let _ = identity.outbox().record_attempt(&self, result).await;
    }
}

async fn send(identity: &Identity, delivery: &SignedRequest) -> Result<StatusCode> {
    let SignedRequest { url, headers, body, .. } = delivery;
    let status = post(identity, url, headers, body.clone().into()).await?.status;
    ensure!(!status.is_redirection(), "HTTP {status}; redirects are not followed");
    ensure!(status.is_success(), "HTTP {status}");
    Ok(status)
}
