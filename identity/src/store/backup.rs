//! Backups. One is a SQLite database of the same schema, whatever the engine that it came from, so
//! the migrations that bring a database up to date do the same for an old backup.

use std::{fs, io, path::Path};

use futures_util::TryStreamExt;
use sqlx::{AnyConnection, AssertSqlSafe, Connection, Row, any::AnyRow};

use super::{Database, OpenError, Store, checksum, sqlite_url};
use crate::{
    Caller,
    access::Operation,
    audit::{Action, Event},
    features::Backups,
};

const BATCH_ROWS: usize = 50;

#[derive(Debug, thiserror::Error)]
pub enum BackupError {
    #[error("that file exists already; choose another name")]
    Exists,
    #[error(
        "that is not a Doorward backup, or it is damaged: cut short or changed since it was made"
    )]
    Damaged,
    #[error(
        "the database is not empty; move doorward.db* out of data_dir and leave the key files there, or use a new PostgreSQL database"
    )]
    NotEmpty,
    #[error(transparent)]
    File(#[from] io::Error),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error("{0}")]
    Sql(#[from] sqlx::Error),
    #[error(transparent)]
    Refused(#[from] crate::Error),
}

struct Table {
    name: String,
    /// Each with its SQLite type.
    columns: Vec<(String, String)>,
}

impl Backups<'_> {
    /// Writes everything as of one moment, while the server runs on. Returns the number of rows.
    pub async fn create(self, caller: &Caller, path: &Path) -> Result<u64, BackupError> {
        self.identity.authorize(caller, Operation::BackUp).await?;
        if path.symlink_metadata().is_ok() {
            return Err(BackupError::Exists);
        }
        // The name appears only once the file is whole.
        let dir = path.parent().filter(|dir| *dir != Path::new("")).unwrap_or(Path::new("."));
        // tempfile's own error would name a directory that nobody asked for.
        let workshop = tempfile::tempdir_in(dir).map_err(|error| {
            io::Error::new(error.kind(), format!("{}: {}", dir.display(), error.kind()))
        })?;
        let draft = workshop.path().join("backup");
        let file = Store::open(&Database::Sqlite(draft.clone())).await?;
        let (mut snapshot, mut target) = (
            self.identity.store.pool.begin_with(self.identity.store.engine.begin_snapshot).await?,
            file.pool.begin().await?,
        );
        let tables = tables(&mut target).await?;
        let rows = copy(&tables, &mut snapshot, &mut target).await?;
        target.commit().await?;
        drop(snapshot);
        sqlx::query("PRAGMA wal_checkpoint(TRUNCATE)").execute(&file.pool).await?;
        file.close().await;
        checksum::append(&draft)?;
        fs::rename(&draft, path)?;
        fs::File::open(dir)?.sync_all()?;
        // A backup is wanted most when the database takes no more writes. The failure has been logged.
        let _ = self
            .identity
            .audit()
            .record(caller, Event::new(Action::Backup).with("rows", rows))
            .await;
        Ok(rows)
    }

    /// Loads a backup, all of it or nothing. `scratch` is a private directory with room for a copy.
    pub async fn restore(
        self,
        caller: &Caller,
        path: &Path,
        scratch: &Path,
    ) -> Result<u64, BackupError> {
        self.identity.authorize(caller, Operation::Restore).await?;
        // A copy, as opening an older backup migrates it.
        let workshop = tempfile::tempdir_in(scratch)?;
        let copy_path = workshop.path().join("backup");
        copy_verified(path, &copy_path)?;
        require_whole(&copy_path).await?;
        let file = Store::open(&Database::Sqlite(copy_path)).await?;
        let mut source = file.pool.acquire().await?;
        let tables = tables(&mut source).await?;

        let mut change = self.identity.change().await?;
        let in_use = "SELECT id FROM accounts UNION ALL SELECT id FROM profiles UNION ALL SELECT \
                      id FROM webhooks LIMIT 1";
        if sqlx::query(in_use).fetch_optional(change.db()).await?.is_some() {
            return Err(BackupError::NotEmpty);
        }
        // A server that was started once has left a setup link and a note of its key.
        for Table { name, .. } in tables.iter().rev() {
            sqlx::query(AssertSqlSafe(format!("DELETE FROM {name}"))).execute(change.db()).await?;
        }
        let rows = copy(&tables, &mut source, change.db()).await?;
        if let Some(statement) = self.identity.store.engine.after_restore {
            sqlx::query(statement).execute(change.db()).await?;
        }
        // What ran or was queued when the backup was made is not running or due here.
        for statement in [
            "UPDATE profiles SET session_id = NULL",
            "DELETE FROM deliveries WHERE due_at IS NOT NULL",
        ] {
            sqlx::query(statement).execute(change.db()).await?;
        }
        change.commit(caller, Event::new(Action::Restore).with("rows", rows)).await?;
        Ok(rows)
    }
}

fn copy_verified(backup: &Path, to: &Path) -> Result<(), BackupError> {
    let mut copy = fs::File::create_new(to)?;
    io::copy(&mut fs::File::open(backup)?, &mut copy)?;
    if checksum::verify_and_remove(&copy)? { Ok(()) } else { Err(BackupError::Damaged) }
}

async fn require_whole(path: &Path) -> Result<(), BackupError> {
    let check = async {
        let mut file = AnyConnection::connect(&sqlite_url(path).ok()?).await.ok()?;
        sqlx::query("SELECT version FROM _sqlx_migrations WHERE description = '0001_accounts'")
            .fetch_one(&mut file)
            .await
            .ok()?;
        let verdict: String =
            sqlx::query_scalar("PRAGMA integrity_check").fetch_one(&mut file).await.ok()?;
        file.close().await.ok().filter(|()| verdict == "ok")
    };
    check.await.ok_or(BackupError::Damaged)
}

/// In the order in which they were created, which puts each after those that it refers to.
async fn tables(sqlite: &mut AnyConnection) -> Result<Vec<Table>, BackupError> {
    let columns: Vec<(String, String, String)> = sqlx::query_as(
        "SELECT t.name, c.name, c.type FROM sqlite_master t, pragma_table_info(t.name) c
         WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' AND t.name <> '_sqlx_migrations' \
         ORDER BY t.rowid, c.cid",
    )
    .fetch_all(sqlite)
    .await?;
    // These names go into SQL, and a backup is a file from outside.
    if !columns
        .iter()
        .flat_map(|(table, column, _)| table.bytes().chain(column.bytes()))
        .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    {
        return Err(BackupError::Damaged);
    }
    let table = |columns: &[(String, String, String)]| Table {
        name: columns[0].0.clone(),
        columns: columns.iter().map(|(_, name, kind)| (name.clone(), kind.clone())).collect(),
    };
    Ok(columns.chunk_by(|a, b| a.0 == b.0).map(table).collect())
}

async fn copy(
    tables: &[Table],
    from: &mut AnyConnection,
    to: &mut AnyConnection,
) -> sqlx::Result<u64> {
    let mut count = 0;
    for table in tables {
        let names =
            table.columns.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ");
        // One profile's state alone may be many megabytes.
        let batch_rows = if table.name == "profile_states" { 1 } else { BATCH_ROWS };
        let mut batches = sqlx::query(AssertSqlSafe(format!("SELECT {names} FROM {}", table.name)))
            .fetch(&mut *from)
            .try_chunks(batch_rows);
        while let Some(rows) = batches.try_next().await.map_err(|failed| failed.1)? {
            insert(table, &names, &rows, to).await?;
            count += rows.len() as u64;
        }
    }
    Ok(count)
}

async fn insert(
    table: &Table,
    names: &str,
    rows: &[AnyRow],
    to: &mut AnyConnection,
) -> sqlx::Result<()> {
    let values = super::placeholders(rows.len(), table.columns.len());
    let mut query =
        sqlx::query(AssertSqlSafe(format!("INSERT INTO {} ({names}) VALUES {values}", table.name)));
    for row in rows {
        for (index, (_, kind)) in table.columns.iter().enumerate() {
            query = match kind.as_str() {
                "TEXT" => query.bind(row.try_get::<Option<String>, _>(index)?),
                "BLOB" => query.bind(row.try_get::<Option<Vec<u8>>, _>(index)?),
                _ => query.bind(row.try_get::<Option<i64>, _>(index)?),
            };
        }
    }
    query.execute(to).await.map(drop)
}
