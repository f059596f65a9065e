//! Reads a request's body, within a size limit and a timeout.

use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use identity::{Error, ErrorCode};

/// The limit for every route that takes no upload.
pub const MAX_BODY_BYTES: usize = 64 * 1024;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

pub async fn read_body(body: Body, limit: usize) -> Result<Bytes, Error> {
    let too_large =
        || ErrorCode::TooLarge.because(format!("The request is larger than {} KiB.", limit / 1024));
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_TIMEOUT, Limited::new(body, limit).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(too_large()),
        Ok(Err(_)) => Err(ErrorCode::Invalid.because("The request was cut short.")),
        Err(_) => Err(ErrorCode::Timeout.because("The request took too long to arrive.")),
    }
}
