//! Merges the cookies of the person's browser into the profile's.

use std::collections::{HashMap, HashSet};

use crate::{archive::SavedCookie, site::site_of};

/// On `login_sites` the person's cookies win. Elsewhere the profile's do, because what a frame or an
/// image got as a stranger must not replace a login.
pub(super) fn merge_cookies(
    mut saved: Vec<SavedCookie>,
    new: Vec<SavedCookie>,
    login_sites: &HashSet<String>,
) -> Vec<SavedCookie> {
    let (winners, mut others): (Vec<_>, Vec<_>) = new.into_iter().partition(|cookie| {
        cookie.partition_key.is_some() || login_sites.contains(site_of(&cookie.domain))
    });
    remove_rivals(&mut saved, &winners, |old, new| {
        // A frame's partitioned cookie says nothing about that site's own login.
        old.partition_key == new.partition_key || login_sites.contains(site_of(&new.domain))
    });
    remove_rivals(&mut others, &saved, |_, _| true);
    // Chromium keeps the newest when a site has too many.
    others.into_iter().chain(saved).chain(winners).collect()
}

/// Removes each of `cookies` that a request could carry beside one of `winners` of the same name.
fn remove_rivals(
    cookies: &mut Vec<SavedCookie>,
    winners: &[SavedCookie],
    yields: impl Fn(&SavedCookie, &SavedCookie) -> bool,
) {
    let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
    for winner in winners {
        by_name.entry((&*winner.name, site_of(&winner.domain))).or_default().push(winner);
    }
    cookies.retain(|cookie| {
        let mut rivals =
            by_name.get(&(&*cookie.name, site_of(&cookie.domain))).into_iter().flatten();
        !rivals.any(|winner| overlap(cookie, winner) && yields(cookie, winner))
    });
}

fn overlap(a: &SavedCookie, b: &SavedCookie) -> bool {
    let covers = |wide: &str, narrow: &str| {
        wide == narrow || wide.starts_with('.') && (narrow.ends_with(wide) || narrow == &wide[1..])
    };
    let is_within = |inner: &str, outer: &str| {
        let rest = inner.strip_prefix(outer);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/') || outer.ends_with('/'))
    };
    let partitions = a.partition_key.as_ref().zip(b.partition_key.as_ref());
    (covers(&a.domain, &b.domain) || covers(&b.domain, &a.domain))
        && (is_within(&a.path, &b.path) || is_within(&b.path, &a.path))
        && partitions.is_none_or(|(a, b)| a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cookies(value: &str, places: &[&str]) -> Vec<SavedCookie> {
        let cookie = |place: &&str| {
            let (domain, path) = place.split_at(place.find('/').unwrap());
            let (name, value) = ("sid".to_owned(), value.to_owned());
            SavedCookie {
                name,
                value,
                domain: domain.into(),
                path: path.into(),
                ..Default::default()
            }
        };
        places.iter().map(cookie).collect()
    }

    #[test]
    fn the_persons_cookies_win_on_the_sites_of_the_login_and_nowhere_else() {
        let shadows = ["www.shop.test/app", "www.shop.test/app/cart", ".shop.test/"];
        let bystanders = ["mail.shop.test/", "www.shop.test/apple", "bank.test/"];
        let saved = [cookies("planted", &shadows), cookies("kept", &bystanders)].concat();
        let new = [
            cookies("person", &["www.shop.test/app", "ads.test/"]),
            cookies("stranger", &["bank.test/", ".bank.test/account"]),
        ];
        let merged = merge_cookies(saved, new.concat(), &["shop.test".to_owned()].into());
        let values: Vec<_> = merged.iter().map(|cookie| &cookie.value).collect();
        assert_eq!(values, ["person", "kept", "kept", "kept", "person"]);
    }
}
