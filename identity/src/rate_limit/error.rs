//! The error for a request that is over a rate limit, in any crate.

use std::time::Duration;

use crate::{ErrorCode, ErrorKind};

/// The longest wait that is given in seconds.
const MAX_SECONDS_SHOWN: u64 = 90;

/// Which rate limit was exceeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum LimitKind {
    AccountFailures,
    AddressAttempts,
    DailyWrongCodes,
    Registrations,
    Writes,
    ApiRequests,
    Uploads,
    Burst,
    WrongTokens,
    HandOffFailures,
    HandOffRequests,
}

#[derive(Debug, i18n::Message)]
#[message(prefix = "rate-limit")]
pub enum RateLimitError {
    RetryInSeconds { limit: LimitKind, seconds: u64 },
    RetryInMinutes { limit: LimitKind, minutes: u64, seconds: u64 },
}

impl RateLimitError {
    /// Rounds `wait` up, so that a client which waits that long gets through.
    pub fn new(limit: LimitKind, wait: Duration) -> Self {
        match (wait.as_secs() + u64::from(wait.subsec_nanos() > 0)).max(1) {
            seconds @ ..=MAX_SECONDS_SHOWN => Self::RetryInSeconds { limit, seconds },
            seconds => Self::RetryInMinutes { limit, minutes: seconds.div_ceil(60), seconds },
        }
    }
}

impl ErrorKind for RateLimitError {
    fn code(&self) -> ErrorCode {
        ErrorCode::TooManyRequests
    }

    fn retry_after(&self) -> Option<u64> {
        let (Self::RetryInSeconds { seconds, .. } | Self::RetryInMinutes { seconds, .. }) = self;
        Some(*seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_is_rounded_up_and_worded_in_a_fitting_unit() {
        for (millis, seconds, words) in [
            (0, 1, "a second"),
            (1001, 2, "2 seconds"),
            (90_000, 90, "90 seconds"),
            (90_001, 91, "2 minutes"),
        ] {
            let error = RateLimitError::new(LimitKind::Uploads, Duration::from_millis(millis));
            assert_eq!(error.retry_after(), Some(seconds));
            assert_eq!(error.to_string(), format!("Too many uploads. Try again in {words}."));
        }
    }
}
