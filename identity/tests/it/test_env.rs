//! The test environment: a fresh database, a mock clock, and simulated browsers.

use std::{net::IpAddr, ops::Deref, path::PathBuf, sync::Arc, time::Duration};

use doorward_identity::{
    Caller, Database, ErrorCode, Id, Identity, Policy, Result, Secret, Timestamp,
    access::Role,
    account::{Account, AccountDetails},
    caller::{Channel, Source},
    clock::MockClock,
    federation::Provider,
    second_factor::SignInProgress,
    session::{CookieStore, SignedIn, Strength},
    vault::KeySource,
};
use sqlx::{AnyConnection, AssertSqlSafe, Connection};
use tempfile::TempDir;

pub const PASSWORD: &str = "lantern orbit walnut drizzle";
pub const OTHER_PASSWORD: &str = "pebble anchor violet tundra";
pub const ORIGIN: &str = "https://door.test";

#[derive(Clone)]
pub struct TestEnv {
    pub identity: Arc<Identity>,
    clock: Arc<MockClock>,
    pub database: Database,
    dir: Arc<TempDir>,
}

impl Deref for TestEnv {
    type Target = Identity;

    fn deref(&self) -> &Identity {
        &self.identity
    }
}

impl TestEnv {
    pub async fn on_sqlite() -> Self {
        let dir = TempDir::new().unwrap();
        Self::new(Database::Sqlite(dir.path().join("door.db")), dir).await
    }

    pub async fn on_postgres() -> Self {
        let server = std::env::var("TEST_POSTGRES_URL")
            .expect("run the tests through scripts/with-postgres");
        let name = format!("test_{}", &Secret::random().unwrap().digest().to_hex()[..16]);
        sqlx::any::install_default_drivers();
        let mut admin = AnyConnection::connect(&server).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}")))
            .execute(&mut admin)
            .await
            .unwrap();
        let mut url: url::Url = server.parse().unwrap();
        url.set_path(&name);
        Self::new(Database::Postgres(url.as_str().into()), TempDir::new().unwrap()).await
    }

    async fn new(database: Database, dir: TempDir) -> Self {
        let clock = Arc::new(MockClock::starting_at(Timestamp(1_800_000_000_000)));
        Self { identity: open(&database, &clock).await, clock, database, dir: Arc::new(dir) }
    }

    /// Another process on the same database: a replica, a command, or a restart.
    pub async fn other_process(&self) -> Self {
        Self { identity: open(&self.database, &self.clock).await, ..self.clone() }
    }

    /// Advances the clock and polls the database, as a running server would.
    pub async fn wait(&self, duration: Duration) {
        self.advance_clock_without_polling(duration);
        self.grants().poll_revocations().await.unwrap();
    }

    pub fn advance_clock_without_polling(&self, duration: Duration) {
        self.clock.advance(duration);
    }

    pub async fn add(&self, username: &str, role: Role) -> Account {
        let details = AccountDetails {
            email: Some(format!("{username}@example.com")),
            ..AccountDetails::new(username, role)
        };
        self.accounts().create(&Caller::cli(), details, Some(&PASSWORD.into())).await.unwrap()
    }

    /// A new account, signed in.
    pub async fn person(&self, username: &str, role: Role) -> Browser {
        self.add(username, role).await;
        let mut browser = self.browser();
        browser.sign_in(username, PASSWORD).await.unwrap();
        browser
    }

    /// A browser at an address of its own.
    pub fn browser(&self) -> Browser {
        let random = Secret::random().unwrap().digest().to_hex();
        let address =
            std::net::Ipv4Addr::from_bits(u32::from_str_radix(&random[..8], 16).unwrap()).into();
        Browser { env: self.clone(), address, cookie: None, device: None }
    }

    pub fn key_file(&self) -> PathBuf {
        self.dir.path().join("key")
    }

    pub fn key_source(&self) -> KeySource {
        KeySource::File(self.key_file())
    }

    pub async fn connect(&self) -> AnyConnection {
        match &self.database {
            Database::Sqlite(_) => {
                AnyConnection::connect(&format!(
                    "sqlite:{}",
                    self.dir.path().join("door.db").display()
                ))
                .await
            }
            Database::Postgres(url) => AnyConnection::connect(url.expose()).await,
        }
        .unwrap()
    }

    pub async fn execute(&self, statements: &str) {
        let statements = sqlx::raw_sql(AssertSqlSafe(statements.to_owned()));
        statements.execute(&mut self.connect().await).await.unwrap();
    }

    pub async fn count(&self, query: &'static str) -> i64 {
        sqlx::query_scalar(query).fetch_one(&mut self.connect().await).await.unwrap()
    }
}

async fn open(database: &Database, clock: &Arc<MockClock>) -> Arc<Identity> {
    let provider = Provider {
        name: "company".into(),
        label: "Company".into(),
        issuer: "https://id.test".into(),
        can_reauthenticate: true,
        create_for_domains: vec!["example.com".into()],
        role: Some(Role::Viewer),
        groups: Vec::new(),
    };
    let policy = Policy {
        is_registration_open: true,
        providers: vec![provider],
        ..Policy::new(ORIGIN.parse().unwrap())
    };
    Arc::new(Identity::open(database, policy, Arc::clone(clock) as _).await.unwrap())
}

#[derive(Clone)]
pub struct Browser {
    pub env: TestEnv,
    pub address: IpAddr,
    pub cookie: Option<String>,
    pub device: Option<Secret>,
}

impl Browser {
    pub async fn caller(&self) -> Caller {
        let grant = match &self.cookie {
            Some(cookie) => self.env.sessions().resolve_cookie(cookie, self.address).await.unwrap(),
            None => None,
        };
        let source = Source {
            channel: Channel::Web,
            address: Some(self.address),
            request_id: None,
            user_agent: None,
            device: self.device.clone(),
        };
        Caller::remote(source, grant)
    }

    pub async fn id(&self) -> Id {
        self.caller().await.person().unwrap().0.id
    }

    pub async fn strength(&self) -> Strength {
        self.caller().await.grant().unwrap().strength()
    }

    pub async fn is_signed_in(&self) -> bool {
        self.caller().await.grant().is_some()
    }

    pub async fn sign_in(&mut self, login: &str, password: &str) -> Result<()> {
        match self.first_factor(login, password).await? {
            SignInProgress::SignedIn(signed_in) => self.store_session(signed_in).await,
            SignInProgress::NeedsCode(_) => unreachable!("this account should need no code"),
        }
        Ok(())
    }

    pub async fn first_factor(&self, login: &str, password: &str) -> Result<SignInProgress> {
        self.env.passwords().sign_in(&self.caller().await, login, &password.into()).await
    }

    pub async fn store_session(&mut self, signed_in: SignedIn) {
        let session = self.tower_session();
        signed_in.attach(&session).await.unwrap();
        self.cookie = Some(session.id().unwrap().to_string());
        self.device = Some(signed_in.device);
    }

    pub fn tower_session(&self) -> tower_sessions::Session {
        let id = self.cookie.as_ref().map(|cookie| cookie.parse().unwrap());
        tower_sessions::Session::new(
            id,
            Arc::new(CookieStore(Arc::clone(&self.env.identity))),
            None,
        )
    }

    /// The same browser, talking to another process.
    pub fn at(&self, env: &TestEnv) -> Self {
        Self { env: env.clone(), ..self.clone() }
    }
}

#[track_caller]
pub fn error_code<T>(result: Result<T>) -> ErrorCode {
    result.err().expect("this should have been refused").code
}

pub fn token_of(link: &Secret) -> Secret {
    link.expose().split_once("token=").unwrap().1.into()
}
