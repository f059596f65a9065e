//! One guarded app, and its rules.

use identity::{account::Account, session::Strength, text::fold};
use url::Url;

use crate::{Host, PublicPath, Upstream};

#[derive(Clone)]
pub struct App {
    pub name: String,
    /// The app's origin. Its host may start with `*.`.
    pub url: Url,
    /// Where the built-in proxy sends requests. An app behind forward auth has none.
    pub upstream: Option<Upstream>,
    /// The usernames are case-folded. With no user and no group, anyone who is signed in is allowed.
    pub users: Vec<String>,
    pub groups: Vec<String>,
    pub public: Vec<PublicPath>,
    /// The weakest sign-in that opens the app.
    pub require: Option<Strength>,
    /// Whether the app handles CORS itself: preflights and cross-origin writes then reach it.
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

    /// Whether browsers let the app have a service worker, and send it `Sec-Fetch-Site`.
    pub fn is_secure_context(&self) -> bool {
        self.is_https()
            || match self.url.host() {
                Some(url::Host::Domain(name)) => egress::is_localhost(name),
                Some(url::Host::Ipv4(address)) => address.is_loopback(),
                Some(url::Host::Ipv6(address)) => address.is_loopback(),
                None => false,
            }
    }

    pub fn allows(&self, account: &Account) -> bool {
        (self.users.is_empty() && self.groups.is_empty())
            || account.is_in_any(&self.groups)
            || (!self.users.is_empty() && self.users.contains(&fold(&account.username)))
    }

    /// The origin of `host`. Scheme and port come from the settings, because a proxy may have
    /// changed the request's, and a client may have made them up.
    pub fn origin_of(&self, host: &Host) -> String {
        format!("{}://{}", self.url.scheme(), Host { port: self.url.port(), ..host.clone() })
    }
}
