//! Sending push messages, and the home page's polling for logins.

use std::time::Duration;

use axum::{Router, extract::Path, routing::post};
use doorward::serve::outbox;
use http::StatusCode;
use identity::{access::Role, push::PushRequest};
use serde_json::json;

use crate::harness::{ALICE, MockServer, TestAccount, TestClient, TestResponse, TestServer, find};

const BROWSER: &str = "browser = true\nchromium = '/bin/false'\negress_public = false\n";
const SECRET_PATH: &str = "only-the-phone-knows";

/// A push service that answers with the status in the endpoint's path, and a server that may
/// reach it.
async fn start() -> (MockServer, TestServer, TestClient) {
    let answer =
        async |Path((status, _)): Path<(u16, String)>| StatusCode::from_u16(status).unwrap();
    let service = MockServer::start(Router::new().route("/{status}/{secret}", post(answer))).await;
    let allowed = service.address.to_string();
    let server = TestServer::start_with_env(BROWSER, &[("DOORWARD_EGRESS_ALLOW", &allowed)]).await;
    let phone = server.new_user(ALICE).await;
    (service, server, phone)
}

async fn subscribe(phone: &TestClient, endpoint: &str) -> TestResponse {
    let keys = json!({
        "p256dh": "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcxaOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4",
        "auth": "BTBZMqHH6r4Tts7J_aSIgg",
    });
    let subscription = json!({ "endpoint": endpoint, "keys": keys }).to_string();
    phone.call("subscribe-to-push", &[("subscription", &subscription)]).await
}

/// Presses the account page's "Send a test", while the sender runs.
async fn send_test(server: &TestServer, phone: &TestClient) -> TestResponse {
    let page = phone.visit("/_door/account").await.text;
    let id = find(&find(&page, r#"name="id" value="[^"]+""#), "[0-9a-f-]{36}");
    let identity = server.identity();
    tokio::select! {
        response = phone.call("test-push", &[("id", &id)]).into_future() => response,
        never = outbox::run::<PushRequest>(&identity) => match never {},
    }
}

#[tokio::test]
async fn a_test_says_how_it_went_and_a_dead_subscription_is_dropped() {
    let (service, server, phone) = start().await;
    for (answer, status, words, is_kept) in [
        (201, 200, "done=test-sent", true),
        (307, 502, "HTTP 307", true),
        (403, 502, "HTTP 403", true),
        (503, 502, "HTTP 503", true),
        (404, 404, "no longer knows", false),
        (410, 404, "no longer knows", false),
    ] {
        let endpoint = service.url(&format!("/{answer}/{SECRET_PATH}"));
        subscribe(&phone, &endpoint).await.assert_status(200);
        send_test(&server, &phone).await.assert_status(status).assert_contains(words);
        let page = phone.visit("/_door/account").await;
        assert_eq!(page.assert_lacks(SECRET_PATH).text.contains("Send a test"), is_kept);
    }
    assert_eq!(service.requests().len(), 6);
    assert!(server.log().contains("a push message failed") && !server.log().contains(SECRET_PATH));
    assert!(!server.has_stored(SECRET_PATH));
}

#[tokio::test]
async fn a_push_service_is_out_of_reach_once_it_is_not_in_egress_allow() {
    let (service, server, phone) = start().await;
    let endpoint = format!("https://{}/201/{SECRET_PATH}", service.address);
    subscribe(&phone, &endpoint).await.assert_status(200);
    server.restart_with_env(&[("DOORWARD_EGRESS_ALLOW", "")]).await;

    send_test(&server, &phone).await.assert_status(502).assert_contains("egress_allow");
    subscribe(&phone, &endpoint).await.assert_error(400, -1001).assert_contains("egress_allow");
    assert_eq!(service.connections(), 0);
}

#[tokio::test]
async fn notifications_are_offered_only_to_those_whom_an_agent_can_ask() {
    for (settings, role, is_offered) in
        [(BROWSER, Role::Operator, true), (BROWSER, Role::Viewer, false), ("", Role::Admin, false)]
    {
        let server = TestServer::start(settings).await;
        let person = server.new_user(TestAccount::new("joe", role)).await;
        for (path, offer) in
            [("/_door/account", "Notify this device"), ("/_door/", "pending-logins")]
        {
            assert_eq!(person.visit(path).await.text.contains(offer), is_offered, "{role} {path}");
        }
    }
}

#[tokio::test]
async fn an_open_home_page_does_not_keep_an_idle_session_alive() {
    let server = TestServer::with_alice(&format!("{BROWSER}session_idle = '1h'")).await;
    let (left_open, in_use) = (server.signed_in(ALICE).await, server.signed_in(ALICE).await);
    for status in [200, 200, 401] {
        server.advance(Duration::from_mins(25)).await;
        left_open.get("/_door/pending-logins").await.assert_status(status);
        in_use.visit("/_door/").await.assert_status(200);
    }
}
