//! Checks an app: its public paths, and that its upstream answers but cannot be reached directly.

use gate::{App, PublicPath};

use super::{Report, listeners};
use crate::proxy;

pub async fn check(report: &mut Report, app: &App) {
    let topic = format!("app {}", app.name);
    for warning in app.public.iter().filter_map(PublicPath::warning) {
        report.warn(&topic, warning, PublicPath::HINT);
    }
    let Some(upstream) = &app.upstream else {
        return;
    };
    if let Err(error) = proxy::probe(upstream).await {
        return report.fail(
            &topic,
            format!("{upstream} does not answer: {error}"),
            "start the app, or correct its upstream",
        );
    }
    match upstream.loopback_port().and_then(listeners::non_loopback_listener) {
        Some(address) => report.warn(
            &topic,
            format!("it listens on {address}, beyond loopback, where anyone can bypass the gate"),
            "bind the app to 127.0.0.1, or to a Unix socket",
        ),
        None if upstream.is_remote() => report.warn(
            &topic,
            format!("{upstream} is reached over the network, where others may bypass the gate"),
            "make sure that only Doorward can reach it",
        ),
        None => report.ok(&topic, format!("{upstream} answers")),
    }
}
