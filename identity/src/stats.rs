//! The counters of this process, for the metrics.

use std::{
    collections::BTreeMap,
    sync::atomic::{AtomicU64, Ordering},
};

use parking_lot::Mutex;

use crate::{Identity, audit::Outcome};

#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) cache_hits: AtomicU64,
    pub(crate) cache_misses: AtomicU64,
    pub(crate) throttled: AtomicU64,
    pub(crate) audited: Mutex<BTreeMap<(String, Outcome), u64>>,
}

pub struct Stats {
    pub cache_hits: u64,
    pub cache_misses: u64,
    pub cache_entries: usize,
    pub hashes_waiting: usize,
    /// The attempts that a rate limit refused.
    pub throttled: u64,
    /// The audit events, by action and result.
    pub audited: BTreeMap<(String, Outcome), u64>,
}

impl Identity {
    pub fn stats(&self) -> Stats {
        let Counters { cache_hits, cache_misses, throttled, audited } = &self.counters;
        let [cache_hits, cache_misses, throttled] =
            [cache_hits, cache_misses, throttled].map(|count| count.load(Ordering::Relaxed));
        Stats {
            cache_hits,
            cache_misses,
            throttled,
            cache_entries: self.cache.len(),
            hashes_waiting: self.hasher.waiting(),
            audited: audited.lock().clone(),
        }
    }
}
