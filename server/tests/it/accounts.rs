//! What only the whole server shows of accounts: slow requests, passes, refused forms and roles.

use std::convert::Infallible;

use axum::body::Body;
use futures_util::stream;
use identity::{access::Role, account::Status};
use serde_json::json;
use tokio::sync::oneshot;

use crate::harness::{
    ALICE, BOB, PASSWORD, TestAccount, TestClient, TestRequest, TestResponse, TestServer,
    settings_error,
};

/// Sends the head, and the body only once `meanwhile` has run.
async fn send_slowly(
    request: TestRequest,
    body: &str,
    meanwhile: impl Future<Output = ()>,
) -> TestResponse {
    let ((report_read, is_being_read), (release, is_released), body) =
        (oneshot::channel(), oneshot::channel(), body.to_owned());
    let body = Body::from_stream(stream::once(async {
        report_read.send(()).unwrap();
        is_released.await.unwrap();
        Ok::<_, Infallible>(body)
    }));
    let interrupt = async {
        is_being_read.await.unwrap();
        meanwhile.await;
        release.send(()).unwrap();
    };
    tokio::join!(request.body(body).into_future(), interrupt).0
}

#[tokio::test]
async fn a_request_whose_credential_is_revoked_while_its_body_arrives_does_nothing() {
    let server = TestServer::with_alice("limit_auth = 'off'").await;
    let ann = TestAccount::new("ann", Role::Admin);
    server.add_account(ann).await;
    let id = server.account_id("ann").await;

    for (by_token, method, path, body) in [
        (false, "POST", "/_door/fn/enable-person", &*format!("id={id}")),
        (false, "POST", "/_door/api/users/ann/enable", "{}"),
        (true, "PATCH", "/_door/api/users/ann", r#"{"status": "active"}"#),
        (true, "GET", "/_door/metrics", "{}"),
    ] {
        let client = if by_token {
            server.token_client("ann", json!({ "scopes": ["admin"] })).await
        } else {
            server.signed_in(ann).await
        };
        let request = client.request(method, path).same_origin();
        let response = send_slowly(request, body, server.set_status("ann", Status::Disabled)).await;
        assert_eq!(response.status, 401, "{path}");
        assert_eq!(server.accounts(Some("ann")).await[0]["status"], "disabled");
        server.set_status("ann", Status::Active).await;
    }
}

#[tokio::test]
async fn no_pass_is_issued_unless_the_gate_allows() {
    let apps = "registration = 'open'
        [[app]]\nname = 'any'\nurl = 'http://*.apps.test'
        [[app]]\nname = 'ops'\nurl = 'http://ops.test'\ngroups = ['ops']\npublic = ['/status']";
    let server = TestServer::start(apps).await;
    let member = server.new_user(TestAccount::new("mia", Role::Member)).await;
    let pending = server.anonymous();
    pending.call("register", &[("email", "eve@example.com")]).await.assert_status(200);

    for (client, next, status, location) in [
        (&member, "http://x.apps.test/", 302, Some("http://x.apps.test/_door/callback")),
        (&member, "http://ops.test/status", 302, Some("http://ops.test/status")),
        (&member, "http://ops.test/", 403, None),
        (&pending, "http://x.apps.test/", 403, None),
    ] {
        let response = client.visit(&format!("/_door/sign-in?next={next}&bind=0")).await;
        let found = response.header("location").and_then(|to| to.split('?').next());
        assert_eq!((response.status, found), (status, location), "{next}");
        assert_eq!(response.text.contains("Switch account"), status == 403);
    }
}

#[tokio::test]
async fn a_refused_form_cannot_run_a_providers_route() {
    let provider =
        "[[provider]]\nname = 'x'\nkind = 'github'\nclient_id = 'id'\nclient_secret = 'secret'";
    let server = TestServer::with_alice(provider).await;
    let stranger = server.anonymous();

    let form = "username=&password=&_page=/_door/provider/x/start?next=/by-the-form";
    let request = stranger.post("/_door/sign-in").header("accept", "text/html").same_origin();
    request.body(form).await.assert_status(400);
    assert!(!server.has_stored("/by-the-form"));
    stranger.visit("/_door/provider/x/start?next=/by-the-link").await;
    assert!(server.has_stored("/by-the-link"));
}

#[tokio::test]
async fn the_setup_page_makes_member_the_default_role_and_a_setting_overrides_it() {
    let choice = ("default_role", "member");
    for (settings, field, role) in [
        ("", None, "operator"),
        ("", Some(choice), "member"),
        ("default_role = 'viewer'", Some(choice), "viewer"),
    ] {
        let server = TestServer::start(settings).await;
        let (admin, link) = (server.anonymous(), server.setup_link().await.unwrap());
        admin.visit(&link).await.assert_contains(r#"name="default_role" value="member""#);
        let token = link.split_once('=').unwrap().1;
        let mut fields = vec![("token", token), ("username", "ann"), ("password", PASSWORD)];
        fields.extend(field);
        admin.call("set-up", &fields).await;

        for (path, pointer) in [("users", "/user/role"), ("invitations", "/terms/role")] {
            let request = admin.post(&format!("/_door/api/{path}")).same_origin();
            let created = request.json(json!({ "username": path })).await.json();
            assert_eq!(created.pointer(pointer).unwrap(), role);
        }
        let people = admin.visit("/_door/people").await;
        assert_eq!(people.text.contains("given no role becomes an operator"), role == "operator");
        people.assert_contains(r#"<option selected value="member">"#);
    }
    assert!(settings_error("default_role = 'admin'", &[]).contains("cannot be admin"));
}

#[tokio::test]
async fn an_administrator_removes_one_session_or_every_credential() {
    let server = TestServer::start("").await;
    let admin = server.new_user(ALICE).await;
    let phone = server.new_user(TestAccount { role: Role::Member, ..BOB }).await;
    let laptop = server.signed_in(BOB).await;
    let script = server.token_client("bob", json!({ "scopes": ["read"] })).await;
    let is_in = async |client: &TestClient| client.get("/_door/api/me").await.status == 200;
    let delete = |path: &str| admin.delete(&format!("/_door/api/users/{path}")).same_origin();

    let credentials = admin.get("/_door/api/users/bob/credentials").await.json();
    let session = credentials["sessions"][0]["id"].as_str().unwrap();
    assert_eq!(credentials["tokens"][0]["name"], "test");

    delete(&format!("alice/sessions/{session}")).await.assert_error(404, -1002);
    delete(&format!("bob/sessions/{session}")).await.assert_status(200);
    assert!(is_in(&phone).await != is_in(&laptop).await && is_in(&script).await);

    delete("bob/credentials").await.assert_status(200);
    assert!(!is_in(&phone).await && !is_in(&laptop).await && !is_in(&script).await);
    phone.sign_in("bob", BOB.password).await.assert_error(401, -1510);
}
