//! The rate limits of one hand-off, counted in fixed windows.

use std::time::Duration;

use identity::{Timestamp, rate_limit::Rate};
use parking_lot::Mutex;

pub(super) struct RateLimiter {
    rate: Rate,
    window: Mutex<Window>,
}

#[derive(Default)]
struct Window {
    ends_at: Option<Timestamp>,
    count: u32,
}

impl RateLimiter {
    /// Counts wrong tokens and cookies. It never holds up a right one, so someone who only knows
    /// the hand-off's id cannot lock the person out.
    pub fn for_failures() -> Self {
        Self::new(Rate::per_minute(10))
    }

    /// Counts authorized requests. The rate is well above the fastest typing and scrolling.
    pub fn for_requests() -> Self {
        Self::new(Rate { count: 300, period: Duration::from_secs(5) })
    }

    fn new(rate: Rate) -> Self {
        Self { rate, window: Mutex::default() }
    }

    /// Counts one event. If the window is full, the error is the time until the next one.
    pub fn acquire(&self, now: Timestamp) -> Result<(), Duration> {
        let mut window = self.window.lock();
        if window.ends_at.is_none_or(|end| end <= now) {
            *window = Window { ends_at: Some(now + self.rate.period), count: 0 };
        }
        if window.count >= self.rate.count {
            return Err(window.ends_at.unwrap_or(now).since(now));
        }
        window.count += 1;
        Ok(())
    }
}
