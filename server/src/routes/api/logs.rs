//! The endpoint that streams the log as server-sent events.

use std::{convert::Infallible, sync::Arc};

use axum::response::{
    Sse,
    sse::{Event, KeepAlive},
};
use futures_util::{StreamExt, stream};
use http::Method;
use identity::{Result, access::Scope};
use tokio::sync::broadcast::error::RecvError;

use super::{Access, Call, Empty, Endpoint, Raw, response::MediaTypes};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        Method::GET,
        "/api/logs/stream",
        Access::Needs(Scope::LogsRead),
        "The latest log lines, then each new one",
        stream_logs,
    )]
}

struct EventStream;

impl MediaTypes for EventStream {
    const TYPES: &[&str] = &["text/event-stream"];
}

async fn stream_logs(call: Call, _: Empty) -> Result<Raw<EventStream>> {
    let (backlog, live) = call.state.logs.subscribe();
    let live = stream::unfold(live, async |mut live| match live.recv().await {
        Ok(line) => Some((Event::default().data(&*line), live)),
        Err(RecvError::Lagged(missed)) => {
            Some((Event::default().event("skipped").data(missed.to_string()), live))
        }
        Err(RecvError::Closed) => None,
    });
    let (grant, state) = (Arc::clone(call.caller.active_grant()?), call.state);
    let stopped_or_revoked = async move {
        let grants = state.site.identity.grants();
        let revoked =
            grants.wait_until_revoked(&grant, |grant| grant.scopes.contains(Scope::LogsRead));
        state.stopping.run_until_cancelled(revoked).await;
    };
    let events = stream::iter(backlog)
        .map(|line| Event::default().data(&*line))
        .chain(live)
        .take_until(stopped_or_revoked)
        .map(Ok::<_, Infallible>);
    // nginx would otherwise hold the lines back until its buffer is full.
    Ok(Raw::new(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default()))))
}
