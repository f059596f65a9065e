//! Redacts and truncates each log line, and writes it to every destination.

use std::{
    io::{self, Write},
    sync::Arc,
};

use parking_lot::Mutex;
use tracing::{Level, Metadata};
use tracing_appender::rolling::RollingFileAppender;
use tracing_subscriber::fmt::MakeWriter;

use super::{LogFeed, redact::redact_line, truncate::truncate_line};

const MAX_FIELD_BYTES: usize = 512;
/// Errors get more room, because a cause may quote another program's whole output.
const MAX_ERROR_FIELD_BYTES: usize = 4096;

/// The destinations of the log. Each line arrives in a single `write` call.
pub struct Sink {
    pub file: Option<Mutex<RollingFileAppender>>,
    pub feed: Arc<LogFeed>,
    pub is_json: bool,
}

impl<'a> MakeWriter<'a> for Sink {
    type Writer = LineWriter<'a>;

    fn make_writer(&'a self) -> LineWriter<'a> {
        LineWriter { sink: self, max_field_bytes: MAX_FIELD_BYTES }
    }

    fn make_writer_for(&'a self, event: &Metadata<'_>) -> LineWriter<'a> {
        match *event.level() {
            Level::ERROR => LineWriter { sink: self, max_field_bytes: MAX_ERROR_FIELD_BYTES },
            _ => self.make_writer(),
        }
    }
}

pub struct LineWriter<'a> {
    sink: &'a Sink,
    max_field_bytes: usize,
}

impl Write for LineWriter<'_> {
    fn write(&mut self, event: &[u8]) -> io::Result<usize> {
        let Sink { file, feed, is_json } = self.sink;
        // Redaction comes first, because it would not recognise a truncated token.
        let line = redact_line(&String::from_utf8_lossy(event));
        let line = truncate_line(line, self.max_field_bytes, *is_json);
        let with_newline = format!("{line}\n");
        // Errors are ignored: a full disk or a closed pipe must not stop the server.
        let _ = io::stderr().write_all(with_newline.as_bytes());
        if let Some(file) = file {
            let _ = file.lock().write_all(with_newline.as_bytes());
        }
        feed.push(line.into());
        Ok(event.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
