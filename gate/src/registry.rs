//! The guarded apps, by host. They can be replaced while requests are under way.

use std::{collections::HashMap, sync::Arc};

use arc_swap::ArcSwap;
use identity::{Grant, account::Account};
use url::Url;

use crate::{App, Decision, RequestFacts, decide};

pub struct AppRegistry {
    own_host: String,
    index: ArcSwap<Index>,
}

#[derive(Default)]
struct Index {
    in_order: Vec<Arc<App>>,
    exact: HashMap<String, Arc<App>>,
    /// The key is what follows `*.`.
    wildcard: HashMap<String, Arc<App>>,
}

impl AppRegistry {
    /// An empty registry for the Doorward at `own_url`.
    pub fn new(own_url: &Url) -> Self {
        let own_host = own_url.host_str().unwrap_or_default().to_owned();
        Self { own_host, index: ArcSwap::default() }
    }

    pub fn replace(&self, apps: &[App]) {
        let mut index =
            Index { in_order: apps.iter().cloned().map(Arc::new).collect(), ..Index::default() };
        for app in &index.in_order {
            match app.host_pattern().strip_prefix("*.") {
                Some(domain) => index.wildcard.insert(domain.to_owned(), Arc::clone(app)),
                None => index.exact.insert(app.host_pattern().to_owned(), Arc::clone(app)),
            };
        }
        self.index.store(Arc::new(index));
    }

    /// The exact entry, or else the nearest wildcard. No wildcard covers Doorward's own host.
    pub fn find(&self, host: &str) -> Option<Arc<App>> {
        let index = self.index.load();
        let mut parents = host
            .match_indices('.')
            .map(|(dot, _)| &host[dot + 1..])
            .filter(|_| host != self.own_host);
        index
            .exact
            .get(host)
            .or_else(|| parents.find_map(|domain| index.wildcard.get(domain)))
            .cloned()
    }

    /// Whether `url` is on the origin of an app.
    pub fn serves(&self, url: &Url) -> bool {
        self.find_by_origin(url).is_some()
    }

    /// The app at `url`, and the decision on a navigation there by `caller`.
    pub fn decide_page(&self, url: &Url, caller: &Grant) -> Option<(Arc<App>, Decision)> {
        let app = self.find_by_origin(url)?;
        let decision = decide(&RequestFacts::page(url.path()), Some(caller), &app);
        Some((app, decision))
    }

    /// The apps that `account` may open. Wildcards are left out: they have no address to link to.
    pub fn open_to(&self, account: &Account) -> Vec<Arc<App>> {
        let is_open = |app: &&Arc<App>| {
            !app.host_pattern().starts_with('*')
                && app.allows(account)
                && account.require_approved().is_ok()
        };
        self.index.load().in_order.iter().filter(is_open).cloned().collect()
    }

    fn find_by_origin(&self, url: &Url) -> Option<Arc<App>> {
        self.find(url.host_str()?)
            .filter(|app| app.url.scheme() == url.scheme() && app.url.port() == url.port())
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::Host;

    fn app_for(host: &str) -> Option<String> {
        let registry = AppRegistry::new(&"https://door.example.com".parse().unwrap());
        let hosts = ["*.example.com", "admin.example.com", "*.lab.example.com", "[::1]"];
        registry.replace(
            &hosts
                .map(|host| App::new(host.to_owned(), format!("https://{host}").parse().unwrap())),
        );
        Some(registry.find(&Host::parse(host)?.name)?.name.clone())
    }

    #[test]
    fn the_most_specific_entry_wins() {
        for (host, expected) in [
            ("ADMIN.example.com.:8443", Some("admin.example.com")),
            ("a.b.example.com", Some("*.example.com")),
            ("my_box.lab.example.com:", Some("*.lab.example.com")),
            ("[0:0::1]:443", Some("[::1]")),
            ("example.com", None),
            ("evil-example.com", None),
            ("door.example.com", None),
            ("evil.test/.example.com", None),
            ("x@admin.example.com", None),
        ] {
            assert_eq!(app_for(host).as_deref(), expected, "{host}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_host_gets_the_rule_of_the_name_that_a_browser_would_read(
            host in r"(admin|ADMIN|lab|evil|\.|\.|-|@|/|#|:|%2e){0,4}\.?[eE]xample\.com(\.|:|:443|\.evil){0,2}",
        ) {
            if let Some(rule) = app_for(&host) {
                let url = Url::parse(&format!("https://{host}")).unwrap();
                let name = url.host_str().unwrap().trim_end_matches('.');
                prop_assert!(rule.strip_prefix('*').map_or(name == rule, |suffix| name.ends_with(suffix) && name != "admin.example.com"));
            }
        }
    }
}
