//! Who holds which connections, and which one to close when there are too many.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap},
    net::IpAddr,
};

use identity::Id;

/// Owners are ranked by size in steps of this many connections. One browser opens fewer, so it
/// does not stand out among many addresses that hold one each.
const SIZE_STEP: usize = 32;
/// A quarter of the table is reserved for anonymous connections, so that signing in stays possible.
const ANONYMOUS_SHARE: usize = 4;

/// Whom a connection counts against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// Anonymous, from an IPv4 address or an IPv6 /64.
    Network(IpAddr),
    /// Anonymous, through a trusted proxy that has not named the client.
    UnknownClient,
    /// A trusted proxy's own connection, which serves all of its clients.
    Proxy,
    Account(Id),
}

impl Owner {
    pub fn is_anonymous(self) -> bool {
        matches!(self, Self::Network(_) | Self::UnknownClient)
    }
}

/// Orders connections, the least recently used first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub last_used: u64,
    pub serial: u64,
}

#[derive(Debug)]
pub struct Table<T> {
    anonymous: Group<T>,
    identified: Group<T>,
}

impl<T> Table<T> {
    pub fn new() -> Self {
        Self { anonymous: Group::new(), identified: Group::new() }
    }

    pub fn len(&self) -> usize {
        self.anonymous.len + self.identified.len
    }

    pub fn held_by(&mut self, owner: Owner) -> usize {
        self.group(owner).owners.get(&owner).map_or(0, BTreeMap::len)
    }

    pub fn insert(&mut self, owner: Owner, position: Position, value: T) {
        self.group(owner).change(owner, |held| held.insert(position, value));
    }

    pub fn remove(&mut self, owner: Owner, position: Position) -> Option<T> {
        self.group(owner).change(owner, |held| held.remove(&position))
    }

    pub fn remove_least_recent(&mut self, owner: Owner) -> Option<T> {
        self.group(owner).change(owner, BTreeMap::pop_first).map(|(_, value)| value)
    }

    /// Who loses a connection when the table is full: the largest anonymous owner, or the largest
    /// identified one if anonymous connections are below their share.
    pub fn next_to_evict(&self) -> Option<Owner> {
        let has_share = self.anonymous.len * ANONYMOUS_SHARE >= self.len();
        let group = if has_share { &self.anonymous } else { &self.identified };
        group.ranking.values().next().copied()
    }

    fn group(&mut self, owner: Owner) -> &mut Group<T> {
        if owner.is_anonymous() { &mut self.anonymous } else { &mut self.identified }
    }
}

/// The largest owner first, and among equals the one with the least recently used connection.
type Rank = (Reverse<usize>, Position);

#[derive(Debug)]
struct Group<T> {
    owners: HashMap<Owner, BTreeMap<Position, T>>,
    ranking: BTreeMap<Rank, Owner>,
    len: usize,
}

impl<T> Group<T> {
    fn new() -> Self {
        Self { owners: HashMap::new(), ranking: BTreeMap::new(), len: 0 }
    }

    /// Changes an owner's connections, and keeps the ranking and the count in step.
    fn change<R>(&mut self, owner: Owner, edit: impl FnOnce(&mut BTreeMap<Position, T>) -> R) -> R {
        let rank = |held: &BTreeMap<Position, T>| {
            held.keys().next().map(|first| (Reverse(held.len() / SIZE_STEP), *first))
        };
        let held = self.owners.entry(owner).or_default();
        if let Some(rank) = rank(held) {
            self.ranking.remove(&rank);
        }
        self.len -= held.len();
        let result = edit(held);
        self.len += held.len();
        if let Some(rank) = rank(held) {
            self.ranking.insert(rank, owner);
        } else {
            self.owners.remove(&owner);
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list() {
        let mut random = fastrand::Rng::with_seed(1);
        let network = |last: u8| Owner::Network([192, 0, 2, last].into());
        let owners =
            [network(1), network(1), network(2), Owner::UnknownClient, Owner::Proxy, Owner::Proxy];
        let (mut table, mut list) = (Table::new(), Vec::<(Position, Owner)>::new());
        for serial in 0..600 {
            if list.is_empty() || random.u8(..4) > 0 {
                let position = Position { last_used: random.u64(..50), serial };
                let owner = *random.choice(&owners).unwrap();
                table.insert(owner, position, serial);
                list.push((position, owner));
            } else {
                let (position, owner) = list.swap_remove(random.usize(..list.len()));
                assert_eq!(table.remove(owner, position), Some(position.serial));
            }

            let sizes: HashMap<_, _> = owners
                .map(|owner| (owner, list.iter().filter(|(_, of)| *of == owner).count()))
                .into();
            let anonymous = list.iter().filter(|(_, owner)| owner.is_anonymous()).count();
            let expected = list
                .iter()
                .filter(|(_, owner)| owner.is_anonymous() == (anonymous * 4 >= list.len()))
                .min_by_key(|(position, owner)| (Reverse(sizes[owner] / SIZE_STEP), *position));
            assert_eq!(table.next_to_evict(), expected.map(|(_, owner)| *owner));
            assert_eq!(table.len(), list.len());
        }

        for (position, owner) in list {
            table.remove(owner, position).unwrap();
        }
        assert!(table.anonymous.owners.is_empty() && table.identified.ranking.is_empty());
    }
}
