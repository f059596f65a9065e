//! `doorward key`: rotates or discards the vault's key.

use anyhow::Result;
use identity::{Caller, Identity, vault::Rotation};

use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Seal every secret again under a new key, and keep the old key file. It is safe to interrupt
    Rotate,
    /// Give up a lost key. Deletes every webhook, authenticator app, browser profile and push
    /// subscription
    Discard {
        /// Yes, delete them
        #[arg(long, required = true)]
        yes: bool,
    },
}

pub async fn run(command: Command, identity: &Identity, settings: &Settings) -> Result<()> {
    match command {
        Command::Rotate => {
            let Rotation { values, retired_key } =
                identity.vault().rotate_key(&Caller::cli(), settings.key.clone()).await?;
            eprintln!(
                "Values sealed under the new key: {values}. Back the key up; older backups still \
                 need the old one."
            );
            match retired_key {
                Some(path) => eprintln!("The old key is kept as {}.", path.display()),
                None => eprintln!("Keep a copy of previous_key before you remove that setting."),
            }
        }
        Command::Discard { .. } => {
            identity.vault().discard_key(&Caller::cli()).await?;
            eprintln!("Discarded. The next start takes a new key.");
        }
    }
    Ok(())
}
