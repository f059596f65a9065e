//! The app learns who is calling, and a client cannot spoof that.

use serde_json::json;

use super::GET;
use crate::harness::{
    ALICE, BOB, RawGateway, TestAccount, TestGateway, app_url, assert_json_includes,
};

#[tokio::test]
async fn what_is_not_the_clients_to_send_stops() {
    let gateway = RawGateway::start("upstream = 'APP'\ntrusted_proxies = ['127.0.0.2']").await;
    let cookie = gateway.alice().await;
    for name in [
        "Remote-User",
        "remote_groups",
        "Remote.Email",
        "X-Forwarded-User",
        "X-WebAuth-User",
        "X-Forwarded-For",
        "X-Forwarded-Host",
        "X_Forwarded_Proto",
        "X-Forwarded-Prefix",
        "X-Real-IP",
        "Forwarded",
        "X-Original-URL",
        "X_Rewrite_URL",
        "Proxy",
        "Proxy-Authorization",
        "Keep-Alive",
        "HTTP2-Settings",
        "Trailer",
        "TE",
        "Connection: é, X-Hop\r\nX-Hop",
    ] {
        gateway.send(&[GET, &cookie, &format!("{name}: forged"), "X-Own: kept"]).await;
        let seen = gateway.last_seen();
        assert!(!seen.head.contains("forged"), "{seen:?}");
        assert_eq!(seen.values("x-own"), ["kept"]);
        assert_eq!(seen.values("remote-user"), ["alice"]);
        assert_eq!(seen.values("x-forwarded-for"), ["127.0.0.1"]);
    }
}

#[tokio::test]
async fn a_client_neither_removes_nor_respells_the_identity() {
    let gateway = RawGateway::start("upstream = 'APP'\npreserve_header_case = true").await;
    gateway
        .send(&[GET, &gateway.alice().await, "Connection: Remote-User", "rEMOTE-uSER: bob"])
        .await;
    assert!(gateway.last_seen().head.contains("\r\nRemote-User: alice\r\n"));
}

#[tokio::test]
async fn the_app_learns_who_is_calling() {
    let gateway = TestGateway::with_upstream("").await;
    assert_json_includes(
        &gateway.signed_in(ALICE).await.headers_seen_by_app().await,
        json!({
            "remote-user": "alice",
            "remote-name": "Alice",
            "remote-email": "alice@example.com",
            "remote-groups": "family,ops",
            "x-forwarded-for": "127.0.0.1",
            "x-forwarded-host": "localhost:7370",
            "x-forwarded-proto": "http",
        }),
    );
}

#[tokio::test]
async fn a_display_name_outside_ascii_arrives_percent_encoded() {
    let gateway = TestGateway::with_upstream("").await;
    gateway.server.add_account(TestAccount { name: Some("Дима"), ..BOB }).await;
    let seen = gateway.signed_in(BOB).await.headers_seen_by_app().await;
    assert_eq!(seen["remote-name"], "%D0%94%D0%B8%D0%BC%D0%B0");
}

#[tokio::test]
async fn identity_headers_from_the_client_never_reach_the_app() {
    let gateway = RawGateway::start("upstream = 'APP'").await;
    let forged = [
        "Remote-User",
        "Remote-User",
        "Remote_User",
        "REMOTE-EMAIL",
        "remote_groups",
        "Remote-Groups",
        "Remote-Name",
    ];
    let forged = forged.map(|name| format!("{name}: forged")).join("\r\n");
    // A proxy that drops the headers named here last would drop its own.
    gateway.send(&[GET, &gateway.alice().await, &forged, "Connection: close, Remote-User"]).await;
    let seen = gateway.last_seen();
    assert_eq!(seen.values("remote-user"), ["alice"]);
    assert!(!seen.head.contains("forged"), "{seen:?}");
}

#[tokio::test]
async fn no_spelling_of_a_routing_header_or_another_gateways_reaches_the_app() {
    let gateway = TestGateway::with_apps("", &[("app.home", "public = ['/public/*']")]).await;
    let claims = ["User", "Email", "Groups", "Preferred-Username"];
    let mut names = Vec::from(claims.map(|claim| format!("X-Forwarded-{claim}")));
    names.extend(claims.map(|claim| format!("X-Auth-Request-{claim}")));
    names.extend(["X-Remote-User", "X-WebAuth-User", "X-Forwarded-Host"].map(String::from));
    names.extend(["X-Original-URL", "X-Rewrite-URL", "Proxy", "Forwarded"].map(String::from));
    let mut spellings: Vec<_> = names.iter().map(|name| name.replace('-', "_")).collect();
    spellings.extend(names.into_iter().filter(|name| name.contains('-')));
    spellings.extend(["X_Forwarded_For", "X_Real_IP", "X-Real-IP"].map(String::from));
    spellings.extend(["X-Forwarded_User", "X.WebAuth.User", "X.Original.URL"].map(String::from));

    let alice = gateway.with_passes(ALICE, &["app.home"]).await;
    for (client, path, user) in
        [(alice, "/", Some("alice")), (gateway.anonymous(), "/public/x", None)]
    {
        let request = client.get(&app_url("app.home", path));
        let response = spellings
            .iter()
            .fold(request, |request, name| request.append_header(name, "forged"))
            .await;
        let seen = response.assert_status(200).assert_lacks("forged").json();
        assert_eq!(seen["headers"]["remote-user"].as_str(), user);
        assert_eq!(seen["headers"]["x-forwarded-host"], "app.home:7370");
    }
}
