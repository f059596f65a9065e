//! A request under construction. Awaiting it sends it.

use axum::{body::Body, response::Response};
use doorward::request::Peer;
use futures_util::future::BoxFuture;
use http::{HeaderName, HeaderValue, Request};
use serde_json::Value;
use url::Url;

use super::{Http1Connection, TestClient, TestResponse, response::set_cookies};

#[must_use = "a request is sent when it is awaited"]
pub struct TestRequest {
    client: TestClient,
    /// The host name whose cookies it sends and receives.
    host: String,
    pub(super) request: Request<Body>,
}

impl TestRequest {
    pub(super) fn new(client: TestClient, method: &str, target: &str) -> Self {
        let url = if target.starts_with('/') {
            format!("{}{target}", client.server.origin())
        } else {
            target.to_owned()
        };
        // Split by hand, because `Url` would normalise the path.
        let rest = url.split_once("://").unwrap().1;
        let (authority, path) = rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
        let host = Url::parse(&url).unwrap().host_str().unwrap().to_owned();

        let mut builder = Request::builder().method(method).uri(path).header("host", authority);
        if let Some(cookies) = client.cookie_header(&host) {
            builder = builder.header("cookie", cookies);
        }
        let mut request = builder.body(Body::empty()).unwrap();
        request.headers_mut().extend(client.headers.clone());
        Self { client, host, request }
    }

    /// Sets a header, in place of any of that name.
    pub fn header(self, name: &'static str, value: &str) -> Self {
        self.header_bytes(name, value.as_bytes())
    }

    /// For a value that is not UTF-8.
    pub fn header_bytes(mut self, name: &'static str, value: &[u8]) -> Self {
        let value = HeaderValue::from_bytes(value).unwrap();
        self.request.headers_mut().insert(name, value);
        self
    }

    /// Adds a header, beside any of that name. Its value need not be UTF-8.
    pub fn append_header(mut self, name: &str, value: impl AsRef<[u8]>) -> Self {
        let name: HeaderName = name.parse().unwrap();
        self.request.headers_mut().append(name, HeaderValue::from_bytes(value.as_ref()).unwrap());
        self
    }

    pub fn without_header(mut self, name: &'static str) -> Self {
        self.request.headers_mut().remove(name);
        self
    }

    /// Names the server's own origin in `Origin`, as its pages do.
    pub fn same_origin(self) -> Self {
        let origin = self.client.server.origin();
        self.header("origin", &origin)
    }

    pub fn body(mut self, body: impl Into<Body>) -> Self {
        *self.request.body_mut() = body.into();
        self
    }

    pub fn json(self, body: Value) -> Self {
        self.header("content-type", "application/json").body(body.to_string())
    }

    pub fn form(self, fields: &[(&str, &str)]) -> Self {
        self.header("content-type", "application/x-www-form-urlencoded")
            .body(serde_urlencoded::to_string(fields).unwrap())
    }

    /// Sends it, and returns at the response's head, with the body unread.
    pub async fn stream(self) -> Response {
        let Self { client, host, request } = self;
        let peer = Peer { address: client.peer, is_tls: false };
        let response = match client.listener {
            Some(address) => Http1Connection::open(address).await.send_raw(request).await,
            None => client.server.inner().handle(peer, request).await,
        };
        for cookie in set_cookies(response.headers()) {
            client.store_cookie(&host, &cookie);
        }
        response
    }
}

impl IntoFuture for TestRequest {
    type Output = TestResponse;
    type IntoFuture = BoxFuture<'static, TestResponse>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { TestResponse::read(self.stream().await).await })
    }
}
