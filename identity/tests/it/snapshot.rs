//! Restores the database, so that each cell of a test's table starts from the same state.

use sqlx::{AnyConnection, AssertSqlSafe};

use crate::{sources, test_env::TestEnv};

pub struct Snapshot {
    connection: AnyConnection,
    restore: String,
}

impl Snapshot {
    pub async fn take(env: &TestEnv) -> Self {
        // `revocations` is not restored, because the caches must still see each one.
        let tables: Vec<String> =
            sources::tables().into_keys().filter(|table| table != "revocations").collect();
        let each = |statement: &str| -> String {
            tables.iter().map(|table| statement.replace('@', table)).collect()
        };
        env.execute(&each("CREATE TABLE kept_@ AS SELECT * FROM @;")).await;
        // Parents first: the tables that others refer to.
        let parents = "INSERT INTO accounts SELECT * FROM kept_accounts;
            INSERT INTO sessions SELECT * FROM kept_sessions;
            INSERT INTO profiles SELECT * FROM kept_profiles;
            INSERT INTO webhooks SELECT * FROM kept_webhooks;";
        let rest = each("INSERT INTO @ SELECT * FROM kept_@ WHERE 1 = 1 ON CONFLICT DO NOTHING;");
        let restore = format!("BEGIN; {} {parents} {rest} COMMIT", each("DELETE FROM @;"));
        Self { connection: env.connect().await, restore }
    }

    pub async fn restore(&mut self) {
        sqlx::raw_sql(AssertSqlSafe(self.restore.clone()))
            .execute(&mut self.connection)
            .await
            .unwrap();
    }
}
