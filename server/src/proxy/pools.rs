//! The connection pool of each app that has an upstream.

use std::{collections::HashMap, io, sync::Arc};

use arc_swap::ArcSwap;
use gate::{App, Upstream};

use super::pool::Pool;

#[derive(Default)]
pub struct Pools {
    by_app_name: ArcSwap<HashMap<String, Arc<Pool>>>,
}

impl Pools {
    /// Gives each app a new, empty pool.
    pub fn replace(&self, apps: &[App]) {
        // If a pool cannot be made, `get` tries again and reports why.
        let entry = |app: &App| Some((app.name.clone(), Pool::new(app.upstream.as_ref()?).ok()?));
        self.by_app_name.store(Arc::new(apps.iter().filter_map(entry).collect()));
    }

    /// A request that was allowed just before a reload may name an upstream that its app no longer
    /// has. It gets a pool of its own, so that it never reaches the new upstream by the old rules.
    pub fn get(&self, app_name: &str, upstream: &Upstream) -> io::Result<Arc<Pool>> {
        match self.by_app_name.load().get(app_name) {
            Some(pool) if pool.upstream() == upstream => Ok(Arc::clone(pool)),
            _ => Pool::new(upstream),
        }
    }
}

#[cfg(test)]
mod tests {
    use gate::UpstreamAddress;

    use super::*;

    #[test]
    fn requests_share_a_pool_only_while_the_app_keeps_its_upstream() {
        let [old, new] = ["/run/old.sock", "/run/new.sock"]
            .map(|path| Upstream::new(UpstreamAddress::Unix(path.into())));
        let app = App::new("wiki".into(), "https://wiki.test".parse().unwrap());
        let pools = Pools::default();
        pools.replace(&[App { upstream: Some(new.clone()), ..app }]);

        let get = |upstream| pools.get("wiki", upstream).unwrap();
        assert!(Arc::ptr_eq(&get(&new), &get(&new)));
        assert!(*get(&old).upstream() == old);
    }
}
