//! Cancel safety: a request's future is dropped when its client hangs up.

use identity::{Error, Result};

/// Runs `step` in a task of its own, so that it finishes even if the returned future is dropped.
pub async fn run_to_completion<T: Send + 'static>(
    step: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    tokio::spawn(step).await.map_err(Error::internal)?
}
