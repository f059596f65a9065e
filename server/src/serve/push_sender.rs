//! Sends a queued push message to its push service.

use std::time::Duration;

use http::{HeaderMap, header::RETRY_AFTER, response::Parts};
use identity::{
    Id, Identity,
    push::{PushOutcome, PushRequest},
};

use super::outbox::{Queued, post};

impl Queued for PushRequest {
    async fn claim(identity: &Identity, busy: &[Id]) -> identity::Result<Option<Self>> {
        identity.push().claim(busy).await
    }

    fn receiver(&self) -> Id {
        self.subscription()
    }

    async fn deliver(self, identity: &Identity) {
        let outcome = match post(identity, &self.url, &self.headers, self.body.clone().into()).await
        {
            Ok(response) => outcome_of(&response),
            Err(error) => PushOutcome::Failed { cause: error.to_string(), retry_after: None },
        };
        if let PushOutcome::Refused { cause } | PushOutcome::Failed { cause, .. } = &outcome {
            tracing::warn!(subscription = %self.subscription(), cause, "a push message failed");
        }
        let _ = identity.push().record_attempt(&self, outcome).await;
    }
}

fn outcome_of(response: &Parts) -> PushOutcome {
    let cause = format!("HTTP {}", response.status);
    match response.status.as_u16() {
        200..300 => PushOutcome::Accepted,
        404 | 410 => PushOutcome::Gone,
        408 | 429 | 500.. => {
            PushOutcome::Failed { cause, retry_after: retry_after(&response.headers) }
        }
        _ => PushOutcome::Refused { cause },
    }
}

fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    headers.get(RETRY_AFTER)?.to_str().ok()?.parse().ok().map(Duration::from_secs)
}
