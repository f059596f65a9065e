//! The command-line flags that override settings.

use std::path::PathBuf;

/// The flags that every command takes.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Flags {
    /// Address to listen on [default: 127.0.0.1:7370]
    #[arg(long, global = true, value_name = "ADDR")]
    pub listen: Option<String>,
    /// The public origin that browsers use [default: http://localhost:<port>]
    #[arg(long, global = true)]
    pub url: Option<String>,
    /// Guard this one app on Doorward's own host
    #[arg(long, global = true, value_name = "URL")]
    pub upstream: Option<String>,
    /// Where the database and the key are kept
    #[arg(long, global = true, value_name = "DIR")]
    pub data_dir: Option<String>,
    /// The settings file [default: ./doorward.toml, then /etc/doorward/doorward.toml]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
}
