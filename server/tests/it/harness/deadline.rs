//! Waiting that fails a test rather than hangs it.

use std::time::Duration;

use tokio::time::{sleep, timeout};

const DEADLINE: Duration = Duration::from_secs(30);

/// `what` names the awaited event in the failure's message.
pub async fn with_deadline<T>(what: &str, future: impl Future<Output = T>) -> T {
    let outcome = timeout(DEADLINE, future).await;
    assert!(outcome.is_ok(), "waited in vain for {what}");
    outcome.unwrap()
}

pub async fn wait_until(what: &str, condition: impl Fn() -> bool) {
    let poll = async {
        while !condition() {
            sleep(Duration::from_millis(5)).await;
        }
    };
    with_deadline(what, poll).await;
}
