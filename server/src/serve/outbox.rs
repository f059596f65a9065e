//! Empties an outbox: claims each message that is due, and sends it through the SSRF guard.

use std::{convert::Infallible, sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use axum::body::Bytes;
use egress::Endpoint;
use http::{Request, response::Parts};
use identity::{Id, Identity, Secret, webhook::SignedRequest};
use tokio::task::JoinSet;
use url::Url;

use crate::outbound;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

/// A kind of message that waits in the database: a webhook's delivery, or a push message.
pub trait Queued: Sized + Send + 'static {
    /// Claims one that is due, and is for none of the receivers in `busy`.
    fn claim(
        identity: &Identity,
        busy: &[Id],
    ) -> impl Future<Output = identity::Result<Option<Self>>> + Send;

    fn receiver(&self) -> Id;

    /// Sends it, and records how that went. If the record is not saved, the claim expires and the
    /// message is tried again.
    fn deliver(self, identity: &Identity) -> impl Future<Output = ()> + Send;
}

pub async fn run<M: Queued>(identity: &Arc<Identity>) -> Infallible {
    loop {
        send_due::<M>(identity).await;
        tokio::time::sleep(POLL_INTERVAL).await;
    }
}

/// Sends one message at a time to each receiver, until none is due or under way.
pub async fn send_due<M: Queued>(identity: &Arc<Identity>) {
    let (mut in_flight, mut busy) = (JoinSet::new(), Vec::new());
    loop {
        match M::claim(identity, &busy).await {
            Ok(Some(message)) => {
                let (identity, receiver) = (Arc::clone(identity), message.receiver());
                busy.push(receiver);
                in_flight.spawn(async move {
                    message.deliver(&identity).await;
                    receiver
                });
            }
            Err(_) if busy.is_empty() => return tokio::time::sleep(10 * POLL_INTERVAL).await,
            _ => match tokio::time::timeout(POLL_INTERVAL, in_flight.join_next()).await {
                Ok(Some(Ok(finished))) => busy.retain(|receiver| *receiver != finished),
                Ok(_) => return,
                Err(_) => (),
            },
        }
    }
}

/// Returns the head of the response. An error may name the URL's host, but never its path.
pub(super) async fn post(
    identity: &Identity,
    url: &Secret,
    headers: &[(&'static str, String)],
    body: Bytes,
) -> Result<Parts> {
    let url: Url = url.expose().parse()?;
    let endpoint = Endpoint::from_url(&url).context("the URL has no host")?;
    let guard = &identity.policy().egress;
    ensure!(
        url.scheme() == "https" || guard.is_allowlisted(&endpoint),
        "{endpoint} is no longer in egress_allow"
    );

    let request = headers
        .iter()
        .fold(Request::post("/"), |request, (name, value)| request.header(*name, value))
        .body(body)?;
    let exchange = async { outbound::send(guard.connect(&endpoint).await?, &url, request).await };
    let response = tokio::time::timeout(SignedRequest::TIMEOUT, exchange).await;
    Ok(response.context("no answer in time")??.into_parts().0)
}
