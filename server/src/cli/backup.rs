//! `doorward backup` and `doorward restore`: copy the database to a file and back.

use std::path::Path;

use anyhow::{Context, Result};
use identity::{Caller, Identity, vault::KeySource};

use crate::settings::Settings;

pub async fn back_up(identity: &Identity, settings: &Settings, file: &Path) -> Result<()> {
    // A wrong --data-dir gives an empty database, which must not look like a good backup.
    anyhow::ensure!(
        !identity.setup().is_needed().await?,
        "this database has no account, so there is nothing to back up"
    );
    let rows = identity
        .backups()
        .create(&Caller::cli(), file)
        .await
        .with_context(|| format!("cannot back up to {}", file.display()))?;
    eprintln!("Wrote {rows} rows to {}.", file.display());
    eprintln!(
        "The vault's key is not in it, and a restore needs that key. Keep a copy of {}, apart \
         from the backup.",
        key_location(settings)
    );
    Ok(())
}

pub async fn restore(identity: &Identity, settings: &Settings, file: &Path) -> Result<()> {
    let rows = identity
        .backups()
        .restore(&Caller::cli(), file, &settings.data_dir)
        .await
        .with_context(|| format!("cannot restore {}", file.display()))?;
    eprintln!(
        "Restored {rows} rows. Everything is as it was then, including what has been revoked, \
         changed or used since."
    );
    match identity.vault().reinstate_key(&settings.key).await {
        Ok(None) => (),
        Ok(Some(retired)) => eprintln!(
            "The backup needs the retired key {}, which is now in {} too. `doorward key rotate` \
             retires it again.",
            retired.display(),
            key_location(settings)
        ),
        // The restore has succeeded, so this is only a warning.
        Err(error) => eprintln!("{error}"),
    }
    if identity.vault().check_key(&settings.key).await.is_err() {
        eprintln!(
            "The vault's key is kept apart from a backup. Stop Doorward if it runs, make {} the \
             key that it ran with then, and start it.",
            key_location(settings)
        );
    }
    Ok(())
}

fn key_location(settings: &Settings) -> String {
    match &settings.key {
        KeySource::File(path) => path.display().to_string(),
        KeySource::Given { .. } => "the setting key".to_owned(),
    }
}
