//! `doorward audit`: exports the audit trail.

use std::io::{self, Write};

use anyhow::Result;
use identity::{
    Caller, Identity,
    audit::{Export, ExportFormat, Filter},
    text::parse_choice,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the whole trail, the newest row first
    Export {
        /// csv or jsonl
        #[arg(long, default_value = "csv", value_parser = parse_choice::<ExportFormat>)]
        format: ExportFormat,
    },
}

pub async fn run(Command::Export { format }: Command, identity: &Identity) -> Result<()> {
    let mut export = Export::new(Caller::cli(), Filter::default(), format);
    while let Some(chunk) = export.next_chunk(identity).await? {
        io::stdout().write_all(&chunk)?;
    }
    Ok(io::stdout().flush()?)
}
