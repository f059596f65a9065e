//! Chooses what to leave out when a profile is over a budget.

use std::collections::{BTreeMap, BinaryHeap};

/// A site that caused an overflow keeps at most this part of the budget, so that the next save has
/// room.
const CULPRIT_SHARE: u64 = 8;

/// Something that is kept or dropped whole.
pub struct Share<T> {
    pub site: String,
    pub bytes: u64,
    pub item: T,
}

/// Returns what to drop for the rest to fit. Each victim is the largest share of the largest site,
/// so that a site gains nothing by spreading its data over many subdomains.
pub fn evict<T>(shares: impl IntoIterator<Item = Share<T>>, budget: u64) -> Vec<T> {
    let mut by_site: BTreeMap<String, Vec<(u64, T)>> = BTreeMap::new();
    for Share { site, bytes, item } in shares {
        by_site.entry(site).or_default().push((bytes, item));
    }
    let mut sites: Vec<_> = by_site.into_values().collect();
    let mut largest = BinaryHeap::new();
    for (index, shares) in sites.iter_mut().enumerate() {
        shares.sort_by_key(|(bytes, _)| *bytes);
        largest.push((shares.iter().map(|(bytes, _)| bytes).sum::<u64>(), index));
    }
    let mut total: u64 = largest.iter().map(|(bytes, _)| bytes).sum();
    let mut dropped = Vec::new();
    while total > budget
        && let Some((mut site_bytes, index)) = largest.pop()
    {
        while let Some((bytes, item)) = sites[index].pop() {
            (total, site_bytes) = (total - bytes, site_bytes - bytes);
            dropped.push(item);
            if site_bytes <= budget / CULPRIT_SHARE {
                largest.push((site_bytes, index));
                break;
            }
        }
    }
    dropped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_small_origins_of_one_site_go_before_a_larger_one_of_another() {
        let share = |site: &str, bytes| Share { site: site.to_owned(), bytes, item: bytes };
        let shares = || [1, 3, 2, 3, 3, 3].map(|bytes| share("hog", bytes));
        let with_bank = || shares().into_iter().chain([share("bank", 5)]);
        assert_eq!(evict(with_bank(), 20), [0; 0]);
        assert_eq!(evict(with_bank(), 19), [3, 3, 3, 3, 2]);
        assert_eq!(evict(with_bank(), 0).len(), 7);
    }
}
