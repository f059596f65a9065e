//! Where the person in a hand-off may go.

use identity::{ErrorCode, Result};
use url::{Host, Url};

const MAX_DOMAINS: usize = 20;

pub struct AllowedDomains(Vec<Host>);

impl AllowedDomains {
    pub fn new(names: Vec<String>) -> Result<Self> {
        if !(1..=MAX_DOMAINS).contains(&names.len()) {
            return Err(ErrorCode::Invalid
                .because(format!("allowedDomain names 1 to {MAX_DOMAINS} domains.")));
        }
        names.iter().map(|name| domain(name)).collect::<Result<_>>().map(Self)
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(Host::to_string).collect()
    }

    /// The error names the host, for the person to read.
    pub fn require(&self, url: &Url) -> Result<()> {
        let host = url.host_str().unwrap_or(url.scheme()).trim_end_matches('.');
        let covers = |allowed: &Host| match allowed {
            Host::Domain(domain) => {
                host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
            }
            address => host == address.to_string(),
        };
        if matches!(url.scheme(), "http" | "https") && self.0.iter().any(covers) {
            return Ok(());
        }
        Err(ErrorCode::Forbidden.because(format!(
            "Blocked a jump to {host}: this login stays within {}.",
            self.names().join(", ")
        )))
    }
}

fn domain(name: &str) -> Result<Host> {
    let bare = name.trim().trim_start_matches("*.").trim_matches('.');
    let host = Host::parse(bare).ok().filter(|_| !bare.contains('*') && bare.len() <= 253);
    match host.ok_or_else(|| {
        ErrorCode::Invalid.because(format!(
            "{:?} is no domain. Write one such as example.com.",
            format!("{name:.100}")
        ))
    })? {
        Host::Domain(domain) if is_public_suffix(&domain) => {
            Err(ErrorCode::Invalid.because(format!(
                "{domain} is a public suffix, under which anyone can have a site. Name the site's \
                 own domain."
            )))
        }
        host => Ok(host),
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
            assert!(domain(name).is_err(), "{name}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn only_whole_labels_match(rest in r"(evil|example\.com|\.|-|@|/|\\|#|:|%2e){1,6}") {
            let url = format!("https://{rest}");
            if allows(&url) {
                let url = Url::parse(&url).unwrap();
                let labels: Vec<&str> = url.host_str().unwrap().trim_end_matches('.').split('.').collect();
                prop_assert!(labels.ends_with(&["example", "com"]));
            }
        }
    }
}
