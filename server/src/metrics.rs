//! Prometheus metrics. A request only increments atomics; the rest is gathered on each scrape.

use std::{
    fmt,
    sync::atomic::{AtomicU64, Ordering},
};

use app::web::Site;
use gate::Decision;
use http::StatusCode;
use identity::audit::{Action, Outcome};
use prometheus_client::{
    encoding::text::encode,
    metrics::{counter::Counter, family::Family, gauge::Gauge},
    registry::Registry,
};

const ROUTES: [&str; 3] = ["check", "own", "proxy"];
const DECISIONS: [&str; 5] = ["allow", "public", "sign_in", "step_up", "deny"];

#[derive(Clone, Copy)]
pub enum Route {
    Check,
    Own,
    Proxy,
}

#[derive(Default)]
pub struct Metrics {
    /// The indexes are the route, and the first digit of the status.
    requests: [[AtomicU64; 5]; ROUTES.len()],
    decisions: [AtomicU64; DECISIONS.len()],
}

type Labels = Vec<(&'static str, String)>;

impl Metrics {
    pub fn count_request(&self, route: Route, status: StatusCode) {
        self.requests[route as usize][usize::from(status.as_u16() / 100).clamp(1, 5) - 1]
            .fetch_add(1, Ordering::Relaxed);
    }

    pub fn count_decision(&self, decision: &Decision) {
        let index = match decision {
            Decision::Allow => 0,
            Decision::Public | Decision::Preflight => 1,
            Decision::SignIn => 2,
            Decision::StepUp(_) => 3,
            Decision::Deny(_) => 4,
        };
        self.decisions[index].fetch_add(1, Ordering::Relaxed);
    }
}

/// Renders the OpenMetrics text format. `limit_hits` says how often each limit has been hit.
pub fn render(
    metrics: &Metrics,
    site: &Site,
    limit_hits: impl Iterator<Item = (&'static str, u64)>,
) -> Result<String, fmt::Error> {
    let (stats, mut registry) = (site.identity.stats(), Registry::with_prefix("doorward"));
    let load = |count: &AtomicU64| count.load(Ordering::Relaxed);
    let series =
        |label: &'static str, value: &str, count: u64| (vec![(label, value.to_owned())], count);
    let audit_count = |action: Action, result: Outcome| {
        stats.audited.get(&(action.to_string(), result)).copied().unwrap_or(0)
    };

    let requests = ROUTES.iter().zip(&metrics.requests).flat_map(|(route, classes)| {
        (1..).zip(classes).map(move |(class, count)| {
            (vec![("route", (*route).to_owned()), ("status", format!("{class}xx"))], load(count))
        })
    });
    register_counter(&mut registry, "requests", "Requests answered", requests);
    register_counter(
        &mut registry,
        "decisions",
        "What the gate decided",
        DECISIONS
            .iter()
            .zip(&metrics.decisions)
            .map(|(name, count)| series("decision", name, load(count))),
    );
    let limit_hits = limit_hits.chain([("sign_in", stats.throttled)]);
    register_counter(
        &mut registry,
        "rate_limited",
        "Requests refused, and connections closed, by a limit",
        limit_hits.map(|(limit, count)| series("limit", limit, count)),
    );
    register_counter(
        &mut registry,
        "cache_lookups",
        "Credentials looked up",
        [series("result", "hit", stats.cache_hits), series("result", "miss", stats.cache_misses)],
    );
    let hand_offs = [
        ("start", Action::HandOffStart),
        ("redeem", Action::HandOffRedeem),
        ("complete", Action::HandOffComplete),
        ("cancel", Action::HandOffCancel),
        ("expire", Action::HandOffExpire),
    ];
    register_counter(
        &mut registry,
        "handoffs",
        "Steps of login hand-offs",
        hand_offs.map(|(step, action)| series("step", step, audit_count(action, Outcome::Success))),
    );
    let events = stats.audited.iter().map(|((action, result), count)| {
        (vec![("action", action.clone()), ("result", result.to_string())], *count)
    });
    register_counter(&mut registry, "audit_events", "Events written to the audit trail", events);
    let failures = Counter::<u64>::default();
    failures.inc_by(audit_count(Action::SignIn, Outcome::Failure));
    registry.register("sign_in_failures", "Sign-ins refused", failures);

    let browsers = site.browsers.as_deref();
    for (name, help, value) in [
        ("cache_entries", "Credentials held in memory", stats.cache_entries),
        ("hash_queue", "Passwords waiting to be hashed", stats.hashes_waiting),
        (
            "browsers",
            "Browsers running on this node",
            browsers.map_or(0, |browsers| browsers.running_count()),
        ),
        (
            "handoffs_pending",
            "Login hand-offs pending on this node",
            browsers.map_or(0, |browsers| browsers.pending_hand_off_count()),
        ),
    ] {
        let gauge = Gauge::<i64>::default();
        gauge.set(value.try_into().unwrap_or(i64::MAX));
        registry.register(name, help, gauge);
    }
    let mut text = String::new();
    encode(&mut text, &registry).map(|()| text)
}

fn register_counter(
    registry: &mut Registry,
    name: &str,
    help: &str,
    series: impl IntoIterator<Item = (Labels, u64)>,
) {
    let family = Family::<Labels, Counter>::default();
    for (labels, count) in series {
        family.get_or_create(&labels).inc_by(count);
    }
    registry.register(name, help, family);
}
