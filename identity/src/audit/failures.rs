//! Records failed and denied requests. Concurrent ones share one transaction, so any number of them
//! take only one place in the queue of writers.

use std::mem;

use parking_lot::Mutex;
use tokio::time::timeout;

use super::{Action, Event, Row};
use crate::{
    Caller, Error, ErrorCode, Result, error::GeneralError, features::Audit, store::DATABASE_TIMEOUT,
};

#[derive(Default)]
pub(crate) struct FailureQueue {
    pending: Mutex<Batch>,
    /// Locked while a batch is written. Its value is the number of batches taken so far.
    writer: tokio::sync::Mutex<u64>,
}

#[derive(Default)]
struct Batch {
    number: u64,
    rows: Vec<Row>,
}

impl FailureQueue {
    /// Returns the number of the batch that `row` is in.
    fn add(&self, row: Row) -> u64 {
        let mut batch = self.pending.lock();
        let is_same_key =
            |other: &&mut Row| row.fold_key.is_some() && other.fold_key == row.fold_key;
        match batch.rows.iter_mut().find(is_same_key) {
            Some(same) => same.count += 1,
            None => batch.rows.push(row),
        }
        batch.number
    }

    fn take(&self) -> Batch {
        let mut batch = self.pending.lock();
        let next = Batch { number: batch.number + 1, rows: Vec::new() };
        mem::replace(&mut batch, next)
    }
}

impl Audit<'_> {
    /// Records that a known caller was denied access to `what`, an app or a route of the API.
    pub async fn record_denial(self, caller: &Caller, what: &str, error: Error) -> Error {
        self.record_failure(caller, Event::new(Action::Access).with("name", what), error).await
    }

    /// Records that `event` failed, and returns the error to answer with.
    pub async fn record_failure(self, caller: &Caller, event: Event, error: Error) -> Error {
        if matches!(error.code, ErrorCode::Unavailable | ErrorCode::Internal) {
            return error;
        }
        let row = self.identity.audit_aggregator.aggregate(
            self.identity.now(),
            caller,
            Event { error: Some(error.code), ..event },
        );
        self.write_batch(self.identity.audit_failures.add(row)).await.err().unwrap_or(error)
    }

    async fn write_batch(self, number: u64) -> Result<()> {
        let mut written = timeout(2 * DATABASE_TIMEOUT, self.identity.audit_failures.writer.lock())
            .await
            .map_err(|_| GeneralError::DatabaseUnavailable)?;
        if number < *written {
            return Ok(());
        }
        let write = async {
            let mut change = self.identity.change().await?;
            let batch = self.identity.audit_failures.take();
            *written = batch.number + 1;
            for row in batch.rows {
                change.insert_audit_row(row).await?;
            }
            change.commit_without_event().await
        };
        // The timeout keeps a hung database connection from blocking every later failure.
        timeout(3 * DATABASE_TIMEOUT, write).await.map_err(|_| GeneralError::DatabaseUnavailable)?
    }
}
