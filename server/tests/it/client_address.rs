//! Which address counts as the client's, and what the app is told of it.

use http::HeaderMap;

use crate::harness::{ALICE, TestGateway, app_url};

const TRUSTED: &str = "127.0.0.1";
const UNTRUSTED: &str = "127.0.0.2";

async fn behind_one_proxy() -> TestGateway {
    let settings = format!("trusted_proxies = ['{TRUSTED}']");
    TestGateway::with_apps(&settings, &[("app.home", "public = ['/open']")]).await
}

/// What the app gets when `peer` sends these header lines.
async fn seen_by_app(gateway: &TestGateway, peer: &str, lines: &str) -> HeaderMap {
    let mut request = gateway.server.anonymous().with_peer(peer).get(&app_url("app.home", "/open"));
    for (name, value) in lines.lines().map(|line| line.split_once(": ").unwrap()) {
        request = request.append_header(name, value);
    }
    request.await.assert_status(200);
    gateway.app.last_headers()
}

#[tokio::test]
async fn the_client_is_the_rightmost_untrusted_hop_in_every_form() {
    let gateway = behind_one_proxy().await;
    for (lines, client) in [
        ("X-Forwarded-For: 10.0.0.1, 203.0.113.9", "203.0.113.9"),
        ("X-Forwarded-For: 10.0.0.1\nX-Forwarded-For: 203.0.113.9, 127.0.0.1", "203.0.113.9"),
        ("X-Forwarded-For: 203.0.113.9:51234", "203.0.113.9"),
        ("X-Forwarded-For: ::ffff:203.0.113.9", "203.0.113.9"),
        (r#"Forwarded: for=10.0.0.1, For="[2001:db8::9]:4711";proto=http"#, "2001:db8::9"),
        ("X-Real-IP: 203.0.113.9", "203.0.113.9"),
    ] {
        assert_eq!(seen_by_app(&gateway, TRUSTED, lines).await["x-real-ip"], client, "{lines}");
        assert_eq!(
            seen_by_app(&gateway, UNTRUSTED, lines).await["x-real-ip"],
            UNTRUSTED,
            "{lines}"
        );
    }
}

/// Many apps believe the leftmost hop.
#[tokio::test]
async fn the_clients_own_claim_is_not_passed_on() {
    let gateway = behind_one_proxy().await;
    let seen = seen_by_app(&gateway, TRUSTED, "X-Forwarded-For: 10.0.0.1, 203.0.113.9").await;
    assert_eq!(seen["x-forwarded-for"], "203.0.113.9, 127.0.0.1");
}

#[tokio::test]
async fn client_address_header_overrides_the_usual_ones() {
    let gateway = behind_one_proxy().await;
    gateway
        .server
        .restart_with_env(&[("DOORWARD_CLIENT_ADDRESS_HEADER", "CF-Connecting-IP")])
        .await;
    let both = "X-Forwarded-For: 10.0.0.1\nCF-Connecting-IP: 203.0.113.9";
    assert_eq!(seen_by_app(&gateway, TRUSTED, both).await["x-real-ip"], "203.0.113.9");
}

#[tokio::test]
async fn a_forwarded_header_does_not_reach_the_app_even_from_a_trusted_proxy() {
    let gateway = TestGateway::with_upstream("").await;
    let request = gateway.signed_in(ALICE).await.get("/").header("forwarded", "for=198.51.100.7");
    request.header("x-forwarded-for", "203.0.113.9").await.assert_status(200);
    let seen = gateway.app.last_headers();
    assert_eq!(seen["x-real-ip"], "203.0.113.9");
    assert_eq!(seen.get("forwarded"), None);
}
