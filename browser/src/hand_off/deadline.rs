//! When a hand-off expires, and giving the person more time.

use std::time::Duration;

use identity::{Caller, Result, Timestamp, profile::HandOffRecord};
use parking_lot::Mutex;

use super::{HandOff, HandOffError};

const EXTENSION: Duration = Duration::from_mins(10);

pub(super) struct Deadline {
    current: Mutex<Timestamp>,
    /// `handoff_max_ttl` after the start.
    latest: Timestamp,
}

impl Deadline {
    pub fn new(start: Timestamp, ttl: Duration, max_ttl: Duration) -> Self {
        Self { current: Mutex::new(start + ttl), latest: start + max_ttl }
    }

    pub fn current(&self) -> Timestamp {
        *self.current.lock()
    }

    /// Where one extension would move it, unless it has reached the limit.
    pub fn next(&self) -> Option<Timestamp> {
        let current = self.current();
        (current < self.latest).then(|| self.latest.min(current + EXTENSION))
    }

    fn move_to(&self, later: Timestamp) {
        let mut current = self.current.lock();
        *current = later.max(*current);
    }
}

impl HandOff {
    pub async fn extend(&self, caller: &Caller) -> Result<()> {
        let expires_at = self.deadline.next().ok_or(HandOffError::NoMoreTime)?;
        let extended = HandOffRecord { expires_at, ..self.current_record() };
        if self.instance.browsers.identity.hand_offs().extend(caller, &extended).await? {
            self.deadline.move_to(expires_at);
            self.remote_browser.resend_view();
        }
        self.require_pending()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extensions_end_at_the_limit() {
        let (start, minutes) = (Timestamp(1000), Duration::from_mins);
        let deadline = Deadline::new(start, minutes(1), minutes(25));
        let steps = std::iter::from_fn(|| deadline.next().inspect(|next| deadline.move_to(*next)));
        let steps: Vec<_> = steps.take(9).map(|step| step.since(start)).collect();
        assert_eq!(steps, [minutes(11), minutes(21), minutes(25)]);
    }
}
