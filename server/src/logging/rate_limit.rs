//! Rate-limits each log message, so that nobody can fill the disk by causing it repeatedly.

use std::{
    collections::HashMap,
    convert::Infallible,
    fmt::Debug,
    hash::{DefaultHasher, Hash, Hasher},
    net::IpAddr,
    sync::Arc,
    time::Duration,
};

use identity::rate_limit::client_network;
use parking_lot::Mutex;
use tracing::{
    Event, Level, Subscriber,
    callsite::Identifier,
    field::{Field, Visit},
};
use tracing_subscriber::{Layer, layer::Context};

const WINDOW: Duration = Duration::from_mins(1);
/// How often a message is written in one window about the same [`Subject`].
const LINES_PER_SUBJECT: usize = 10;
/// How often a message is written in one window in total.
const LINES_PER_MESSAGE: usize = 100;
const SUMMARY: &str = "repeated lines were left out";
/// The audit trail has its own flood limit, and every row that it keeps must also be logged.
const UNLIMITED_MESSAGES: [&str; 2] = ["audit", SUMMARY];

/// Suppresses lines only while [`Self::run`] is running, because only that reports the count.
#[derive(Clone, Default)]
pub struct LogRateLimiter(Arc<Mutex<Option<HashMap<Identifier, Budget>>>>);

impl LogRateLimiter {
    /// Applies the limits. Logs how many lines were suppressed after each window, and when dropped.
    pub async fn run(&self) -> Infallible {
        loop {
            let _window = Window::open(self);
            tokio::time::sleep(WINDOW).await;
        }
    }
}

impl<S: Subscriber> Layer<S> for LogRateLimiter {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let metadata = event.metadata();
        // Debug and trace lines are not limited: those levels are meant to log every request.
        if *metadata.level() > Level::INFO {
            return true;
        }
        let mut fields = EventFields::default();
        event.record(&mut fields);
        let subject = fields.subject();
        if UNLIMITED_MESSAGES.contains(&fields.message.as_str()) {
            return true;
        }
        self.0.lock().as_mut().is_none_or(|budgets| {
            let new = || Budget::new(*metadata.level(), fields.message);
            budgets.entry(metadata.callsite()).or_insert_with(new).try_spend(subject)
        })
    }
}

/// One period of counting. Dropping it logs the summaries.
struct Window<'a>(&'a LogRateLimiter);

impl<'a> Window<'a> {
    fn open(limiter: &'a LogRateLimiter) -> Self {
        *limiter.0.lock() = Some(HashMap::new());
        Self(limiter)
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        let budgets = self.0.0.lock().take().unwrap_or_default();
        for Budget { level, message: line, suppressed: count, .. } in budgets.into_values() {
            match level {
                _ if count == 0 => (),
                Level::ERROR => tracing::error!(line, count, "{SUMMARY}"),
                Level::WARN => tracing::warn!(line, count, "{SUMMARY}"),
                _ => tracing::info!(line, count, "{SUMMARY}"),
            }
        }
    }
}

struct Budget {
    level: Level,
    message: String,
    /// The subject of each line that was written.
    written: Vec<Subject>,
    suppressed: u64,
}

impl Budget {
    fn new(level: Level, message: String) -> Self {
        Self { level, message, written: Vec::new(), suppressed: 0 }
    }

    fn try_spend(&mut self, subject: Subject) -> bool {
        let has_room = self.written.len() < LINES_PER_MESSAGE
            && self.written.iter().filter(|other| **other == subject).count() < LINES_PER_SUBJECT;
        if has_room {
            self.written.push(subject);
        } else {
            self.suppressed += 1;
        }
        has_room
    }
}

/// What a line is about. Each subject has its own limit, so a noisy one hides no other.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Client(IpAddr),
    /// A hash of every field except the request id.
    Fields(u64),
}

#[derive(Default)]
struct EventFields {
    message: String,
    client: Option<IpAddr>,
    fields: DefaultHasher,
}

impl EventFields {
    fn subject(&self) -> Subject {
        match self.client {
            Some(address) => Subject::Client(client_network(address)),
            None => Subject::Fields(self.fields.finish()),
        }
    }
}

impl Visit for EventFields {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        match field.name() {
            "message" => self.message = format!("{value:?}"),
            "client" => self.client = format!("{value:?}").parse().ok(),
            "id" => (),
            _ if self.client.is_some() => (),
            _ => format!("{value:?}").hash(&mut self.fields),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek};

    use tracing_subscriber::prelude::*;

    use super::*;

    fn capture_log(work: impl FnOnce(&LogRateLimiter)) -> String {
        let (limiter, file) = (LogRateLimiter::default(), Arc::new(tempfile::tempfile().unwrap()));
        let format = tracing_subscriber::fmt::layer().with_ansi(false).with_target(false);
        let subscriber = tracing_subscriber::registry()
            .with(format.with_writer(Arc::clone(&file)))
            .with(limiter.clone());
        tracing::subscriber::with_default(subscriber, || work(&limiter));
        let mut log = String::new();
        (&*file).rewind().unwrap();
        (&*file).read_to_string(&mut log).unwrap();
        log
    }

    fn log_refusal(client: &str, path: usize) {
        tracing::info!(id = path, %client, path, "refused");
    }

    #[test]
    fn one_network_is_limited_without_suppressing_others() {
        let log = capture_log(|limiter| {
            let _window = Window::open(limiter);
            (0..500).for_each(|number| log_refusal(&format!("2001:db8::{number}"), number));
            log_refusal("192.0.2.1", 0);
        });
        assert_eq!(log.matches("client=2001:db8::").count(), 10);
        assert!(log.contains("client=192.0.2.1"));
        assert!(log.ends_with("INFO repeated lines were left out line=\"refused\" count=490\n"));
    }

    #[test]
    fn the_limit_per_message_covers_all_clients_and_resets_each_window() {
        let log = capture_log(|limiter| {
            for _ in 0..2 {
                let _window = Window::open(limiter);
                (0..250).for_each(|number| log_refusal(&format!("192.0.2.{number}"), 0));
            }
        });
        assert_eq!([log.matches("client=").count(), log.matches("count=150").count()], [200, 2]);
    }

    #[test]
    fn a_failing_app_suppresses_no_other_app_or_message() {
        let log = capture_log(|limiter| {
            let _window = Window::open(limiter);
            for (id, app) in ["wiki"; 200].into_iter().chain(["notes"]).enumerate() {
                tracing::warn!(id, app, "the upstream failed");
                tracing::info!(app, "audit");
                tracing::debug!(app, "answered");
            }
            tracing::warn!(app = "wiki", "another message");
        });
        let count = |text| log.matches(text).count();
        assert_eq!([count("failed id="), count("audit"), count("answered")], [11, 201, 201]);
        assert!(log.contains("failed id=200 app=\"notes\"") && log.contains("another message"));
        assert_eq!(count("WARN repeated lines were left out"), 1);
    }

    #[test]
    fn nothing_is_suppressed_outside_a_window() {
        assert_eq!(
            capture_log(|_| (0..50).for_each(|_| log_refusal("192.0.2.1", 0))).lines().count(),
            50
        );
    }
}
