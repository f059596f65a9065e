//! A request reaches the app as it was sent.

use serde_json::json;

use super::{GET, PLAIN};
use crate::harness::{ALICE, RawGateway, TestGateway, app_url, assert_json_includes};

#[tokio::test]
async fn headers_reach_the_app_in_their_usual_letter_case() {
    let gateway = RawGateway::guarding(PLAIN, "").await;
    let cookie = gateway.alice().await;
    for lines in [
        &["Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Key: a2v5"][..],
        &["SOAPAction: a", "X-XSRF-TOKEN: b"],
        &["Content-Length: 0", "X-Own-Name: c"],
    ] {
        gateway.send(&[GET, &cookie, &lines.join("\r\n").to_lowercase()]).await;
        let seen = gateway.last_seen();
        for line in lines.iter().chain(&["Host: app.test", "Remote-User: alice"]) {
            assert!(seen.head.lines().any(|seen| seen == *line), "{line} is not in {seen:?}");
        }
    }
}

#[tokio::test]
async fn the_clients_letter_case_is_kept_on_request() {
    let gateway = RawGateway::start("upstream = 'APP'\npreserve_header_case = true").await;
    let lines = ["X-MyApp-ID: a", "x-lower: b", "soapaction: c"];
    gateway.send(&[GET, &gateway.alice().await, &lines.join("\r\n")]).await;
    let seen = gateway.last_seen();
    for line in lines.iter().chain(&["Remote-User: alice"]) {
        assert!(seen.head.lines().any(|seen| seen == *line), "{line} is not in {seen:?}");
    }
}

#[tokio::test]
async fn path_method_and_body_arrive_unchanged() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    for url in ["/api/vhosts/%2F/x", "/a//b", "//a", "/a/../b", "/?q=a+b%20c&&", "/_doorway"] {
        assert_eq!(client.get(url).await.json()["url"], url);
    }
    for method in ["POST", "PUT", "PATCH", "PROPFIND"] {
        let seen = client.request(method, "/item").same_origin().body("é=1").await.json();
        assert_json_includes(&seen, json!({ "method": method, "body": "é=1" }));
    }
}

#[tokio::test]
async fn hop_by_hop_request_headers_stop_and_all_others_pass() {
    let end_to_end: [(_, &[u8]); 5] = [
        ("x-latin", b"\xe9"),
        ("x-empty", b""),
        ("api_key", b"1"),
        ("cf-ray", b"8a-AMS"),
        ("via", b"1.1 cdn"),
    ];
    let hop_by_hop: [(_, &[u8]); 3] =
        [("x-hop", b"1"), ("keep-alive", b"timeout=9"), ("proxy-authorization", b"Basic eA==")];
    let gateway = TestGateway::with_apps("", &[("app.home", "public = ['/open']")]).await;
    let alice = gateway.with_passes(ALICE, &["app.home"]).await;
    for (client, path) in [(alice, "/"), (gateway.anonymous(), "/open")] {
        let mut request = client.get(&app_url("app.home", path)).header("connection", "X-Hop");
        for (name, value) in end_to_end.iter().chain(&hop_by_hop) {
            request = request.append_header(name, value);
        }
        request.await.assert_status(200);

        let seen = gateway.app.last_headers();
        for (name, value) in end_to_end {
            assert_eq!(seen[name].as_bytes(), value, "{path}: {name}");
        }
        for (name, _) in hop_by_hop {
            assert_eq!(seen.get(name), None, "{path}: {name}");
        }
    }
}
