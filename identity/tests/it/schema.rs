//! Guards for new migrations. They read the schema, so a new table is covered without an edit here.

use std::collections::BTreeSet;

use doorward_identity::Caller;
use sqlx::{AssertSqlSafe, Row};

use crate::test_env::TestEnv;

/// More than a restore inserts in one statement, so a row can refer to one in a later statement.
const ROWS: usize = 60;

struct Column {
    table_name: String,
    name: String,
    kind: String,
    is_foreign_key: bool,
}

async fn columns(sqlite: &TestEnv) -> Vec<Column> {
    let query = r#"SELECT t.name, c.name, c.type,
            EXISTS (SELECT 1 FROM pragma_foreign_key_list(t.name) WHERE "from" = c.name)
        FROM sqlite_master t, pragma_table_info(t.name) c
        WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' AND t.name <> '_sqlx_migrations'
        ORDER BY t.name, c.name"#;
    let rows = sqlx::query_as(query).fetch_all(&mut sqlite.connect().await).await.unwrap();
    let column = |(table_name, name, kind, is_foreign_key): (_, _, _, i64)| Column {
        table_name,
        name,
        kind,
        is_foreign_key: is_foreign_key == 1,
    };
    rows.into_iter().map(column).collect()
}

#[tokio::test]
async fn both_engines_have_the_same_columns() {
    let query = "SELECT table_name::text, column_name::text,
            CASE WHEN is_identity = 'YES' THEN 'INTEGER' WHEN data_type = 'bytea' THEN 'BLOB'
                 ELSE UPPER(data_type) END
        FROM information_schema.columns
        WHERE table_schema = 'public' AND table_name <> '_sqlx_migrations'";
    let mut postgres = TestEnv::on_postgres().await.connect().await;
    let postgres: Vec<(String, String, String)> =
        sqlx::query_as(query).fetch_all(&mut postgres).await.unwrap();
    let postgres = BTreeSet::from_iter(postgres);
    let sqlite = columns(&TestEnv::on_sqlite().await).await;
    let sqlite = sqlite.into_iter().map(|column| (column.table_name, column.name, column.kind));
    let sqlite = BTreeSet::from_iter(sqlite);
    let differences = Vec::from_iter(sqlite.symmetric_difference(&postgres));
    assert!(differences.is_empty(), "{differences:?}");
}

/// Gives every column of every table a value. Foreign keys refer to their parent's rows in reverse.
async fn fill(sqlite: &TestEnv, columns: &[Column]) {
    let mut statements = String::from("PRAGMA foreign_keys = OFF; BEGIN;");
    for table in columns.chunk_by(|a, b| a.table_name == b.table_name) {
        let names = Vec::from_iter(table.iter().map(|column| &*column.name)).join(", ");
        for row in 1..=ROWS {
            let values = table.iter().map(|column| {
                let number = if column.is_foreign_key { ROWS + 1 - row } else { row };
                match &*column.kind {
                    "TEXT" => format!("'00000000-0000-4000-8000-{number:012}'"),
                    "BLOB" => format!("x'{number:04x}'"),
                    _ => number.to_string(),
                }
            });
            let (name, values) = (&table[0].table_name, Vec::from_iter(values).join(", "));
            statements += &format!("INSERT INTO {name} ({names}) VALUES ({values});");
        }
    }
    // Auditing reads the webhooks. The other two are what a restore resets on purpose.
    statements += "UPDATE webhooks SET format = 'json', actions = '[]';
        UPDATE profiles SET session_id = NULL; UPDATE deliveries SET due_at = NULL; COMMIT";
    sqlite.execute(&statements).await;
}

/// Every row of every table, as text.
async fn dump(env: &TestEnv, columns: &[Column]) -> BTreeSet<String> {
    let (mut connection, mut dump) = (env.connect().await, BTreeSet::new());
    for table in columns.chunk_by(|a, b| a.table_name == b.table_name) {
        let name = &table[0].table_name;
        let query = sqlx::query(AssertSqlSafe(format!("SELECT * FROM {name}")));
        for row in query.fetch_all(&mut connection).await.unwrap() {
            let values = table.iter().map(|Column { name, kind, .. }| match &**kind {
                "TEXT" => format!("{:?}", row.get::<Option<String>, _>(&**name)),
                "BLOB" => format!("{:?}", row.get::<Option<Vec<u8>>, _>(&**name)),
                _ => format!("{:?}", row.get::<Option<i64>, _>(&**name)),
            });
            dump.insert(format!("{name}: {}", Vec::from_iter(values).join(", ")));
        }
    }
    dump
}

#[tokio::test]
async fn every_row_of_every_table_survives_a_backup_from_each_engine() {
    let (cli, dir) = (Caller::cli(), tempfile::tempdir().unwrap());
    let mut source = TestEnv::on_sqlite().await;
    let columns = columns(&source).await;
    fill(&source, &columns).await;
    let original = dump(&source, &columns).await;
    assert_eq!(
        original.len(),
        ROWS * columns.chunk_by(|a, b| a.table_name == b.table_name).count()
    );

    for (name, target) in
        [("first", TestEnv::on_postgres().await), ("second", TestEnv::on_sqlite().await)]
    {
        let file = dir.path().join(name);
        source.backups().create(&cli, &file).await.unwrap();
        target.backups().restore(&cli, &file, dir.path()).await.unwrap();
        assert_eq!(original.difference(&dump(&target, &columns).await).next(), None);
        source = target;
    }
}
