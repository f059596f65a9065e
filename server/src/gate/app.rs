//! One guarded app, and its rules.

use identity::{account::Account, session::Strength, text::fold};
use url::Url;

use super::{PublicPath, exchange::OPEN_PATH};
use crate::{edge::Host, proxy::Upstream};

#[derive(Clone)]
pub struct App {
    pub name: String,
    /// Its origin. The host may start with `*.`.
    pub url: Url,
    /// Absent when the operator's own proxy asks the check routes.
    pub upstream: Option<Upstream>,
    /// Folded usernames.
    pub users: Vec<String>,
    pub groups: Vec<String>,
    pub public: Vec<PublicPath>,
    /// The weakest way of signing in that opens it.
    pub require: Option<Strength>,
    pub preflight: bool,
}

impl App {
    /// An app for anyone who is signed in.
    pub fn new(name: String, url: Url) -> Self {
        Self {
            name,
            url,
            upstream: None,
            users: Vec::new(),
            groups: Vec::new(),
            public: Vec::new(),
            require: None,
            preflight: false,
        }
    }

    pub fn host_pattern(&self) -> &str {
        self.url.host_str().unwrap_or_default()
    }

    pub fn is_https(&self) -> bool {
        self.url.scheme() == "https"
    }

    /// Whether browsers let it have a service worker, and send it `Sec-Fetch-Site`.
    pub fn is_secure_context(&self) -> bool {
        self.is_https()
            || match self.url.host() {
                Some(url::Host::Domain(name)) => egress::is_localhost(name),
                Some(url::Host::Ipv4(address)) => address.is_loopback(),
                Some(url::Host::Ipv6(address)) => address.is_loopback(),
                None => false,
            }
    }

    /// Where its tile leads. A service worker may answer `/` from its cache, and then a browser
    /// whose pass has ended would never be sent for a new one.
    pub fn tile_url(&self, own_host: &str) -> Url {
        let mut url = self.url.clone();
        if self.is_secure_context() && self.host_pattern() != own_host {
            url.set_path(OPEN_PATH);
        }
        url
    }

    pub fn admits(&self, account: &Account) -> bool {
        (self.users.is_empty() && self.groups.is_empty())
            || account.is_in_any(&self.groups)
            || (!self.users.is_empty() && self.users.contains(&fold(&account.username)))
    }

    /// The origin of `host`, with the scheme and port of the settings: a proxy may have changed
    /// those of the request, and a client may have made them up.
    pub fn origin_of(&self, host: &Host) -> String {
        format!("{}://{}", self.url.scheme(), Host { port: self.url.port(), ..host.clone() })
    }
}
