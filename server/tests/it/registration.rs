//! Creating one's own account: by invitation, or by open registration and approval.

use identity::account::Status;
use serde_json::json;

use crate::harness::{
    BOB, OTHER_PASSWORD, TestAccount, TestServer, assert_json_includes, assert_matches, find,
    query_value, string,
};

const OPEN: &str = "limit_auth = 'off'\nregistration = 'open'";

#[tokio::test]
async fn registration_is_by_invitation_unless_it_is_opened() {
    let client = TestServer::with_alice("").await.anonymous();
    client.visit("/_door/sign-in").await.assert_lacks("Create an account");
    client.visit("/_door/register").await.assert_status(403);
    client.call("register", &[("email", "carol@example.com")]).await.assert_status(403);
}

#[tokio::test]
async fn an_invitation_survives_a_link_preview_and_works_once() {
    let server = TestServer::with_app(OPEN).await;
    let link = server.invitation_link("carol@example.com", &["ops"]).await;
    let token = query_value(&link, "token").unwrap();
    let (token, email) = (("token", &*token), ("email", "carol@example.com"));
    let client = server.anonymous();
    for method in ["HEAD", "GET"] {
        client.request(method, &link).await.assert_status(200);
    }
    client.call("register", &[token, ("email", "other@example.com")]).await.assert_status(400);
    client.call("register", &[token, email, ("password", "short")]).await.assert_status(400);

    let registered = client.call("register", &[token, email, ("password", OTHER_PASSWORD)]).await;
    assert_eq!((registered.status, registered.json().get("reveal")), (200, None));
    assert_json_includes(
        &client.headers_seen_by_app().await,
        json!({ "remote-email": "carol@example.com", "remote-groups": "ops" }),
    );
    server.anonymous().call("register", &[token, email]).await.assert_status(410);
}

#[tokio::test]
async fn the_api_lists_and_revokes_an_invitation() {
    let server = TestServer::with_alice(OPEN).await;
    let admin = server.admin_client().await;
    let invitation = admin.post("/_door/api/invitations").json(json!({})).await.json();
    let id = string(&invitation["id"]);
    let listed = admin.get("/_door/api/invitations").await.json();
    assert_json_includes(&listed["invitations"], json!([{ "id": id }]));
    admin.delete(&format!("/_door/api/invitations/{id}")).await;
    server.anonymous().visit(string(&invitation["url"])).await.assert_status(410);
}

#[tokio::test]
async fn a_stranger_waits_for_approval_and_apps_get_their_email_only_once_it_is_vouched_for() {
    let server = TestServer::with_app(OPEN).await;
    let (email, client) = ("boss@example.com", server.anonymous());
    let registered = client.call("register", &[("email", email)]).await.json();
    let password = string(&registered["reveal"]["secret"]);
    for path in ["/data", "/_door/api/me", "/_door/api/audit"] {
        assert_eq!(client.get(path).await.status, 403, "{path}");
    }
    client.call("create-token", &[("name", "early")]).await.assert_status(403);
    let taken = [("email", "ALICE@EXAMPLE.COM")];
    server.anonymous().call("register", &taken).await.assert_status(409);

    server.other_process().await.set_status(email, Status::Active).await;
    server.poll_revocations().await;
    let headers = client.headers_seen_by_app().await;
    assert_matches(string(&headers["remote-user"]), "^boss-[0-9a-f]{6}$");
    assert!(!headers.to_string().contains(email), "{headers}");
    let vouch = server.admin_client().await.patch(&format!("/_door/api/users/{email}"));
    vouch.json(json!({ "emailVouched": true })).await;
    let later = server.anonymous();
    later.sign_in("BOSS@example.com", password).await.assert_status(200);
    assert_eq!(later.headers_seen_by_app().await["remote-email"], email);

    let wrong_password = server.anonymous().sign_in(email, OTHER_PASSWORD).await;
    let wrong_email = server.anonymous().sign_in("nobody@example.com", password).await;
    assert_eq!([wrong_password.status, wrong_email.status], [401, 401]);
    assert_eq!(string(&wrong_email.json()["msg"]), string(&wrong_password.json()["msg"]));
    server.anonymous().call("sign-in", &[("username", email)]).await.assert_status(400);
}

#[tokio::test]
async fn an_email_that_was_only_typed_gives_way_to_one_that_is_vouched_for() {
    let server = TestServer::with_app(OPEN).await;
    for (email, is_invited) in [("added@example.com", false), ("invited@example.com", true)] {
        let stranger = server.anonymous();
        stranger.call("register", &[("email", email)]).await;
        server.anonymous().call("register", &[("email", email)]).await.assert_status(409);
        stranger.get("/data").await.assert_status(403);

        if is_invited {
            let token = query_value(&server.invitation_link(email, &[]).await, "token").unwrap();
            let fields = [("token", &*token), ("email", email)];
            server.anonymous().call("register", &fields).await.assert_status(200);
        } else {
            let cli = server.other_process().await;
            cli.add_account(TestAccount { email: Some(email), ..BOB }).await;
            server.poll_revocations().await;
        }
        stranger.get("/data").await.assert_status(401);
        assert_json_includes(
            &server.accounts(Some(email)).await,
            json!([{ "status": "active", "emailVouched": true }]),
        );
    }
}

#[tokio::test]
async fn the_home_page_of_a_pending_account_says_only_that_it_is_pending() {
    let server = TestServer::with_app(OPEN).await;
    let (email, client) = ("carol@example.com", server.anonymous());
    let home = async || find(&client.visit("/_door/").await.text, "(?s)<main.*</main>");
    client.call("register", &[("email", email)]).await;
    assert_matches(&home().await, "once you are approved");
    assert!(!home().await.contains("<a "));
    server.other_process().await.set_status(email, Status::Active).await;
    server.poll_revocations().await;
    assert_matches(&home().await, "<a ");
}
