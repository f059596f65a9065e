//! A budget for each message, so that nobody can fill the disk by causing it again and again.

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
/// In each window a message is written this often about one client, or with the same fields,
const LINES_PER_SUBJECT: usize = 10;
/// and this often in all.
const LINES_PER_MESSAGE: usize = 100;
const SUMMARY: &str = "repeated lines were left out";
/// The audit trail folds its own floods, and every row that it keeps has its line.
const UNLIMITED_MESSAGES: [&str; 2] = ["audit", SUMMARY];

/// Leaves nothing out unless [`Self::limit`] is running, since only that reports it.
#[derive(Clone, Default)]
pub struct Repeats(Arc<Mutex<Option<HashMap<Identifier, Budget>>>>);

impl Repeats {
    /// Applies the budgets, and reports what was left out after each window and when dropped.
    pub async fn limit(&self) -> Infallible {
        loop {
            let _window = Window::open(self);
            tokio::time::sleep(WINDOW).await;
        }
    }
}

impl<S: Subscriber> Layer<S> for Repeats {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let metadata = event.metadata();
        // Whoever turns on `debug` has asked for a line for every request.
        if *metadata.level() > Level::INFO {
            return true;
        }
        let mut line = Line::default();
        event.record(&mut line);
        let subject = line.subject();
        if UNLIMITED_MESSAGES.contains(&line.message.as_str()) {
            return true;
        }
        self.0.lock().as_mut().is_none_or(|budgets| {
            let new = || Budget::new(*metadata.level(), line.message);
            budgets.entry(metadata.callsite()).or_insert_with(new).spend(subject)
        })
    }
}

struct Window<'a>(&'a Repeats);

impl<'a> Window<'a> {
    fn open(repeats: &'a Repeats) -> Self {
        *repeats.0.lock() = Some(HashMap::new());
        Self(repeats)
    }
}

impl Drop for Window<'_> {
    fn drop(&mut self) {
        let budgets = self.0.0.lock().take().unwrap_or_default();
        for Budget { level, message: line, left_out: count, .. } in budgets.into_values() {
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
    left_out: u64,
}

impl Budget {
    fn new(level: Level, message: String) -> Self {
        Self { level, message, written: Vec::new(), left_out: 0 }
    }

    fn spend(&mut self, subject: Subject) -> bool {
        let has_room = self.written.len() < LINES_PER_MESSAGE
            && self.written.iter().filter(|other| **other == subject).count() < LINES_PER_SUBJECT;
        if has_room {
            self.written.push(subject);
        } else {
            self.left_out += 1;
        }
        has_room
    }
}

/// What a line is about. One subject's repeats do not hide the same message about another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Subject {
    Client(IpAddr),
    /// A hash of all but the request id.
    Fields(u64),
}

#[derive(Default)]
struct Line {
    message: String,
    client: Option<IpAddr>,
    fields: DefaultHasher,
}

impl Line {
    fn subject(&self) -> Subject {
        match self.client {
            Some(address) => Subject::Client(client_network(address)),
            None => Subject::Fields(self.fields.finish()),
        }
    }
}

impl Visit for Line {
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

    fn log_of(work: impl FnOnce(&Repeats)) -> String {
        let (repeats, file) = (Repeats::default(), Arc::new(tempfile::tempfile().unwrap()));
        let format = tracing_subscriber::fmt::layer().with_ansi(false).with_target(false);
        let subscriber = tracing_subscriber::registry()
            .with(format.with_writer(Arc::clone(&file)))
            .with(repeats.clone());
        tracing::subscriber::with_default(subscriber, || work(&repeats));
        let mut log = String::new();
        (&*file).rewind().unwrap();
        (&*file).read_to_string(&mut log).unwrap();
        log
    }

    fn refuse(client: &str, path: usize) {
        tracing::info!(id = path, %client, path, "refused");
    }

    #[test]
    fn one_network_is_counted_and_hides_nobody_else() {
        let log = log_of(|repeats| {
            let _window = Window::open(repeats);
            (0..500).for_each(|number| refuse(&format!("2001:db8::{number}"), number));
            refuse("192.0.2.1", 0);
        });
        assert_eq!(log.matches("client=2001:db8::").count(), 10);
        assert!(log.contains("client=192.0.2.1"));
        assert!(log.ends_with("INFO repeated lines were left out line=\"refused\" count=490\n"));
    }

    #[test]
    fn many_clients_are_counted_too_until_the_next_window() {
        let log = log_of(|repeats| {
            for _ in 0..2 {
                let _window = Window::open(repeats);
                (0..250).for_each(|number| refuse(&format!("192.0.2.{number}"), 0));
            }
        });
        assert_eq!([log.matches("client=").count(), log.matches("count=150").count()], [200, 2]);
    }

    #[test]
    fn a_failing_app_hides_no_other_app_and_no_other_message() {
        let log = log_of(|repeats| {
            let _window = Window::open(repeats);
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
    fn outside_a_window_nothing_is_left_out() {
        assert_eq!(log_of(|_| (0..50).for_each(|_| refuse("192.0.2.1", 0))).lines().count(), 50);
    }
}
