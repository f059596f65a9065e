//! A visitor or a script: it keeps cookies, and follows no redirect.

use std::{
    collections::BTreeMap,
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use cookie::{Cookie, time::Duration};
use http::{HeaderMap, HeaderValue};
use parking_lot::Mutex;

use super::{TestRequest, TestServer, find, string};

/// Clones share their cookies.
///
/// A `target` is a path at the server's own origin, or a whole URL. The URL's host is not
/// dialled: it only becomes the `Host` header.
#[derive(Clone)]
pub struct TestClient {
    pub(super) server: TestServer,
    pub(super) peer: IpAddr,
    /// Where it connects. Without this, its requests are handed to the server directly.
    pub(super) listener: Option<SocketAddr>,
    pub(super) headers: HeaderMap,
    /// By host name, then by cookie name. They never expire: ending a session is the server's job.
    cookies: Arc<Mutex<BTreeMap<String, BTreeMap<String, String>>>>,
}

impl TestClient {
    pub(super) fn new(server: TestServer) -> Self {
        let mut headers = HeaderMap::new();
        // At an HTTPS origin, the client also stands in for the proxy that terminates TLS.
        if server.origin().starts_with("https:") {
            headers.insert("x-forwarded-proto", HeaderValue::from_static("https"));
        }
        Self {
            server,
            peer: [127, 0, 0, 1].into(),
            listener: None,
            headers,
            cookies: Arc::default(),
        }
    }

    /// Sends this header with every request.
    pub fn with_header(mut self, name: &'static str, value: &str) -> Self {
        self.headers.insert(name, value.parse().unwrap());
        self
    }

    pub fn with_token(self, token: &str) -> Self {
        self.with_header("authorization", &format!("Bearer {token}"))
    }

    /// Connects from this address. The default, 127.0.0.1, is a trusted proxy.
    pub fn with_peer(self, address: &str) -> Self {
        Self { peer: address.parse().unwrap(), ..self }
    }

    /// A request with only `Host`, the cookies and the client's own headers.
    pub fn request(&self, method: &str, target: &str) -> TestRequest {
        TestRequest::new(self.clone(), method, target)
    }

    /// Asks as a script's `fetch` does.
    pub fn get(&self, target: &str) -> TestRequest {
        self.request("GET", target).header("accept", "application/json")
    }

    /// Asks as a browser does when it loads a page.
    pub fn visit(&self, target: &str) -> TestRequest {
        self.request("GET", target).header("accept", "text/html")
    }

    pub fn post(&self, target: &str) -> TestRequest {
        self.request("POST", target)
    }

    pub fn patch(&self, target: &str) -> TestRequest {
        self.request("PATCH", target)
    }

    pub fn delete(&self, target: &str) -> TestRequest {
        self.request("DELETE", target)
    }

    /// Calls a server function as an island does.
    pub fn call(&self, function: &str, fields: &[(&str, &str)]) -> TestRequest {
        let request = self.post(&format!("/_door/fn/{function}")).form(fields);
        request.same_origin().header("accept", "application/json")
    }

    /// Calls a server function as a form does without JavaScript.
    pub fn submit(&self, function: &str, fields: &[(&str, &str)]) -> TestRequest {
        self.call(function, fields).header("accept", "text/html")
    }

    pub fn sign_in(&self, username: &str, password: &str) -> TestRequest {
        self.call("sign-in", &[("username", username), ("password", password)])
    }

    /// Adds an authenticator app to the account that it is signed in to.
    pub async fn enrol_totp(&self) {
        let started = self.call("start-totp", &[]).await.json();
        let page = self.visit(string(&started["next"])).await;
        let key = find(&page.text, "secret=[A-Z2-7]+").replace("secret=", "");
        let secret = totp_rs::Secret::try_from_base32(key).unwrap();
        let totp = totp_rs::Builder::new().with_secret(secret).build_noncompliant();
        let code = totp.generate(self.server.unix_seconds().unsigned_abs()).to_string();
        self.call("finish-totp", &[("code", &code)]).await.assert_status(200);
    }

    /// The value of a cookie for the server's own host.
    pub fn cookie(&self, name: &str) -> Option<String> {
        let origin: url::Url = self.server.origin().parse().unwrap();
        self.cookie_at(origin.host_str().unwrap(), name)
    }

    pub fn cookie_at(&self, host: &str, name: &str) -> Option<String> {
        self.cookies.lock().get(host)?.get(name).cloned()
    }

    pub(super) fn cookie_header(&self, host: &str) -> Option<String> {
        let jar = self.cookies.lock();
        let pairs: Vec<_> =
            jar.get(host)?.iter().map(|(name, value)| format!("{name}={value}")).collect();
        (!pairs.is_empty()).then(|| pairs.join("; "))
    }

    pub(super) fn store_cookie(&self, host: &str, cookie: &Cookie<'_>) {
        let mut jar = self.cookies.lock();
        let cookies = jar.entry(host.to_owned()).or_default();
        if cookie.max_age().is_some_and(|age| age <= Duration::ZERO) {
            cookies.remove(cookie.name());
        } else {
            cookies.insert(cookie.name().to_owned(), cookie.value().to_owned());
        }
    }
}
