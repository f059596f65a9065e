//! The allowlist of domains that the person in a hand-off may navigate to.

use parking_lot::Mutex;
use url::{Host, Url};

use super::HandOffError;

const MAX_DOMAINS: usize = 20;
const MAX_ADDED_HOSTS: usize = 10;

pub struct AllowedDomains {
    /// What the agent listed. Each domain also covers its subdomains.
    listed: Vec<Host>,
    /// What the person has allowed since. Each host covers only itself.
    added: Mutex<Vec<String>>,
}

impl AllowedDomains {
    pub fn new(names: Vec<String>) -> Result<Self, HandOffError> {
        if !(1..=MAX_DOMAINS).contains(&names.len()) {
            return Err(HandOffError::DomainCount { max: MAX_DOMAINS });
        }
        let listed = names.iter().map(|name| parse_domain(name)).collect::<Result<_, _>>()?;
        Ok(Self { listed, added: Mutex::default() })
    }

    pub fn names(&self) -> Vec<String> {
        self.listed.iter().map(Host::to_string).collect()
    }

    pub fn allows(&self, url: &Url) -> bool {
        let host = host_or_scheme(url);
        let covers = |allowed: &Host| match allowed {
            Host::Domain(domain) => {
                host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
            }
            address => host == address.to_string(),
        };
        matches!(url.scheme(), "http" | "https")
            && (self.listed.iter().any(covers)
                || self.added.lock().iter().any(|added| added == host))
    }

    pub fn can_add_host(&self) -> bool {
        self.added.lock().len() < MAX_ADDED_HOSTS
    }

    pub fn add_host(&self, url: &Url) {
        self.added.lock().push(host_or_scheme(url).to_owned());
    }

    pub fn forget_added_hosts(&self) {
        self.added.lock().clear();
    }

    pub fn require(&self, url: &Url) -> Result<(), HandOffError> {
        if self.allows(url) { Ok(()) } else { Err(self.blocked_error(url)) }
    }

    /// The error that tells the person why `url` was blocked.
    pub fn blocked_error(&self, url: &Url) -> HandOffError {
        HandOffError::NavigationBlocked {
            host: host_or_scheme(url).to_owned(),
            domains: self.names().join(", "),
        }
    }
}

pub fn host_or_scheme(url: &Url) -> &str {
    url.host_str().unwrap_or(url.scheme()).trim_end_matches('.')
}

fn parse_domain(name: &str) -> Result<Host, HandOffError> {
    let bare = name.trim().trim_start_matches("*.").trim_matches('.');
    match Host::parse(bare).ok().filter(|_| !bare.contains('*') && bare.len() <= 253) {
        None => {
            let shortened = format!("{name:.100}");
            Err(HandOffError::InvalidDomain { quoted_name: format!("{shortened:?}") })
        }
        Some(Host::Domain(domain)) if is_public_suffix(&domain) => {
            Err(HandOffError::PublicSuffix { domain })
        }
        Some(host) => Ok(host),
    }
}

fn is_public_suffix(domain: &str) -> bool {
    // For some countries, such as za, the list has rules only below the top level.
    let is_country = domain.len() == 2 && domain.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_country
        || psl::suffix(domain.as_bytes())
            .is_some_and(|suffix| suffix.is_known() && suffix == domain)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn allows(url: &str) -> bool {
        let domains = AllowedDomains::new(vec![
            ".Example.com".into(),
            "bücher.test".into(),
            "127.0.0.1".into(),
        ])
        .unwrap();
        url.parse().is_ok_and(|url| domains.require(&url).is_ok())
    }

    #[test]
    fn a_domain_covers_its_subdomains_and_no_lookalike() {
        for url in [
            "https://example.com",
            "http://a.b.EXAMPLE.com.:8443/x",
            "https://xn--bcher-kva.test",
            "http://127.1",
        ] {
            assert!(allows(url), "{url}");
        }
        for url in [
            "https://evil-example.com",
            "https://example.com.evil.test",
            "https://example.com@evil.test",
            "file://example.com/x",
            "http://127.0.0.11",
        ] {
            assert!(!allows(url), "{url}");
        }
    }

    #[test]
    fn an_added_host_covers_only_itself_until_it_is_forgotten() {
        let domains = AllowedDomains::new(vec!["example.com".into()]).unwrap();
        let allows = |url: &str| domains.allows(&url.parse().unwrap());
        domains.add_host(&"https://ID.provider.test./start".parse().unwrap());
        assert!(allows("https://id.provider.test/next"));
        for url in ["https://provider.test", "https://a.id.provider.test", "ftp://id.provider.test"]
        {
            assert!(!allows(url), "{url}");
        }
        domains.forget_added_hosts();
        assert!(!allows("https://id.provider.test") && allows("https://example.com"));
    }

    #[test]
    fn a_public_suffix_is_no_domain() {
        for name in [
            "com",
            "za",
            "NP",
            "co.uk",
            "*.github.io",
            "duckdns.org",
            "",
            "*",
            "https://example.com",
        ] {
            assert!(parse_domain(name).is_err(), "{name}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn only_whole_labels_match(rest in r"(evil|example\.com|\.|-|@|/|\\|#|:|%2e){1,6}") {
            let url = format!("https://{rest}");
            if allows(&url) {
                let url = Url::parse(&url).unwrap();
                let host = url.host_str().unwrap().trim_end_matches('.');
                let labels: Vec<&str> = host.split('.').collect();
                prop_assert!(labels.ends_with(&["example", "com"]));
            }
        }
    }
}
