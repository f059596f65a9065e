//! Checks that the database opens, has an administrator, and matches the vault's key.

use std::{fs, io::ErrorKind, sync::Arc};

use identity::{Database, Identity, access::Role, clock::SystemClock};

use super::Report;
use crate::settings::Settings;

pub async fn check(report: &mut Report, settings: &Settings) {
    if let Err(error) = settings.key.check_form() {
        return report.fail("key", error, "set key to what `openssl rand -base64 32` prints");
    }
    if let Database::Sqlite(path) = &settings.database
        && fs::metadata(path).map_or_else(
            |error| error.kind() == ErrorKind::NotFound,
            |metadata| metadata.len() == 0,
        )
    {
        return report.warn(
            "database",
            format!("there is none at {} yet", path.display()),
            "start `doorward serve`, or give the --data-dir that the server uses",
        );
    }
    let identity =
        match Identity::open(&settings.database, settings.policy.clone(), Arc::new(SystemClock))
            .await
        {
            Ok(identity) => identity,
            Err(error) => {
                return report.fail(
                    "database",
                    error,
                    "check database_url, and that this runs as Doorward's user; restore a backup \
                     if the file is damaged",
                );
            }
        };
    match identity.accounts().has_administrator().await {
        Ok(true) => {
            report.ok("database", "it opens, and has an administrator");
            // Before that, the setup page may still choose the default role.
            if let Ok(role) = identity.accounts().default_role().await {
                report.ok("roles", describe_default_role(role));
            }
        }
        Ok(false) => report.warn(
            "database",
            "there is no administrator",
            "open the setup link that `doorward serve` prints, or run `doorward user add NAME \
             --role admin`",
        ),
        Err(error) => report.fail("database", error, "restore a backup"),
    }
    match identity.vault().check_key(&settings.key).await {
        Ok(()) => report.ok("key", "it fits the database"),
        Err(error) => report.fail(
            "key",
            error,
            "put back the key that was backed up, or as a last resort run `doorward key discard`",
        ),
    }
    identity.close().await;
}

fn describe_default_role(role: Role) -> String {
    let caution = if role == Role::Operator {
        ". An operator reads the log and everyone's audit trail, and drives every browser profile \
         that is not limited, with its logins. For people who only use the apps, set default_role \
         = \"member\""
    } else {
        ""
    };
    format!("an account that is given no role gets {role}{caution}")
}
