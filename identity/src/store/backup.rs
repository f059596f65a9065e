//! Backup and restore. A backup is a SQLite database with the usual schema, whichever engine it
//! came from, so the ordinary migrations also upgrade an old backup.

use std::{fs, io, path::Path};

use futures_util::TryStreamExt;
use sqlx::{AnyConnection, AssertSqlSafe, Connection, Row, any::AnyRow};

use super::{
    Database, OpenError, Store, checksum, sqlite_url,
    tables::{self, Column, ColumnType, Table},
};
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

impl Backups<'_> {
    /// Writes a consistent snapshot while the server keeps running. Returns the number of rows.
    pub async fn create(self, caller: &Caller, path: &Path) -> Result<u64, BackupError> {
        self.identity.authorize(caller, Operation::BackUp).await?;
        if path.symlink_metadata().is_ok() {
            return Err(BackupError::Exists);
        }
        // The file is written under another name and renamed once it is complete.
        let dir = path.parent().filter(|dir| *dir != Path::new("")).unwrap_or(Path::new("."));
        // tempfile's own error would name its random directory, not the one that the user chose.
        let temp_dir = tempfile::tempdir_in(dir).map_err(|error| {
            let (dir, kind) = (dir.display(), error.kind());
            let message = match kind {
                io::ErrorKind::NotFound => format!("the directory {dir} does not exist"),
                _ => format!("{dir}: {kind}"),
            };
            io::Error::new(kind, message)
        })?;
        let draft = temp_dir.path().join("backup");
        let file = Store::open(&Database::Sqlite(draft.clone())).await?;
        let (mut snapshot, mut target) = (
            self.identity.store.pool.begin_with(self.identity.store.engine.begin_snapshot).await?,
            file.pool.begin().await?,
        );
        let tables = tables::read(&mut target).await?;
        let rows = copy(&tables, &mut snapshot, &mut target).await?;
        target.commit().await?;
        drop(snapshot);
        sqlx::query("PRAGMA wal_checkpoint(TRUNCATE)").execute(&file.pool).await?;
        file.close().await;
        checksum::append(&draft)?;
        fs::rename(&draft, path)?;
        fs::File::open(dir)?.sync_all()?;
        // A backup must succeed on a database that can no longer be written. The failure is logged.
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
        // Opening an older backup migrates it, so this works on a copy.
        let temp_dir = tempfile::tempdir_in(scratch)?;
        let copy_path = temp_dir.path().join("backup");
        copy_verified(path, &copy_path)?;
        check_integrity(&copy_path).await?;
        let file = Store::open(&Database::Sqlite(copy_path)).await?;
        let mut source = file.pool.acquire().await?;
        let tables = tables::read(&mut source).await?;

        let mut change = self.identity.change().await?;
        let in_use = "SELECT id FROM accounts UNION ALL SELECT id FROM profiles UNION ALL SELECT \
                      id FROM webhooks LIMIT 1";
        if sqlx::query(in_use).fetch_optional(change.db()).await?.is_some() {
            return Err(BackupError::NotEmpty);
        }
        // A server that was started once has already stored a setup link and its key's id.
        for Table { name, .. } in tables.iter().rev() {
            sqlx::query(AssertSqlSafe(format!("DELETE FROM {name}"))).execute(change.db()).await?;
        }
        let rows = copy(&tables, &mut source, change.db()).await?;
        if self.identity.store.engine.has_sequences {
            advance_sequences(&tables, change.db()).await?;
        }
        // The backup's running browsers and queued webhook deliveries do not carry over.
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

async fn check_integrity(path: &Path) -> Result<(), BackupError> {
    let check = async {
        let mut file = AnyConnection::connect(&sqlite_url(path).ok()?).await.ok()?;
        sqlx::query("SELECT version FROM _sqlx_migrations WHERE description = '0001_accounts'")
            .fetch_one(&mut file)
            .await
            .ok()?;
        let result: String =
            sqlx::query_scalar("PRAGMA integrity_check").fetch_one(&mut file).await.ok()?;
        file.close().await.ok().filter(|()| result == "ok")
    };
    check.await.ok_or(BackupError::Damaged)
}

/// Rows that were inserted with their ids have not moved PostgreSQL's sequences.
async fn advance_sequences(tables: &[Table], postgres: &mut AnyConnection) -> sqlx::Result<()> {
    for Table { name: table, columns, .. } in tables {
        for Column { name, .. } in columns.iter().filter(|column| column.kind == ColumnType::Serial)
        {
            let statement = format!(
                "SELECT setval(pg_get_serial_sequence('{table}', '{name}'), COALESCE(MAX({name}), 1))
                 FROM {table}"
            );
            sqlx::query(AssertSqlSafe(statement)).execute(&mut *postgres).await?;
        }
    }
    Ok(())
}

async fn copy(
    tables: &[Table],
    from: &mut AnyConnection,
    to: &mut AnyConnection,
) -> sqlx::Result<u64> {
    let mut count = 0;
    for table in tables {
        let names =
            table.columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(", ");
        // One profile's state can be many megabytes, and so can a batch of chunks.
        let is_large = matches!(&*table.name, "profile_states" | "download_chunks");
        let batch_rows = if is_large { 1 } else { BATCH_ROWS };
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
        for (index, column) in table.columns.iter().enumerate() {
            query = match column.kind {
                ColumnType::Text => query.bind(row.try_get::<Option<String>, _>(index)?),
                ColumnType::Blob => query.bind(row.try_get::<Option<Vec<u8>>, _>(index)?),
                ColumnType::BigInt | ColumnType::Serial => {
                    query.bind(row.try_get::<Option<i64>, _>(index)?)
                }
            };
        }
    }
    query.execute(to).await.map(drop)
}
