//! Runs hashes off the async threads, a few at a time. Each lane has a bounded queue of its own, and
//! the lanes take turns, so a flood in one neither refuses nor stalls another.

use std::{
    collections::HashMap,
    num::NonZero,
    sync::{Arc, Weak},
    thread,
    time::Duration,
};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::PasswordHash;
use crate::{
    Error, ErrorCode, Id, Result, Secret,
    account::{Account, Status},
};

const QUEUE: usize = 64;
/// A client that is refused at once asks again at once, and so takes the cores from the gate.
const REFUSAL_PAUSE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Lane {
    /// Also accounts that wait for approval: anyone can make those.
    Strangers,
    /// A browser that has signed in to this account before, or its reset link.
    SigningIn(Id),
    SignedIn(Id),
    Administrators,
    /// The keys of browser profiles.
    Profiles,
}

impl Lane {
    pub(crate) fn signing_in(account: &Account) -> Self {
        if account.status == Status::Active { Self::SigningIn(account.id) } else { Self::Strangers }
    }

    pub(crate) fn signed_in(account: &Account) -> Self {
        if account.status == Status::Active { Self::SignedIn(account.id) } else { Self::Strangers }
    }
}

pub(crate) struct Hasher {
    running: Arc<Semaphore>,
    /// Those in which someone waits.
    queues: Mutex<HashMap<Lane, Weak<Queue>>>,
}

/// Each handle on it is one place in it.
#[derive(Default)]
struct Queue {
    /// Only the first in each queue waits for a core.
    front: tokio::sync::Mutex<()>,
}

/// A place in a queue.
pub(crate) struct Place<'a> {
    running: &'a Arc<Semaphore>,
    queue: Arc<Queue>,
}

/// The right to run one hash.
pub(crate) struct Slot(OwnedSemaphorePermit);

impl Hasher {
    pub(crate) fn new() -> Self {
        // Half the cores stay with the gate, whatever the flood.
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        Self {
            running: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))),
            queues: Mutex::default(),
        }
    }

    pub(crate) fn waiting(&self) -> usize {
        self.queues.lock().values().map(Weak::strong_count).sum()
    }

    pub(crate) async fn slot(&self, lane: Lane) -> Result<Slot> {
        self.place(lane).await?.slot().await
    }

    pub(crate) async fn place(&self, lane: Lane) -> Result<Place<'_>> {
        if let Some(queue) = self.join(lane) {
            return Ok(Place { running: &self.running, queue });
        }
        tokio::time::sleep(REFUSAL_PAUSE).await;
        Err(ErrorCode::Unavailable
            .because(
                "Too many passwords are being checked. Try again in a moment, or use a passkey.",
            )
            .retry_in(2))
    }

    fn join(&self, lane: Lane) -> Option<Arc<Queue>> {
        let mut queues = self.queues.lock();
        queues.retain(|_, queue| queue.strong_count() > 0);
        let queue = queues.get(&lane).and_then(Weak::upgrade).unwrap_or_default();
        queues.insert(lane, Arc::downgrade(&queue));
        (Arc::strong_count(&queue) <= QUEUE).then_some(queue)
    }
}

impl Place<'_> {
    pub(crate) async fn slot(self) -> Result<Slot> {
        let _front = self.queue.front.lock().await;
        Arc::clone(self.running).acquire_owned().await.map(Slot).map_err(Error::internal)
    }
}

impl Slot {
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

    #[tokio::test]
    async fn a_full_lane_refuses_only_its_own_and_recovers() {
        let hasher = Hasher::new();
        let places: Vec<_> = (0..QUEUE).map(|_| hasher.join(Lane::Strangers).unwrap()).collect();
        assert_eq!(hasher.waiting(), QUEUE);
        assert_eq!(hasher.slot(Lane::Strangers).await.err().unwrap().code, ErrorCode::Unavailable);
        drop(hasher.slot(Lane::SigningIn(Id::random())).await.unwrap());
        drop(places);
        let slot = hasher.slot(Lane::Strangers).await.unwrap();
        assert!(!slot.verify(&"".into(), None).await.unwrap());
    }

    #[tokio::test]
    async fn a_lane_does_not_wait_for_the_whole_of_another() {
        let hasher = Hasher { running: Arc::new(Semaphore::new(1)), ..Hasher::new() };
        let (busy, served) = (hasher.slot(Lane::Strangers).await.unwrap(), Mutex::new(Vec::new()));
        let lanes = [Lane::Strangers; 10].into_iter().chain([Lane::Administrators]);
        let waiters = join_all(lanes.map(async |lane| {
            let _slot = hasher.slot(lane).await.unwrap();
            served.lock().push(lane);
        }));
        tokio::join!(biased; waiters, async { drop(busy) });
        assert!(served.lock()[..2].contains(&Lane::Administrators));
    }
}
