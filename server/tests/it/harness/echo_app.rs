//! An app for the gate to guard, which tells what it was sent.

use axum::{Json, Router, body::Body, routing::post};
use http::HeaderMap;
use serde_json::{Map, Value, json};

use super::{MockServer, TestClient, TestServer};

/// `/mirror` streams the request's body back. Every other path returns its headers as JSON.
pub async fn echo_app() -> MockServer {
    let mirror = post(async |body: Body| body);
    MockServer::start(Router::new().route("/mirror", mirror).fallback(echo_headers)).await
}

async fn echo_headers(headers: HeaderMap) -> Json<Value> {
    Json(json!({ "headers": headers_as_json(&headers) }))
}

pub(super) fn headers_as_json(headers: &HeaderMap) -> Map<String, Value> {
    let joined = |name| {
        let values = headers.get_all(name).iter();
        values.map(|value| String::from_utf8_lossy(value.as_bytes())).collect::<Vec<_>>().join(", ")
    };
    headers.keys().map(|name| (name.to_string(), joined(name).into())).collect()
}

impl MockServer {
    /// The line of doorward.toml that puts Doorward in front of it.
    pub fn upstream_setting(&self) -> String {
        format!("upstream = '{}'\n", self.url(""))
    }
}

impl TestServer {
    /// As [`Self::with_alice`], in front of an [`echo_app`].
    pub async fn with_app(file: &str) -> Self {
        Self::with_alice(&(echo_app().await.upstream_setting() + file)).await
    }
}

impl TestClient {
    /// The headers with which a request of this client's reaches the app.
    pub async fn headers_seen_by_app(&self) -> Value {
        self.get("/data").await.assert_status(200).json()["headers"].take()
    }
}
