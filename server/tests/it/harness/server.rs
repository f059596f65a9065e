//! A server with its own data directory, settings and clock.

use std::{collections::HashMap, net::SocketAddr, sync::Arc, time::Duration};

use doorward::{
    serve::{Server, outbox},
    settings::{Flags, Settings},
};
use identity::{Clock, Identity, Timestamp, clock::MockClock, webhook::SignedRequest};
use parking_lot::Mutex;
use tempfile::TempDir;
use tokio::net::TcpListener;

use super::{ALICE, TestClient, log, panics::PanicCheck};

/// The server's origin, unless its settings give it another. Nothing listens there.
pub const ORIGIN: &str = "http://localhost:7370";

/// The time at which every server starts, since 1970.
pub const START_SECONDS: i64 = 1_800_000_000;

/// Loads `file` as doorward.toml, with `variables` as the whole environment.
pub fn load_settings(
    dir: &TempDir,
    file: &str,
    variables: &[(&str, &str)],
) -> anyhow::Result<Settings> {
    load(dir, file, owned(variables).collect())
}

/// The message with which these settings are refused.
pub fn settings_error(file: &str, variables: &[(&str, &str)]) -> String {
    let loaded = load_settings(&TempDir::new().unwrap(), file, variables);
    format!("{:#}", loaded.err().expect("these settings should not load"))
}

fn load(dir: &TempDir, file: &str, variables: HashMap<String, String>) -> anyhow::Result<Settings> {
    let config = dir.path().join("doorward.toml");
    std::fs::write(&config, file).unwrap();
    let flags = Flags {
        config: Some(config),
        data_dir: Some(dir.path().join("data").display().to_string()),
        ..Flags::default()
    };
    Settings::from_sources(&flags, variables)
}

fn owned(variables: &[(&str, &str)]) -> impl Iterator<Item = (String, String)> {
    variables.iter().map(|(name, value)| (name.to_string(), value.to_string()))
}

/// A handle on a running server. Its clones, and its clients, follow it through a restart.
///
/// No background job runs by itself, and time moves only by [`Self::advance`].
#[derive(Clone)]
pub struct TestServer(Arc<Installation>);

struct Installation {
    running: Mutex<Arc<Server>>,
    file: String,
    variables: Mutex<HashMap<String, String>>,
    clock: Arc<MockClock>,
    dir: Arc<TempDir>,
    _panic_check: PanicCheck,
}

impl TestServer {
    /// Starts with `file` as doorward.toml, and no account.
    pub async fn start(file: &str) -> Self {
        Self::start_with_env(file, &[]).await
    }

    /// Starts with `file` as doorward.toml, and the administrator [`ALICE`].
    pub async fn with_alice(file: &str) -> Self {
        let server = Self::start(file).await;
        server.add_account(ALICE).await;
        server
    }

    pub async fn start_with_env(file: &str, variables: &[(&str, &str)]) -> Self {
        Self::start_in(TempDir::new().unwrap(), file, variables).await
    }

    /// For settings that name other files, which the test has put in `dir`.
    pub async fn start_in(dir: TempDir, file: &str, variables: &[(&str, &str)]) -> Self {
        log::capture();
        let panic_check = PanicCheck::new();
        let clock = Arc::new(MockClock::starting_at(Timestamp(START_SECONDS * 1000)));
        let running = open(&load_settings(&dir, file, variables).unwrap(), &clock).await;
        Self(Arc::new(Installation {
            running: Mutex::new(running),
            file: file.to_owned(),
            variables: Mutex::new(owned(variables).collect()),
            clock,
            dir: Arc::new(dir),
            _panic_check: panic_check,
        }))
    }

    /// Opens the same data with a cache of its own, as the command line does. This server learns
    /// of its changes only by [`Self::poll_revocations`].
    pub async fn other_process(&self) -> Self {
        let Installation { file, variables, clock, dir, .. } = &*self.0;
        let variables = variables.lock().clone();
        let running = open(&load(dir, file, variables.clone()).unwrap(), clock).await;
        Self(Arc::new(Installation {
            running: Mutex::new(running),
            file: file.clone(),
            variables: Mutex::new(variables),
            clock: Arc::clone(clock),
            dir: Arc::clone(dir),
            _panic_check: PanicCheck::new(),
        }))
    }

    /// Accepts connections at a free port on loopback.
    pub(super) async fn listen(&self) -> SocketAddr {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        tokio::spawn(self.inner().serve(listener));
        address
    }

    /// Stops, and starts again on the same data.
    pub async fn restart(&self) {
        self.restart_with_env(&[]).await;
    }

    /// Restarts with these variables changed. An empty value unsets one.
    pub async fn restart_with_env(&self, changes: &[(&str, &str)]) {
        self.inner().stopping.cancel();
        self.identity().close().await;
        let Installation { running, file, variables, clock, dir, .. } = &*self.0;
        variables.lock().extend(owned(changes));
        let settings = load(dir, file, variables.lock().clone()).unwrap();
        let restarted = open(&settings, clock).await;
        *running.lock() = restarted;
    }

    /// Moves the clock on.
    pub async fn advance(&self, by: Duration) {
        self.0.clock.advance(by);
        // A server that has not polled for revocations in 30 seconds answers 503.
        self.poll_revocations().await;
    }

    /// Moves the clock on, while the database does not answer.
    pub fn advance_without_database(&self, by: Duration) {
        self.0.clock.advance(by);
    }

    /// Runs the background job that applies what other processes have changed.
    pub async fn poll_revocations(&self) {
        self.identity().grants().poll_revocations().await.unwrap();
    }

    /// Sends the webhook deliveries that are due, and returns when none is under way.
    pub async fn send_webhooks(&self) {
        outbox::send_due::<SignedRequest>(&self.identity()).await;
    }

    pub fn unix_seconds(&self) -> i64 {
        self.0.clock.now().0 / 1000
    }

    pub fn origin(&self) -> String {
        self.inner().site.origin().to_string()
    }

    /// A new visitor, without cookies.
    pub fn anonymous(&self) -> TestClient {
        TestClient::new(self.clone())
    }

    /// What this test's servers have logged, at the default level.
    pub fn log(&self) -> String {
        log::captured()
    }

    /// Whether `text` is anywhere in the database's files.
    pub fn has_stored(&self, text: &str) -> bool {
        ["data/doorward.db", "data/doorward.db-wal"].iter().any(|file| {
            let bytes = std::fs::read(self.0.dir.path().join(file)).unwrap();
            String::from_utf8_lossy(&bytes).contains(text)
        })
    }

    /// The file name of the stylesheet, which holds its hash.
    pub fn stylesheet_name(&self) -> &'static str {
        self.inner().site.assets.stylesheet.rsplit('/').next().unwrap()
    }

    pub fn inner(&self) -> Arc<Server> {
        Arc::clone(&self.0.running.lock())
    }

    pub fn identity(&self) -> Arc<Identity> {
        Arc::clone(&self.inner().site.identity)
    }
}

async fn open(settings: &Settings, clock: &Arc<MockClock>) -> Arc<Server> {
    Server::new(settings, Arc::clone(clock) as _, Arc::default()).await.unwrap()
}
