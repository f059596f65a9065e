//! Collects what the server logs, separately for each test.

use std::{cell::RefCell, io, sync::Once};

use tracing::Level;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

thread_local! {
    // `#[tokio::test]` runs a test and all of its tasks on one thread.
    static LOG: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Starts this test's log afresh.
pub fn capture() {
    static SUBSCRIBER: Once = Once::new();
    SUBSCRIBER.call_once(|| {
        tracing_subscriber::registry()
            .with(fmt::layer().with_writer(|| Writer))
            .with(Targets::new().with_target("doorward", Level::INFO))
            .init();
    });
    LOG.take();
}

pub fn captured() -> String {
    LOG.with_borrow(|log| String::from_utf8_lossy(log).into_owned())
}

struct Writer;

impl io::Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        LOG.with_borrow_mut(|log| log.extend_from_slice(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
