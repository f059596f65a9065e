//! `doorward user import`: adds the accounts in another program's user file.

use std::path::Path;

use anyhow::{Result, bail};
use identity::{
    Caller, Identity,
    import::{Import, MAX_BYTES, Report, UserFile},
};

use crate::{settings::Settings, text_file};

const MAX_ERRORS_SHOWN: usize = 200;
const MAX_NAMES_SHOWN: usize = 20;
const PROGRESS_INTERVAL: usize = 5000;

pub async fn run(
    identity: &Identity,
    settings: &Settings,
    path: &Path,
    is_dry_run: bool,
) -> Result<()> {
    let default_role = identity.accounts().default_role().await?;
    let file = UserFile::read(
        &text_file::open(path, |source| text_file::read_text(source, MAX_BYTES))?,
        default_role,
        identity.now(),
    );
    eprintln!("Reading {} as {}.", path.display(), file.format);
    eprintln!("Whoever has no role in the file gets the role {default_role}.");
    if !file.ignored.is_empty() {
        eprintln!("Ignoring the fields {:?}.", file.ignored);
    }
    if file.has_secrets() && !is_dry_run {
        identity.vault().open(settings.key.clone()).await?;
    }
    let needs_setup = identity.setup().is_needed().await?;
    let progress = |done: usize, total: usize| {
        if done.is_multiple_of(PROGRESS_INTERVAL) {
            eprintln!("{done} of {total}");
        }
    };
    let Report { new, existing_names, without_password, dropped_passwords, errors } = identity
        .accounts()
        .import(&Caller::cli(), Import { file, is_dry_run, progress: &progress })
        .await?;

    if !errors.is_empty() {
        for error in errors.iter().take(MAX_ERRORS_SHOWN) {
            eprintln!("{}, {error}", path.display());
        }
        bail!(
            "nothing was imported: the file has {} {}",
            errors.len(),
            if errors.len() == 1 { "problem" } else { "problems" }
        );
    }
    let verb = if is_dry_run { "Would import" } else { "Imported" };
    let users = if new.len() == 1 { "user" } else { "users" };
    println!(
        "{verb} {} {users}{}; {} already here, and left as they are{}.",
        new.len(),
        name_list(&new),
        existing_names.len(),
        name_list(&existing_names)
    );
    for dropped in &dropped_passwords {
        eprintln!("{}, {dropped}; the account comes without a password.", path.display());
    }
    if without_password > 0 {
        eprintln!(
            "Without a password: {without_password}. `doorward user reset NAME` prints a link that \
             sets one."
        );
    }
    if needs_setup && !is_dry_run {
        eprintln!(
            "If none of them is an administrator, `doorward user update NAME --role admin` makes \
             one."
        );
    }
    Ok(())
}

/// Lists the names in parentheses, or returns nothing if there are none or too many.
fn name_list(names: &[String]) -> String {
    if (1..=MAX_NAMES_SHOWN).contains(&names.len()) {
        format!(" ({})", names.join(", "))
    } else {
        String::new()
    }
}
