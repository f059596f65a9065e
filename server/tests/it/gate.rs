//! What the gate makes of a request as it comes off the wire.

use axum::body::Body;
use doorward::request::Peer;
use http::Request;
use serde_json::json;

use crate::harness::{RawGateway, RawMessage};

const PLAIN: &str = "http://app.test";
const PREFLIGHT: &str = "Origin: http://other.test\r\nAccess-Control-Request-Method: PUT";

/// Asks each check route about a request with these `lines`, as its proxy would.
async fn verdicts(gateway: &RawGateway, method: &str, lines: &str) -> [u16; 3] {
    let heads = [
        format!(
            "GET /_door/check/forward HTTP/1.1\r\nX-Forwarded-Method: {method}\r\n\
             X-Forwarded-Host: app.test\r\nX-Forwarded-Uri: /"
        ),
        format!(
            "GET /_door/check/nginx HTTP/1.1\r\nX-Original-Method: {method}\r\n\
             X-Original-URL: {PLAIN}/"
        ),
        format!("{method} /_door/check/envoy/ HTTP/1.1"),
    ];
    let mut statuses = [0; 3];
    for (status, head) in statuses.iter_mut().zip(heads) {
        *status = gateway.send(&[&head, lines]).await.status();
    }
    statuses
}

#[track_caller]
fn assert_says(answer: &RawMessage, status: u16, words: &str) {
    assert!(answer.status() == status && answer.body.contains(words), "{answer:?}");
}

#[tokio::test]
async fn a_preflight_brings_back_only_its_own_headers() {
    let gateway = RawGateway::guarding(PLAIN, "preflight = true\npublic = ['/open']").await;
    gateway.answer_with(
        "HTTP/1.1 200 OK\r\nAccess-Control-Allow-Origin: *\r\nVary: Origin\r\n\
         Set-Cookie: id=private\r\nLink: </private>\r\nContent-Length: 7\r\n\r\nprivate",
    );
    let answer = gateway.send(&["OPTIONS / HTTP/1.1", PREFLIGHT, "Content-Length: 0"]).await;
    assert_eq!(answer.status(), 200);
    assert_eq!(answer.values("access-control-allow-origin"), ["*"]);
    assert_eq!(answer.values("vary"), ["Origin"]);
    assert!(!format!("{answer:?}").contains("private"), "{answer:?}");

    assert_eq!(gateway.send(&["OPTIONS /open HTTP/1.1", PREFLIGHT]).await.body, "private");
}

#[tokio::test]
async fn a_preflight_that_is_not_bare_needs_a_sign_in() {
    let gateway = RawGateway::guarding(PLAIN, "preflight = true").await;
    for (lines, body) in [
        ("Content-Length: 3", "a=1"),
        ("Transfer-Encoding: chunked", "3\r\na=1\r\n0\r\n\r\n"),
        ("Connection: Upgrade\r\nUpgrade: websocket", ""),
        ("Connection: Upgrade\r\nUpgrade: h2c", ""),
        ("X-HTTP-Method-Override: DELETE", ""),
        ("X_HTTP_Method: DELETE", ""),
    ] {
        let (answer, _) = gateway.open(&["OPTIONS / HTTP/1.1", PREFLIGHT, lines], body).await;
        assert_eq!(answer.status(), 401, "{lines}");
    }

    // Over HTTP/2 a body needs no header.
    let request = Request::options(format!("{PLAIN}/"))
        .header("origin", "http://other.test")
        .header("access-control-request-method", "PUT");
    let peer = Peer { address: [127, 0, 0, 1].into(), is_tls: false };
    let answer =
        gateway.server.inner().handle(peer, request.body(Body::from("a=1")).unwrap()).await;
    assert_eq!(answer.status(), 401);
    assert!(gateway.app.lock().seen.is_empty());
}

#[tokio::test]
async fn the_check_routes_allow_only_a_bare_preflight() {
    let gateway = RawGateway::guarding(PLAIN, "preflight = true").await;
    assert_eq!(verdicts(&gateway, "OPTIONS", PREFLIGHT).await, [200; 3]);
    for extra in [
        "Upgrade: websocket",
        "Sec-WebSocket-Key: a2V5",
        "Content-Type: application/json",
        "X-Original-Content-Length: 3",
        "X-Original-Content-Length: 0\r\nX-Original-Content-Length: chunked",
        "X-Method-Override: DELETE",
    ] {
        let lines = format!("{PREFLIGHT}\r\n{extra}");
        assert_eq!(verdicts(&gateway, "OPTIONS", &lines).await, [401; 3], "{extra}");
    }
}

#[tokio::test]
async fn the_check_routes_refuse_an_upgrade_to_http2() {
    let gateway = RawGateway::guarding(PLAIN, "public = ['/*']").await;
    assert_eq!(verdicts(&gateway, "GET", "Upgrade: websocket").await, [200; 3]);
    for line in ["Upgrade: h2c", "Upgrade: websocket, é"] {
        assert_eq!(verdicts(&gateway, "GET", line).await, [400, 403, 400], "{line}");
    }
}

#[tokio::test]
async fn a_page_that_hides_its_origin_may_read_but_not_write() {
    let gateway = RawGateway::guarding(PLAIN, "").await;
    let cookie = gateway.alice().await;
    for origin in ["Origin: null", "Origin: é", "Sec-Fetch-Site: same-site"] {
        let lines = format!("{cookie}\r\n{origin}");
        assert_says(&gateway.send(&["POST / HTTP/1.1", &lines]).await, 403, "no-referrer");
        let socket = ["GET / HTTP/1.1", &lines, "Connection: Upgrade", "Upgrade: websocket"];
        assert_eq!(gateway.send(&socket).await.status(), 403);
        assert_eq!(verdicts(&gateway, "POST", &lines).await, [403; 3]);
        assert_eq!(verdicts(&gateway, "GET", &lines).await, [200; 3]);
    }
    assert!(gateway.app.lock().seen.is_empty());
    let own = gateway.send(&["POST / HTTP/1.1", &cookie, "Origin: http://app.test"]).await;
    assert_eq!(own.status(), 200);
}

#[tokio::test]
async fn a_wrong_scheme_is_blamed_on_the_header_that_gave_it() {
    let gateway = RawGateway::guarding("https://app.test", "").await;
    for path in ["/", "/_door/sign-in"] {
        for line in ["X-Forwarded-Proto: http", "Forwarded: proto=http"] {
            let answer = gateway.send(&[&format!("GET {path} HTTP/1.1"), line]).await;
            assert_says(&answer, 421, &format!("sent {line},"));
            assert_says(&answer, 421, &format!("have the proxy send {line}s"));
        }
    }
    let gateway = RawGateway::guarding(PLAIN, "").await;
    let answer = gateway.send(&["GET / HTTP/1.1", "X-Forwarded-Proto: https"]).await;
    assert_says(&answer, 421, "Set `url` to https://app.test");
}

#[tokio::test]
async fn with_only_an_upstream_another_name_is_told_to_set_url() {
    let gateway = RawGateway::start("upstream = 'APP'").await;
    let answer = gateway.send(&["GET / HTTP/1.1", "Host: nas.test:7370"]).await;
    assert_says(&answer, 403, "Set `url`");
    assert_says(&answer, 403, "http://nas.test:7370");
    assert!(!answer.body.contains("[[app]]"));
    assert_says(&gateway.send(&["GET /_door/ HTTP/1.1", "Host: nas.test"]).await, 421, "Set `url`");

    let gateway = RawGateway::guarding(PLAIN, "").await;
    assert_says(&gateway.send(&["GET / HTTP/1.1", "Host: nas.test"]).await, 403, "[[app]] entry");
}

#[tokio::test]
async fn a_read_that_names_another_method_counts_as_a_write() {
    let gateway = RawGateway::guarding(PLAIN, "preflight = true").await;
    gateway.alice().await;
    let token = gateway.server.create_token("alice", json!({ "scopes": ["read"] })).await;
    let reader = format!("Authorization: Bearer {token}");
    for (target, line, status) in [
        ("/?_method=get&method=delete", "X-HTTP-Method-Override: GET", 200),
        ("/", "X-HTTP-Method-Override: DELETE", 403),
        ("/", "X_Method.Override: put", 403),
        ("/?a=1&%5Fmethod=DELETE", "Accept: */*", 403),
        ("/?a=1;_method=DELETE", "Accept: */*", 403),
        ("/?_method=GET;DELETE", "Accept: */*", 403),
        ("/?+.Method=DELETE", "Accept: */*", 403),
    ] {
        let answer = gateway.send(&[&format!("GET {target} HTTP/1.1"), &reader, line]).await;
        assert_eq!(answer.status(), status, "{target}, {line}");
    }
    assert_eq!(gateway.send(&["OPTIONS /?_method=DELETE HTTP/1.1", PREFLIGHT]).await.status(), 401);
}
