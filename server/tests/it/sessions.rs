//! The session cookie, and when a session begins and ends.

use std::{io, time::Duration};

use axum::body::{Body, to_bytes};
use cookie::SameSite;
use futures_util::{StreamExt, future::join_all, stream};
use serde_json::json;
use tokio::sync::oneshot;

use crate::harness::{ALICE, TestServer, assert_json_includes};

const HTTPS: &str = "url = 'https://door.localhost:7370'";

/// The session layer reads the real time, so a second or so may have passed.
#[track_caller]
fn assert_lasts_days(cookie: &cookie::Cookie<'_>, days: i64) {
    let difference = cookie.max_age().unwrap() - cookie::time::Duration::days(days);
    assert!(difference.abs() < cookie::time::Duration::minutes(1), "{cookie}");
}

#[tokio::test]
async fn the_cookie_is_http_only_host_only_lax_and_in_no_body() {
    let client = TestServer::with_alice("").await.anonymous();
    let response = client.sign_in("alice", ALICE.password).await;
    let cookie = response.cookie("doorward").unwrap();
    assert_eq!(
        (cookie.http_only(), cookie.path(), cookie.same_site()),
        (Some(true), Some("/"), Some(SameSite::Lax))
    );
    assert_eq!(cookie.domain(), None);
    assert_eq!(cookie.secure(), None);
    // The cookie lasts until the absolute limit. The server enforces the idle limit.
    assert_lasts_days(&cookie, 90);

    response.assert_lacks(cookie.value());
    client.visit("/_door/sessions").await.assert_lacks(cookie.value());
}

#[tokio::test]
async fn settings_make_the_cookie_strict_and_change_its_lifetime() {
    let server = TestServer::with_alice("").await;
    let variables = [("DOORWARD_COOKIE_SAMESITE", "strict"), ("DOORWARD_SESSION_MAX", "45d")];
    server.restart_with_env(&variables).await;
    let response = server.anonymous().sign_in("alice", ALICE.password).await;
    let cookie = response.cookie("doorward").unwrap();
    assert_eq!(cookie.same_site(), Some(SameSite::Strict));
    assert_lasts_days(&cookie, 45);
}

#[tokio::test]
async fn on_https_cookies_are_secure_and_count_only_with_the_host_prefix() {
    let client = TestServer::with_app(HTTPS).await.anonymous();
    let cookies = client.sign_in("alice", ALICE.password).await.cookies();
    let mut names: Vec<_> = cookies.iter().map(|cookie| cookie.name()).collect();
    names.sort_unstable();
    assert_eq!(names, ["__Host-doorward", "__Host-doorward_device"]);
    for cookie in &cookies {
        assert_eq!(
            (cookie.secure(), cookie.http_only(), cookie.path()),
            (Some(true), Some(true), Some("/"))
        );
        assert_eq!(cookie.domain(), None);
    }

    let headers = client.headers_seen_by_app().await;
    assert_json_includes(&headers, json!({ "remote-user": "alice", "x-forwarded-proto": "https" }));
    assert_eq!(headers.get("cookie"), None);

    let unprefixed = format!("doorward={}", client.cookie("__Host-doorward").unwrap());
    client.get("/").header("cookie", &unprefixed).await.assert_status(401);
}

#[tokio::test]
async fn on_https_a_page_opened_by_plain_http_is_pointed_to_the_origin() {
    let server = TestServer::with_app(HTTPS).await;
    let page = server.anonymous().visit("/_door/sign-in").header("x-forwarded-proto", "http").await;
    assert!(page.header("location").unwrap_or(&page.text).contains(&server.origin()), "{page:?}");
}

#[tokio::test]
async fn each_sign_in_gets_a_new_session_id_and_revokes_the_old_one() {
    let client = TestServer::with_app("").await.signed_in(ALICE).await;
    let first = client.cookie("doorward").unwrap();
    client.sign_in("alice", ALICE.password).await;
    assert_ne!(client.cookie("doorward").unwrap(), first);
    client.get("/").await.assert_status(200);
    client.get("/").header("cookie", &format!("doorward={first}")).await.assert_status(401);
}

#[tokio::test]
async fn ending_the_other_sessions_needs_reauthentication_after_a_while() {
    let server = TestServer::with_app("confirm_within = '1s'").await;
    let (client, other) = (server.signed_in(ALICE).await, server.signed_in(ALICE).await);
    server.advance(Duration::from_secs(2)).await;
    client.call("start-passkey-enrolment", &[("name", "x")]).await.assert_status(403);
    client.call("end-other-sessions", &[]).await.assert_error(403, -1511);
    other.get("/").await.assert_status(200);
}

#[tokio::test]
async fn a_made_up_or_malformed_cookie_counts_as_signed_out() {
    let client = TestServer::with_app("").await.anonymous();
    for value in ["", &"A".repeat(22), "%ff%00", &"x".repeat(4000), "é"] {
        client.get("/").header("cookie", &format!("doorward={value}")).await.assert_status(401);
    }
    client.get("/").header_bytes("cookie", b"doorward=\xe9").await.assert_status(401);
}

#[tokio::test]
async fn signing_out_ends_the_session_for_good_even_with_requests_in_flight() {
    let server = TestServer::with_app("").await;
    let client = server.signed_in(ALICE).await;
    let cookie = format!("doorward={}", client.cookie("doorward").unwrap());
    let copy = server.anonymous().with_header("cookie", &cookie);

    let (finish_upload, upload_may_finish) = oneshot::channel::<()>();
    let chunks = stream::iter(["begun"]).chain(stream::once(upload_may_finish).map(|_| "ended"));
    let body = Body::from_stream(chunks.map(io::Result::Ok));
    let upload = copy.post("/mirror").same_origin().body(body).stream().await;
    assert_eq!(upload.status(), 200);
    let pages = join_all((0..10).map(|_| copy.visit("/_door/sessions").into_future()));

    let (_, signed_out) = tokio::join!(pages, client.call("sign-out", &[]).into_future());
    signed_out.assert_status(200);
    assert_eq!(client.cookie("doorward"), None);

    drop(finish_upload);
    // The sign-out may have cut the upload short.
    let _ = to_bytes(upload.into_body(), usize::MAX).await;
    copy.get("/").await.assert_status(401);
    server.restart().await;
    copy.get("/").await.assert_status(401);
}
