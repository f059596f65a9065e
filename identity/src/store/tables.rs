//! Reads the tables of a SQLite database from its own schema, so that a backup needs no list.

use sqlx::AnyConnection;

use super::BackupError;

pub(crate) struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// The other tables that its foreign keys refer to.
    parents: Vec<String>,
}

pub(crate) struct Column {
    pub name: String,
    pub kind: ColumnType,
}

/// The types that both engines have. A migration uses no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::EnumString)]
#[strum(serialize_all = "UPPERCASE")]
pub(crate) enum ColumnType {
    Text,
    Blob,
    BigInt,
    /// A key that the database counts up. In PostgreSQL it has a sequence.
    #[strum(serialize = "INTEGER")]
    Serial,
}

/// Every table, each after those that it refers to.
pub(crate) async fn read(sqlite: &mut AnyConnection) -> Result<Vec<Table>, BackupError> {
    let names: Vec<String> = sqlx::query_scalar(
        "SELECT name FROM sqlite_master
         WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name <> '_sqlx_migrations'",
    )
    .fetch_all(&mut *sqlite)
    .await?;
    let mut tables = Vec::new();
    for name in names {
        tables.push(Table::read(sqlite, identifier(name)?).await?);
    }
    parents_first(tables).ok_or(BackupError::Damaged)
}

impl Table {
    async fn read(sqlite: &mut AnyConnection, name: String) -> Result<Self, BackupError> {
        let columns: Vec<(String, String)> =
            sqlx::query_as("SELECT name, type FROM pragma_table_info($1) ORDER BY cid")
                .bind(&name)
                .fetch_all(&mut *sqlite)
                .await?;
        let columns = columns.into_iter().map(|(name, kind)| {
            let kind = kind.parse().map_err(|_| BackupError::Damaged)?;
            Ok(Column { name: identifier(name)?, kind })
        });
        let columns = columns.collect::<Result<_, BackupError>>()?;
        let parents = sqlx::query_scalar(
            r#"SELECT "table" FROM pragma_foreign_key_list($1) WHERE "table" <> $1"#,
        )
        .bind(&name)
        .fetch_all(sqlite)
        .await?;
        Ok(Self { name, columns, parents })
    }
}

/// Checks a name that goes into SQL, since a backup is a file from outside.
fn identifier(name: String) -> Result<String, BackupError> {
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_plain { Ok(name) } else { Err(BackupError::Damaged) }
}

/// A topological sort. `None` if foreign keys form a cycle, which no order of inserts satisfies.
fn parents_first(mut remaining: Vec<Table>) -> Option<Vec<Table>> {
    let mut sorted: Vec<Table> = Vec::new();
    while !remaining.is_empty() {
        let is_placed = |name: &String| sorted.iter().any(|table| table.name == *name);
        let next = remaining.iter().position(|table| table.parents.iter().all(is_placed))?;
        sorted.push(remaining.remove(next));
    }
    Some(sorted)
}

#[cfg(test)]
mod tests {
    use sqlx::Connection;

    use super::*;

    async fn order_of(schema: &'static str) -> Result<Vec<String>, BackupError> {
        sqlx::any::install_default_drivers();
        let mut sqlite = AnyConnection::connect("sqlite::memory:").await?;
        sqlx::raw_sql(schema).execute(&mut sqlite).await?;
        Ok(read(&mut sqlite).await?.into_iter().map(|table| table.name).collect())
    }

    #[tokio::test]
    async fn a_table_follows_a_parent_that_was_created_after_it() {
        let schema =
            "CREATE TABLE tokens (id TEXT PRIMARY KEY, parent TEXT REFERENCES tokens (id));
            CREATE TABLE apps (id TEXT PRIMARY KEY);
            ALTER TABLE tokens ADD COLUMN app TEXT REFERENCES apps (id);";
        assert_eq!(order_of(schema).await.unwrap(), ["apps", "tokens"]);
    }

    #[tokio::test]
    async fn a_schema_that_cannot_be_copied_is_refused() {
        for schema in [
            "CREATE TABLE a (b TEXT REFERENCES b); CREATE TABLE b (a TEXT REFERENCES a)",
            "CREATE TABLE a (ratio REAL)",
            r#"CREATE TABLE "a; DROP TABLE b" (id TEXT)"#,
            r#"CREATE TABLE a ("id, 1" TEXT)"#,
        ] {
            assert!(matches!(order_of(schema).await, Err(BackupError::Damaged)), "{schema}");
        }
    }
}
