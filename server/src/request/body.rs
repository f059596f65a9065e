//! Reads a request's body, within a size limit and a timeout.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use identity::{ErrorCode, ErrorKind, Result};

/// The limit for every route that takes no upload.
pub const MAX_BODY_BYTES: usize = 64 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, i18n::Message)]
#[message(prefix = "body")]
enum BodyError {
    TooLarge { max_kib: usize },
    Incomplete,
    Timeout,
}

impl ErrorKind for BodyError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::TooLarge { .. } => ErrorCode::TooLarge,
            Self::Incomplete => ErrorCode::Invalid,
            Self::Timeout => ErrorCode::Timeout,
        }
    }
}

pub async fn read_body(body: Body, limit: usize) -> Result<Bytes> {
    let too_large = || BodyError::TooLarge { max_kib: limit / 1024 }.into();
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_TIMEOUT, Limited::new(body, limit).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(BodyError::Incomplete.into()),
        Err(_) => Err(BodyError::Timeout.into()),
    }
}
