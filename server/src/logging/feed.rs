//! The feed of log lines that `/api/logs/stream` reads.

use std::{collections::VecDeque, sync::Arc};

use parking_lot::Mutex;
use tokio::sync::broadcast;

use super::rate_limit::LogRateLimiter;

const BACKLOG_LINES: usize = 100;

/// Keeps the latest log lines, and broadcasts each new one.
pub struct LogFeed {
    backlog: Mutex<VecDeque<Arc<str>>>,
    live: broadcast::Sender<Arc<str>>,
    pub(crate) rate_limiter: LogRateLimiter,
}

impl Default for LogFeed {
    fn default() -> Self {
        Self {
            backlog: Mutex::default(),
            live: broadcast::Sender::new(BACKLOG_LINES),
            rate_limiter: LogRateLimiter::default(),
        }
    }
}

impl LogFeed {
    /// Returns the backlog, and a receiver for the lines that follow it.
    pub(crate) fn subscribe(&self) -> (Vec<Arc<str>>, broadcast::Receiver<Arc<str>>) {
        let backlog = self.backlog.lock();
        (backlog.iter().cloned().collect(), self.live.subscribe())
    }

    pub(super) fn push(&self, line: Arc<str>) {
        let mut backlog = self.backlog.lock();
        if backlog.len() == BACKLOG_LINES {
            backlog.pop_front();
        }
        backlog.push_back(Arc::clone(&line));
        // Sending fails only when there is no subscriber.
        let _ = self.live.send(line);
    }
}
