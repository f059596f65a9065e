//! The limits on open connections, in total and for each address.
//!
//! Refusing new connections at a limit would let whoever came first shut everyone else out. So a
//! new one is always accepted, and an old one is evicted: see [`Table::next_to_evict`].

mod open_files;
mod table;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    task::Waker,
};

use futures_util::task::AtomicWaker;
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

pub use table::Owner;
use table::{Position, Table};

use crate::settings::ConnectionLimits;

#[derive(Debug)]
pub struct ConnectionLimiter {
    limits: ConnectionLimits,
    table: Mutex<Table<Arc<Eviction>>>,
    /// How many connections were ever opened. This also serves as the clock for `last_used`.
    opened: AtomicU64,
    evicted_for_total: AtomicU64,
    evicted_for_address: AtomicU64,
}

impl ConnectionLimiter {
    pub fn new(limits: ConnectionLimits) -> Arc<Self> {
        Arc::new(Self {
            limits: ConnectionLimits {
                total: limits.total.map(open_files::fit_connections),
                ..limits
            },
            table: Mutex::new(Table::new()),
            opened: AtomicU64::new(0),
            evicted_for_total: AtomicU64::new(0),
            evicted_for_address: AtomicU64::new(0),
        })
    }

    pub fn evictions(&self) -> [(&'static str, u64); 2] {
        [
            ("connections", self.evicted_for_total.load(Ordering::Relaxed)),
            ("connections_per_address", self.evicted_for_address.load(Ordering::Relaxed)),
        ]
    }

    pub fn open(
        self: &Arc<Self>,
        owner: Owner,
        stopping: &CancellationToken,
    ) -> Arc<ConnectionSlot> {
        self.open_within(None, owner, stopping)
    }

    fn open_within(
        self: &Arc<Self>,
        parent: Option<Arc<ConnectionSlot>>,
        owner: Owner,
        stopping: &CancellationToken,
    ) -> Arc<ConnectionSlot> {
        let serial = self.opened.fetch_add(1, Ordering::Relaxed) + 1;
        let key = (owner, Position { last_used: serial, serial });
        let eviction = Arc::new(Eviction {
            is_evicted: AtomicBool::new(false),
            waker: AtomicWaker::new(),
            // Each has its own token: polling a shared one would make them all contend for a lock.
            closing: stopping.child_token(),
        });
        self.put(key, |_| Some(Arc::clone(&eviction)));
        Arc::new(ConnectionSlot {
            connections: Arc::clone(self),
            key: Mutex::new(key),
            eviction,
            parent,
        })
    }

    /// Puts the entry that `take` gives at `key`, and evicts another if that needs room.
    fn put(
        &self,
        (owner, position): Key,
        take: impl FnOnce(&mut Table<Arc<Eviction>>) -> Option<Arc<Eviction>>,
    ) {
        let ConnectionLimits { total, per_address } = self.limits;
        let mut table = self.table.lock();
        let Some(entry) = take(&mut table) else {
            return;
        };
        let excess = if matches!(owner, Owner::Network(_))
            && per_address.is_some_and(|limit| table.held_by(owner) >= limit)
        {
            Some((owner, "limit_connections_per_address", &self.evicted_for_address))
        } else if total.is_some_and(|limit| table.len() >= limit) {
            table.next_to_evict().map(|owner| (owner, "limit_connections", &self.evicted_for_total))
        } else {
            None
        };
        let evicted = excess.and_then(|(owner, ..)| table.remove_least_recent(owner));
        table.insert(owner, position, entry);
        drop(table);

        if let Some(((owner, setting, count), evicted)) = excess.zip(evicted) {
            count.fetch_add(1, Ordering::Relaxed);
            evicted.trigger();
            tracing::warn!(setting, held_by = ?owner, "too many connections; closed an old one");
        }
    }
}

#[derive(Debug)]
struct Eviction {
    is_evicted: AtomicBool,
    /// Wakes the task that waits on the socket. After an upgrade, that is the tunnel's task.
    waker: AtomicWaker,
    closing: CancellationToken,
}

impl Eviction {
    fn trigger(&self) {
        self.is_evicted.store(true, Ordering::Release);
        self.closing.cancel();
        self.waker.wake();
    }
}

type Key = (Owner, Position);

/// Counts one connection, or one HTTP/2 stream, until it is dropped.
#[derive(Debug)]
pub struct ConnectionSlot {
    connections: Arc<ConnectionLimiter>,
    key: Mutex<Key>,
    eviction: Arc<Eviction>,
    /// The connection that carries this stream.
    parent: Option<Arc<ConnectionSlot>>,
}

impl ConnectionSlot {
    pub fn open_stream(self: &Arc<Self>) -> Arc<Self> {
        let owner = self.owner();
        let stream = self.connections.open_within(Some(Arc::clone(self)), owner, self.closing());
        // The connection is marked as used, so that its older streams are evicted before it.
        self.move_to(owner);
        stream
    }

    /// Counts this against `owner` from now on, and marks it as just used.
    pub fn charge_to(&self, owner: Owner) {
        self.move_to(owner);
        if let Some(parent) = &self.parent {
            // Once identified, a connection stays so: closing it would end all of its streams.
            let current = parent.owner();
            parent.move_to(if current.is_anonymous() { owner } else { current });
        }
    }

    /// A token that is cancelled when this slot is evicted, or the server stops.
    pub fn closing(&self) -> &CancellationToken {
        &self.eviction.closing
    }

    pub fn is_evicted(&self) -> bool {
        self.eviction.is_evicted.load(Ordering::Acquire)
    }

    pub fn wake_on_eviction(&self, waker: &Waker) {
        self.eviction.waker.register(waker);
    }

    fn owner(&self) -> Owner {
        self.key.lock().0
    }

    fn move_to(&self, owner: Owner) {
        let mut key = self.key.lock();
        let (old_owner, old_position) = *key;
        let last_used = self.connections.opened.load(Ordering::Relaxed);
        *key = (owner, Position { last_used, ..old_position });
        // Usually the owner is the same and nothing has opened since, so the table is not locked.
        if *key != (old_owner, old_position) {
            self.connections.put(*key, |table| table.remove(old_owner, old_position));
        }
    }
}

impl Drop for ConnectionSlot {
    fn drop(&mut self) {
        let (owner, position) = *self.key.get_mut();
        self.connections.table.lock().remove(owner, position);
    }
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use super::*;

    struct Listener(Arc<ConnectionLimiter>);

    impl Listener {
        fn new(total: Option<usize>, per_address: Option<usize>) -> Self {
            Self(ConnectionLimiter::new(ConnectionLimits { total, per_address }))
        }

        fn open(&self, owner: Owner) -> Arc<ConnectionSlot> {
            self.0.open(owner, &CancellationToken::new())
        }

        fn open_many(&self, owner: Owner, count: usize) -> Vec<Arc<ConnectionSlot>> {
            (0..count).map(|_| self.open(owner)).collect()
        }

        /// Each arrives from one address, and then presents a credential.
        fn open_as(&self, account: Owner, count: usize) -> Vec<Arc<ConnectionSlot>> {
            let slots = (0..count).map(|_| self.open(network(0)));
            slots.inspect(|slot| slot.charge_to(account)).collect()
        }

        fn evictions(&self) -> [u64; 2] {
            self.0.evictions().map(|(_, count)| count)
        }
    }

    fn network(number: u32) -> Owner {
        Owner::Network(Ipv4Addr::from_bits(number).into())
    }

    fn account(number: u8) -> Owner {
        Owner::Account(format!("00000000-0000-4000-8000-{number:012}").parse().unwrap())
    }

    fn still_open(slots: &[Arc<ConnectionSlot>]) -> usize {
        slots.iter().filter(|slot| !slot.is_evicted()).count()
    }

    #[test]
    fn an_address_past_its_limit_loses_its_least_recently_used() {
        let listener = Listener::new(None, Some(3));
        let neighbour = listener.open(network(2));
        let first = listener.open_many(network(1), 3);
        let _later = listener.open(network(3));
        first[0].charge_to(network(1));
        let newest = listener.open(network(1));

        let evicted: Vec<_> = first.iter().map(|slot| slot.is_evicted()).collect();
        assert_eq!(evicted, [false, true, false]);
        assert_eq!(still_open(&[neighbour, newest]), 2);
        assert_eq!(listener.evictions(), [0, 1]);
    }

    #[test]
    fn ten_thousand_signed_in_connections_may_share_an_address() {
        let listener = Listener::new(None, Some(8));
        let sockets = listener.open_as(account(1), 10_000);
        assert_eq!(still_open(&listener.open_many(network(0), 100)), 8);
        assert_eq!(still_open(&sockets), 10_000);
    }

    #[test]
    fn a_trusted_proxy_is_not_one_client_but_those_it_names_are() {
        let listener = Listener::new(None, Some(3));
        let proxied = listener.open_many(Owner::UnknownClient, 20);
        assert_eq!(still_open(&proxied), 20);
        for slot in &proxied[..10] {
            slot.charge_to(network(1));
        }
        assert_eq!([still_open(&proxied[..10]), still_open(&proxied[10..])], [3, 10]);
    }

    #[test]
    fn when_full_the_address_with_most_connections_is_evicted() {
        let listener = Listener::new(Some(100), None);
        let (owner, visitor) = (listener.open_as(account(1), 40), listener.open(network(2)));
        assert_eq!(still_open(&listener.open_many(network(1), 1000)), 59);
        assert_eq!([still_open(&owner), still_open(&[visitor])], [40, 1]);
        assert_eq!(listener.evictions(), [941, 0]);
    }

    #[test]
    fn among_many_small_addresses_a_new_browser_is_the_last_to_go() {
        let listener = Listener::new(Some(100), None);
        let _before: Vec<_> = (1..500).map(|number| listener.open(network(number))).collect();
        let browser = listener.open_many(network(0), 6);
        let _after: Vec<_> = (500..590).map(|number| listener.open(network(number))).collect();
        assert_eq!(still_open(&browser), 6);
    }

    #[test]
    fn an_account_that_takes_everything_leaves_room_for_others_and_for_signing_in() {
        let listener = Listener::new(Some(100), None);
        let owner = listener.open_as(account(1), 10);
        let greedy = listener.open_as(account(2), 1000);
        let visitors = listener.open_many(network(1), 25);
        assert_eq!([&owner, &greedy, &visitors].map(|slots| still_open(slots)), [10, 65, 25]);
    }

    #[test]
    fn streams_count_and_a_closed_one_frees_its_place() {
        let listener = Listener::new(None, Some(4));
        let connection = listener.open(network(1));
        let request = || {
            let stream = connection.open_stream();
            stream.charge_to(network(1));
            stream
        };
        (0..10).for_each(|_| drop(request()));
        assert_eq!(listener.evictions(), [0, 0]);
        assert_eq!(still_open(&Vec::from_iter((0..10).map(|_| request()))), 3);
        assert!(!connection.is_evicted());
    }

    #[test]
    fn an_anonymous_stream_does_not_endanger_an_identified_connection() {
        let listener = Listener::new(None, Some(2));
        let connection = listener.open(network(1));
        connection.open_stream().charge_to(account(1));
        connection.open_stream().charge_to(network(1));
        assert_eq!(still_open(&listener.open_many(network(1), 10)), 2);
        assert!(!connection.is_evicted());
    }
}
