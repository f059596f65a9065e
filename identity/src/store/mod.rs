//! One SQL store on two engines. Queries keep to BIGINT, TEXT and blobs, so each is written once.

mod backup;
mod change;
mod checksum;
mod facts;
mod migrations;
mod postgres;
pub(crate) mod tables;
mod values;

use std::{
    fs::OpenOptions,
    io,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use sqlx::{
    AnyPool, ConnectOptions, Connection, Executor,
    any::{AnyConnectOptions, AnyPoolOptions},
    migrate::MigrateError,
};
use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::Secret;
pub use backup::BackupError;
pub(crate) use change::Change;
pub(crate) use facts::fact;
pub(crate) use values::Json;

/// How long to wait for a connection, or for a query that should be quick.
pub(crate) const DATABASE_TIMEOUT: Duration = Duration::from_secs(5);

/// All that differs between the engines.
struct Engine {
    connections: u32,
    /// Runs on each new connection.
    on_connect: &'static str,
    /// Starts a transaction that is the database's only writer.
    begin_write: &'static str,
    /// Starts a transaction that reads a consistent snapshot.
    begin_snapshot: &'static str,
    /// Whether a restore must advance the counters of serial columns itself.
    has_sequences: bool,
}

const SQLITE: Engine = Engine {
    connections: 4,
    // FULL, because an acknowledged passkey must survive a power cut.
    on_connect: "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; \
             PRAGMA secure_delete = ON",
    begin_write: "BEGIN IMMEDIATE",
    begin_snapshot: "BEGIN",
    has_sequences: false,
};

const POSTGRES: Engine = Engine {
    connections: 10,
    // A replica that hangs in a transaction must not hold up the others for ever.
    on_connect: "SET lock_timeout = '30s'; SET idle_in_transaction_session_timeout = '60s'; SET \
             client_min_messages = warning",
    begin_write: "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(7370)",
    begin_snapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    has_sequences: true,
};

#[derive(Clone, Debug)]
pub enum Database {
    Sqlite(PathBuf),
    /// The URL, which may hold a password.
    Postgres(Secret),
}

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("cannot create {}: {}", .0.display(), .1)]
    File(PathBuf, io::Error),
    #[error("cannot open the database: {0}")]
    Connect(sqlx::Error),
    #[error("database_url is not a valid URL: {0}; percent-encode any / ? or # in its password")]
    Url(url::ParseError),
    #[error(
        "database_url leads to a pooler that shares server sessions between connections, as \
         PgBouncer does with transaction or statement pooling. Doorward needs session pooling: set \
         pool_mode = session for its database, or connect to PostgreSQL directly"
    )]
    TransactionPooling,
    #[error("the database was written by a newer Doorward (schema {0}); upgrade this binary")]
    Newer(i64),
    #[error("cannot bring the database's schema up to date: {0}")]
    Migrate(MigrateError),
}

impl From<sqlx::Error> for OpenError {
    fn from(error: sqlx::Error) -> Self {
        Self::Connect(error)
    }
}

pub(crate) struct Store {
    pub(crate) pool: AnyPool,
    engine: &'static Engine,
    /// Writers queue here, so that they do not each hold a connection that readers need.
    write_queue: parking_lot::Mutex<Arc<Mutex<()>>>,
}

impl Store {
    pub(crate) async fn open(database: &Database) -> Result<Self, OpenError> {
        sqlx::any::install_default_drivers();
        // The pool would retry a failure until its time-out, and then report only that.
        let probe = async {
            Ok::<_, OpenError>(match database {
                Database::Sqlite(path) => (sqlite_options(path).await?, &SQLITE),
                Database::Postgres(url) => {
                    (postgres::working_options(url.expose()).await?, &POSTGRES)
                }
            })
        };
        let (options, engine) = tokio::time::timeout(2 * DATABASE_TIMEOUT, probe)
            .await
            .map_err(|_| sqlx::Error::PoolTimedOut)??;
        let pool = AnyPoolOptions::new()
            .max_connections(engine.connections)
            .acquire_timeout(DATABASE_TIMEOUT)
            .after_connect(move |connection, _| {
                Box::pin(async move { connection.execute(engine.on_connect).await.map(drop) })
            })
            .connect_with(options)
            .await?;
        migrations::run(database, &pool).await?;
        Ok(Self { pool, engine, write_queue: parking_lot::Mutex::default() })
    }

    async fn queue_for_write(&self) -> sqlx::Result<OwnedMutexGuard<()>> {
        let queue = Arc::clone(&self.write_queue.lock());
        tokio::time::timeout(2 * DATABASE_TIMEOUT, Arc::clone(&queue).lock_owned()).await.map_err(
            |_| {
                // The writer ahead may be stuck on a silent connection, so later ones get a new queue.
                // This is safe, since the database's own lock is what excludes other writers.
                let mut current = self.write_queue.lock();
                if Arc::ptr_eq(&current, &queue) {
                    *current = Arc::default();
                }
                sqlx::Error::PoolTimedOut
            },
        )
    }

    pub(crate) async fn close(&self) {
        self.pool.close().await;
    }
}

/// Opens the database once to check it, and returns the options that worked.
async fn sqlite_options(path: &Path) -> Result<AnyConnectOptions, OpenError> {
    let options = sqlite_url(path)?.parse::<AnyConnectOptions>()?.disable_statement_logging();
    let mut connection = options.connect().await?;
    // Fails on a file that is no database.
    let mark: i64 = sqlx::query_scalar("PRAGMA application_id").fetch_one(&mut connection).await?;
    // A backup that is used as the database loses its checksum, so its marker must go too.
    if mark == i64::from(i32::from_be_bytes(checksum::APPLICATION_ID)) {
        connection.execute("PRAGMA application_id = 0").await?;
    }
    connection.close().await?;
    Ok(options)
}

/// Creates the file first: SQLite would leave it, and its journal, readable by everyone.
fn sqlite_url(path: &Path) -> Result<String, OpenError> {
    match OpenOptions::new().write(true).create_new(true).mode(0o600).open(path) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            Err(OpenError::File(path.to_owned(), error))
        }
        _ => Ok(format!(
            "sqlite:{}",
            percent_encode(path.as_os_str().as_encoded_bytes(), NON_ALPHANUMERIC)
        )),
    }
}

/// `($1, $2), ($3, $4)`. sqlx's own builder writes `?`, which PostgreSQL refuses.
pub(crate) fn placeholders(rows: usize, columns: usize) -> String {
    let row = |row: usize| {
        (1..=columns)
            .map(|column| format!("${}", row * columns + column))
            .collect::<Vec<_>>()
            .join(", ")
    };
    format!("({})", (0..rows).map(row).collect::<Vec<_>>().join("), ("))
}
