//! The integration tests of `identity`. Each runs on SQLite and on PostgreSQL.

#![allow(clippy::unwrap_used, clippy::expect_used)]

/// Makes two tests of each `async fn(TestEnv)`, one for each engine.
macro_rules! on_both_engines {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[tokio::test]
            async fn sqlite() {
                super::$name(crate::test_env::TestEnv::on_sqlite().await).await;
            }

            #[tokio::test]
            async fn postgres() {
                super::$name(crate::test_env::TestEnv::on_postgres().await).await;
            }
        }
    )*};
}

mod accounts;
mod audit;
mod authenticator;
mod backups;
mod budgets;
mod downloads;
mod factors;
mod hand_offs;
mod model;
mod operations;
mod passes;
mod passkeys;
mod passwords;
mod people;
mod profile_bin;
mod profiles;
mod push;
mod revocations;
mod schema;
mod session_factors;
mod sessions;
mod snapshot;
mod sources;
mod strength;
mod test_env;
mod tokens;
mod webhooks;
