use std::{convert::Infallible, sync::Arc};

use axum::response::{
    Sse,
    sse::{Event, KeepAlive},
};
use futures_util::{StreamExt, stream};
use http::Method;
use identity::{Result, access::Scope};
use tokio::sync::broadcast::error::RecvError;

use super::{Access, Call, Endpoint, Nothing, Raw, reply::Media};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        Method::GET,
        "/api/logs/stream",
        Access::Needs(Scope::LogsRead),
        "The latest log lines, then each new one",
        follow,
    )]
}

struct Events;

impl Media for Events {
    const TYPES: &[&str] = &["text/event-stream"];
}

async fn follow(call: Call, _: Nothing) -> Result<Raw<Events>> {
    let (backlog, live) = call.state.logs.listen();
    let live = stream::unfold(live, async |mut live| match live.recv().await {
        Ok(line) => Some((Event::default().data(&*line), live)),
        Err(RecvError::Lagged(missed)) => {
            Some((Event::default().event("skipped").data(missed.to_string()), live))
        }
        Err(RecvError::Closed) => None,
    });
    let (grant, state) = (Arc::clone(call.caller.active_grant()?), call.state);
    let end = async move {
        state
            .stopping
            .run_until_cancelled(
                state
                    .site
                    .identity
                    .grants()
                    .wait_until_revoked(&grant, |grant| grant.scopes.contains(Scope::LogsRead)),
            )
            .await;
    };
    let events = stream::iter(backlog)
        .map(|line| Event::default().data(&*line))
        .chain(live)
        .take_until(end)
        .map(Ok::<_, Infallible>);
    // nginx would otherwise hold the lines back until its buffer is full.
    Ok(Raw::new(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::default()))))
}
