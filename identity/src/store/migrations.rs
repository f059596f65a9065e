//! The embedded schema. A released migration is never edited: its checksum is in every database.

use sqlx::{
    AnyPool, SqlSafeStr,
    migrate::{MigrateError, Migration, MigrationType, Migrator},
};

use super::{Database, OpenError};

struct Step {
    name: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

macro_rules! steps {
    ($($name:literal),* $(,)?) => {
        &[$(Step {
            name: $name,
            sqlite: include_str!(concat!("../../../migrations/sqlite/", $name, ".sql")),
            postgres: include_str!(concat!("../../../migrations/postgres/", $name, ".sql")),
        }),*]
    };
}

const STEPS: &[Step] = steps![
    "0001_accounts",
    "0002_passes",
    "0003_tokens_and_webhooks",
    "0004_people",
    "0005_browser_profiles",
    "0006_hand_offs",
    "0007_provenance",
    "0008_session_factors",
    "0009_hand_off_details",
    "0010_push_subscriptions",
    "0011_downloads",
    "0012_dropped_storage",
    "0013_profile_tags_and_bin",
];

pub(super) async fn run(database: &Database, pool: &AnyPool) -> Result<(), OpenError> {
    let migrations = (1..).zip(STEPS).map(|(version, step)| {
        let sql = match database {
            Database::Sqlite(_) => step.sqlite,
            Database::Postgres(_) => step.postgres,
        };
        Migration::new(version, step.name.into(), MigrationType::Simple, sql.into_sql_str(), false)
    });
    let migrator = Migrator::with_migrations(migrations.collect());

    // SQLite's migrator takes no lock. Two processes that start together can collide on each
    // step, so the one that fails tries again.
    let mut result = migrator.run(pool).await;
    for _ in STEPS {
        if matches!(result, Err(MigrateError::Execute(_) | MigrateError::ExecuteMigration(..))) {
            result = migrator.run(pool).await;
        }
    }
    result.map_err(|error| match error {
        MigrateError::VersionMissing(version) => OpenError::Newer(version),
        other => OpenError::Migrate(other),
    })
}
