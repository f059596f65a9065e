//! The origins that the person's browser has opened, and so may have storage for.

use crate::site::site_of_origin;

const MAX_VISITS: usize = 32;

/// Whose storage a document uses: the origins of the frames that lead to it, from the page's to its
/// own. Chromium gives a frame separate storage under each other site.
#[derive(Clone, PartialEq)]
pub struct StorageKey(Vec<String>);

impl StorageKey {
    /// Keeps only the frames that make a difference to the storage.
    fn new(page: &str, frames: &[&str]) -> Self {
        let site = |origin: &str| (origin.starts_with("https"), site_of_origin(origin));
        let own = frames.last().copied().unwrap_or(page);
        let origins = match frames.iter().find(|frame| site(frame) != site(page)) {
            None => vec![own],
            Some(_) if site(own) != site(page) => vec![page, own],
            Some(foreign) => vec![page, foreign, own],
        };
        Self(origins.into_iter().map(str::to_owned).collect())
    }

    pub fn origins(&self) -> &[String] {
        &self.0
    }

    pub fn origin(&self) -> &str {
        self.0.last().map_or("", String::as_str)
    }
}

/// From the most important to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    PasswordTyped,
    Page,
    Frame,
}

#[derive(Clone, Default)]
pub struct Visits {
    /// By role, and within that the newest first.
    visits: Vec<(Role, StorageKey)>,
    /// Whether there were more than these.
    pub is_incomplete: bool,
}

impl Visits {
    /// `origins` run from the page's to the document's own. Any may be `null`.
    pub fn record(&mut self, origins: &[String], has_password: bool) {
        let is_web = |origin: &&String| origin.starts_with("http");
        if !origins.last().is_some_and(|own| is_web(&own)) {
            return;
        }
        // A page can hide its origin from its frames.
        let newest_page = self.visits.iter().find(|(_, key)| key.0.len() == 1);
        let page =
            origins.first().filter(is_web).or(newest_page.and_then(|(_, key)| key.0.first()));
        let Some(page) = page else { return };
        let frames: Vec<&str> = origins[1..].iter().filter(is_web).map(String::as_str).collect();
        let key = StorageKey::new(page, &frames);

        let mut role = match (has_password, frames.is_empty()) {
            (true, _) => Role::PasswordTyped,
            (false, true) => Role::Page,
            (false, false) => Role::Frame,
        };
        if let Some(known) = self.visits.iter().position(|(_, known)| *known == key) {
            role = role.min(self.visits.remove(known).0);
        }
        self.visits.insert(self.visits.partition_point(|(other, _)| *other < role), (role, key));
        self.is_incomplete |= self.visits.len() > MAX_VISITS;
        self.visits.truncate(MAX_VISITS);
    }

    /// The most important first.
    pub fn storage_keys(&self) -> impl ExactSizeIterator<Item = &StorageKey> {
        self.visits.iter().map(|(_, key)| key)
    }

    /// The sites that the person saw as a page, or typed a password into.
    pub fn sites(&self) -> impl Iterator<Item = String> {
        let chosen = self.visits.iter().filter(|(role, _)| *role != Role::Frame);
        chosen.map(|(_, key)| site_of_origin(key.origin()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_do_not_push_out_a_page_and_share_storage_as_in_chromium() {
        let mut visits = Visits::default();
        let mut open = |hosts: &[&str]| {
            let origins: Vec<_> = hosts.iter().map(|host| format!("https://{host}")).collect();
            visits.record(&origins, false);
        };
        open(&["a.test"]);
        (0..100).for_each(|n| open(&["a.test", &format!("ad{n}.test")]));
        open(&["a.test", "b.test", "www.a.test"]);
        open(&["a.test", "www.a.test", "b.test"]);
        open(&["a.test", "www.a.test"]);

        let keys = visits.storage_keys().take(4).map(|key| key.0.join(" ").replace("https://", ""));
        let expected = ["a.test", "www.a.test", "a.test b.test", "a.test b.test www.a.test"];
        assert_eq!(Vec::from_iter(keys), expected);
        assert_eq!(Vec::from_iter(visits.sites()), ["a.test"]);
        assert!(visits.is_incomplete);
    }
}
