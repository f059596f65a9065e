//! `doorward user import`

use std::path::Path;

use anyhow::{Result, bail};
use identity::{
    Caller, Identity,
    import::{Import, MAX_BYTES, Report, UserFile},
};

use crate::{settings::Settings, text_file};

const FAULTS_SHOWN: usize = 200;
const NAMES_SHOWN: usize = 20;
const PROGRESS_EVERY: usize = 5000;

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
    let is_first = identity.setup().is_needed().await?;
    let progress = |done: usize, all: usize| {
        if done.is_multiple_of(PROGRESS_EVERY) {
            eprintln!("{done} of {all}");
        }
    };
    let Report { new, existing_names, without_password, dropped_passwords, errors } = identity
        .accounts()
        .import(&Caller::cli(), Import { file, is_dry_run, progress: &progress })
        .await?;

    if !errors.is_empty() {
        for fault in errors.iter().take(FAULTS_SHOWN) {
            eprintln!("{}, {fault}", path.display());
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
        names(&new),
        existing_names.len(),
        names(&existing_names)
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
    if is_first && !is_dry_run {
        eprintln!(
            "If none of them is an administrator, `doorward user update NAME --role admin` makes \
             one."
        );
    }
    Ok(())
}

/// The names in brackets, if they are few.
fn names(names: &[String]) -> String {
    if (1..=NAMES_SHOWN).contains(&names.len()) {
        format!(" ({})", names.join(", "))
    } else {
        String::new()
    }
}
