//! Runs password hashes on blocking threads, a few at a time.
//!
//! Each kind of caller has its own bounded queue, and the queues take turns. So overload in one
//! queue neither rejects nor stalls the callers in another.

use std::{
    collections::HashMap,
    num::NonZero,
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{PasswordError, PasswordHash};
use crate::{
    Error, Id, Result, Secret,
    account::{Account, Status},
};

const QUEUE_CAPACITY: usize = 64;
/// A client that is rejected at once retries at once, which would take CPU time from the gate.
const REJECTION_DELAY: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum HashQueue {
    /// Unknown browsers, and pending accounts, since anyone can create those.
    Anonymous,
    /// A browser that has signed in to this account before, or its reset link.
    SigningIn(Id),
    SignedIn(Id),
    Administrators,
    /// Key derivation for browser profiles.
    Profiles,
}

impl HashQueue {
    pub(crate) fn signing_in(account: &Account) -> Self {
        if account.status == Status::Active { Self::SigningIn(account.id) } else { Self::Anonymous }
    }

    pub(crate) fn signed_in(account: &Account) -> Self {
        if account.status == Status::Active { Self::SignedIn(account.id) } else { Self::Anonymous }
    }
}

pub(crate) struct Hasher {
    running: Arc<Semaphore>,
    /// The queues that are not empty.
    queues: Mutex<HashMap<HashQueue, Weak<Waiters>>>,
}

/// The callers in one queue. Each holds an `Arc` of this, so the strong count is the queue's
/// length.
#[derive(Default)]
struct Waiters {
    /// Only the first in each queue waits for a core.
    front: tokio::sync::Mutex<()>,
}

/// A place in a queue.
pub(crate) struct Reservation<'a> {
    running: &'a Arc<Semaphore>,
    waiters: Arc<Waiters>,
}

/// Permission to run one hash.
pub(crate) struct Permit(OwnedSemaphorePermit);

impl Hasher {
    pub(crate) fn new() -> Self {
        // Half the cores stay free for the gate, whatever the load.
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            running: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))),
            queues: Mutex::default(),
        }
    }

    pub(crate) fn waiting(&self) -> usize {
        self.queues.lock().values().map(Weak::strong_count).sum()
    }

    pub(crate) async fn acquire(&self, queue: HashQueue) -> Result<Permit> {
        self.reserve(queue).await?.acquire().await
    }

    pub(crate) async fn reserve(&self, queue: HashQueue) -> Result<Reservation<'_>> {
        if let Some(waiters) = self.join(queue) {
            return Ok(Reservation { running: &self.running, waiters });
        }
        tokio::time::sleep(REJECTION_DELAY).await;
        Err(PasswordError::QueueFull.into())
    }

    fn join(&self, queue: HashQueue) -> Option<Arc<Waiters>> {
        let mut queues = self.queues.lock();
        queues.retain(|_, waiters| waiters.strong_count() > 0);
        let waiters = queues.get(&queue).and_then(Weak::upgrade).unwrap_or_default();
        queues.insert(queue, Arc::downgrade(&waiters));
        (Arc::strong_count(&waiters) <= QUEUE_CAPACITY).then_some(waiters)
    }
}

impl Reservation<'_> {
    pub(crate) async fn acquire(self) -> Result<Permit> {
        let _front = self.waiters.front.lock().await;
        Arc::clone(self.running).acquire_owned().await.map(Permit).map_err(Error::internal)
    }
}

impl Permit {
    pub(crate) async fn hash(self, password: &Secret) -> Result<PasswordHash> {
        let password = password.clone();
        self.run(move || PasswordHash::new(&password)).await
    }

    /// Does the same work whether or not there is a hash to check against.
    pub(crate) async fn verify(
        self,
        password: &Secret,
        hash: Option<PasswordHash>,
    ) -> Result<bool> {
        let password = password.clone();
        self.run(move || hash.unwrap_or_else(PasswordHash::decoy).matches(&password)).await
    }

    pub(crate) async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        // The permit goes with the work, so a client that hangs up does not free it early.
        let task = tokio::task::spawn_blocking(move || {
            let _permit = self.0;
            work()
        });
        task.await.map_err(Error::internal)?
    }
}

#[cfg(test)]
mod tests {
    use futures_util::future::join_all;

    use super::*;
    use crate::ErrorCode;

    #[tokio::test]
    async fn a_full_queue_rejects_only_its_own_callers_and_recovers() {
        let hasher = Hasher::new();
        let reservations: Vec<_> =
            (0..QUEUE_CAPACITY).map(|_| hasher.join(HashQueue::Anonymous).unwrap()).collect();
        assert_eq!(hasher.waiting(), QUEUE_CAPACITY);
        assert_eq!(
            hasher.acquire(HashQueue::Anonymous).await.err().unwrap().code,
            ErrorCode::Unavailable
        );
        drop(hasher.acquire(HashQueue::SigningIn(Id::random())).await.unwrap());
        drop(reservations);
        let permit = hasher.acquire(HashQueue::Anonymous).await.unwrap();
        assert!(!permit.verify(&"".into(), None).await.unwrap());
    }

    #[tokio::test]
    async fn queues_take_turns() {
        let hasher = Hasher { running: Arc::new(Semaphore::new(1)), ..Hasher::new() };
        let (busy, served) =
            (hasher.acquire(HashQueue::Anonymous).await.unwrap(), Mutex::new(Vec::new()));
        let queues = [HashQueue::Anonymous; 10].into_iter().chain([HashQueue::Administrators]);
        let waiters = join_all(queues.map(async |queue| {
            let _permit = hasher.acquire(queue).await.unwrap();
            served.lock().push(queue);
        }));
        tokio::join!(biased; waiters, async { drop(busy) });
        assert!(served.lock()[..2].contains(&HashQueue::Administrators));
    }
}
