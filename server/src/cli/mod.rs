//! The command line. Results go to standard output, messages to standard error.

mod audit;
mod backup;
mod demo;
mod doctor;
mod health;
mod import;
mod key;
mod serve;
mod table;
mod token;
mod user;

use std::{
    io::{self, Write},
    path::PathBuf,
    process::ExitCode,
    sync::Arc,
    thread,
};

use anyhow::Result;
use browser::{chromium::launcher, download::pdf};
use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use identity::{Database, Identity, clock::SystemClock};
use tokio::runtime::{Builder, Runtime};
use tracing::level_filters::LevelFilter;

use crate::{
    logging::{self, LogSettings},
    settings::{Flags, Settings},
};

/// The front door of a self-hosted stack
#[derive(Parser)]
#[command(name = "doorward", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve,
    /// Manage accounts
    #[command(subcommand)]
    User(user::Command),
    /// Manage tokens for scripts and agents
    #[command(subcommand)]
    Token(token::Command),
    /// Read the audit trail
    #[command(subcommand)]
    Audit(audit::Command),
    /// Write all data to a new file, while the server runs. The vault's key is not in it
    Backup { file: PathBuf },
    /// Load a backup into an empty SQLite or PostgreSQL database
    Restore { file: PathBuf },
    /// Manage the vault's key
    #[command(subcommand)]
    Key(key::Command),
    /// Check the set-up, and say how to mend what is wrong
    Doctor,
    /// Ask the running server whether it is ready
    Health,
    /// Print completions for a shell
    Completions { shell: Shell },
    /// An app with no login, to try Doorward on
    #[command(hide = true)]
    DemoApp,
}

pub fn main() -> ExitCode {
    // Whatever Doorward or a library creates is private to its user.
    rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o077));
    let mut raw_arguments = std::env::args_os().skip(1);
    match raw_arguments.next().as_ref().and_then(|first| first.to_str()) {
        Some(launcher::ARGUMENT) => {
            return exit_code(launcher::run(raw_arguments).map_err(Into::into));
        }
        Some(pdf::child::ARGUMENT) => return pdf::child::run(),
        _ => (),
    }
    let arguments = Arguments::parse();
    let result = runtime().map_err(Into::into).and_then(|runtime| runtime.block_on(run(arguments)));
    exit_code(result)
}

fn runtime() -> io::Result<Runtime> {
    // On one core there is no work to steal, and the current-thread scheduler batches requests.
    let is_single_core = thread::available_parallelism().is_ok_and(|cores| cores.get() == 1);
    if is_single_core { Builder::new_current_thread() } else { Builder::new_multi_thread() }
        .enable_all()
        .build()
}

fn exit_code(result: Result<()>) -> ExitCode {
    match result {
        Ok(()) => ExitCode::SUCCESS,
        // The reader, such as `head`, closed the pipe. That is not a failure.
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

async fn run(Arguments { command, flags }: Arguments) -> Result<()> {
    match command {
        Command::Serve => serve::run(&flags).await,
        Command::User(command) => {
            with_identity(&flags, async |identity, settings| {
                user::run(command, identity, settings).await
            })
            .await
        }
        Command::Token(command) => {
            with_identity(&flags, async |identity, settings| {
                token::run(command, identity, settings).await
            })
            .await
        }
        Command::Audit(command) => {
            with_identity(&flags, async |identity, _| audit::run(command, identity).await).await
        }
        Command::Backup { file } => {
            with_identity(&flags, async |identity, settings| {
                backup::back_up(identity, settings, &file).await
            })
            .await
        }
        Command::Restore { file } => {
            with_identity(&flags, async |identity, settings| {
                backup::restore(identity, settings, &file).await
            })
            .await
        }
        Command::Key(command) => {
            with_identity(&flags, async |identity, settings| {
                key::run(command, identity, settings).await
            })
            .await
        }
        Command::Doctor => doctor::run(&flags).await,
        Command::Health => health::run(&Settings::load(&flags)?).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "doorward", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
        Command::DemoApp => demo::serve(Settings::load(&flags)?.listen).await,
    }
}

/// Runs a command directly on the database, so it works whether or not the server is running.
async fn with_identity(
    flags: &Flags,
    command: impl AsyncFnOnce(&Identity, &Settings) -> Result<()>,
) -> Result<()> {
    let settings = Settings::load(flags)?;
    // A command prints its own result, and only the server writes to the log files.
    logging::init(&LogSettings {
        level: settings.log.level.min(LevelFilter::WARN),
        is_json: false,
        dir: None,
    })?;
    if let Database::Sqlite(path) = &settings.database
        && matches!(path.try_exists(), Ok(false))
    {
        eprintln!(
            "There is no database at {}, so this starts a new one. If the server keeps its data \
             elsewhere, give --data-dir.",
            path.display()
        );
    }
    let mut identity = settings.open_identity(Arc::new(SystemClock)).await?;
    if !settings.is_url_set {
        identity.use_saved_url().await?;
    }
    let result = command(&identity, &settings).await;
    identity.close().await;
    result
}
