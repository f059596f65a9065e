//! CSRF protection on Doorward's own routes. `routes` repeats the check for every route.

use crate::harness::{ALICE, TestServer};

#[tokio::test]
async fn a_request_from_another_origin_or_from_none_changes_nothing() {
    let client = TestServer::with_app("").await.signed_in(ALICE).await;
    let sign_out = || client.call("sign-out", &[]);
    let other_origins =
        ["https://other.example", "http://app.localhost:7370", "http://localhost:7371", "null"];
    let requests = other_origins.map(|origin| (origin, sign_out().header("origin", origin)));
    for (origin, request) in requests.into_iter().chain([("", sign_out().without_header("origin"))])
    {
        let response = request.await;
        assert_eq!(
            (response.status, response.json()["ok"].as_bool()),
            (403, Some(false)),
            "{origin}"
        );
    }
    client.get("/").await.assert_status(200);
}

#[tokio::test]
async fn another_site_cannot_sign_a_visitor_in() {
    let sign_in = TestServer::with_alice("").await.anonymous().sign_in("alice", ALICE.password);
    let response = sign_in.header("origin", "https://other.example").await;
    response.assert_status(403);
    assert_eq!(response.header("set-cookie"), None);
}

#[tokio::test]
async fn a_get_request_signs_nobody_in_or_out() {
    let server = TestServer::with_app("").await;
    let client = server.signed_in(ALICE).await;
    client.visit("/_door/fn/sign-out").await;
    client.visit("/_door/sign-in?done=signed-out").await;
    client.get("/").await.assert_status(200);

    let query = serde_urlencoded::to_string([("username", "alice"), ("password", ALICE.password)]);
    let response = server.anonymous().get(&format!("/_door/fn/sign-in?{}", query.unwrap())).await;
    assert_eq!(response.header("set-cookie"), None);
}
