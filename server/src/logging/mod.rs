//! Sets up logging: to standard error, to daily files if configured, and to the log stream.

mod feed;
mod rate_limit;
mod redact;
mod truncate;
mod writer;

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result};
use parking_lot::Mutex;
use tracing::level_filters::LevelFilter;
use tracing_appender::rolling::{RollingFileAppender, Rotation};
use tracing_subscriber::{Layer, filter::Targets, prelude::*};

pub use feed::LogFeed;
pub use redact::{redact_headers, redact_target};
use writer::Sink;

const RETENTION_DAYS: usize = 30;

#[derive(Clone, Debug)]
pub struct LogSettings {
    pub level: LevelFilter,
    pub is_json: bool,
    pub dir: Option<PathBuf>,
}

/// Installs the global subscriber. Call it once.
pub fn init(settings: &LogSettings) -> Result<Arc<LogFeed>> {
    let open_files = |dir: &PathBuf| {
        let files = RollingFileAppender::builder()
            .rotation(Rotation::DAILY)
            .filename_prefix("doorward")
            .filename_suffix("log");
        std::fs::create_dir_all(dir)?;
        anyhow::Ok(Mutex::new(files.max_log_files(RETENTION_DAYS + 1).build(dir)?))
    };
    let file = settings
        .dir
        .as_ref()
        .map(|dir| {
            open_files(dir).with_context(|| format!("cannot write logs to {}", dir.display()))
        })
        .transpose()?;
    let feed = Arc::new(LogFeed::default());
    let format = tracing_subscriber::fmt::layer().with_target(false).with_writer(Sink {
        file,
        feed: Arc::clone(&feed),
        is_json: settings.is_json,
    });
    let format = if settings.is_json {
        format.json().flatten_event(true).with_span_list(false).boxed()
    } else {
        format.boxed()
    };
    // Libraries log headers, queries and credentials, so only Doorward's own events are kept.
    tracing_subscriber::registry()
        .with(format)
        .with(feed.rate_limiter.clone())
        .with(Targets::new().with_target("doorward", settings.level))
        .try_init()?;
    Ok(feed)
}
