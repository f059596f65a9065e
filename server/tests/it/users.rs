//! Managing accounts: the users API, disabling, and the links that an administrator makes.

use identity::{access::Role, account::Status};
use serde_json::json;

use crate::harness::{BOB, OTHER_PASSWORD, TestAccount, TestServer, array, string};

const SETTINGS: &str = "limit_auth = 'off'";

#[tokio::test]
async fn the_api_creates_finds_pages_changes_and_removes_accounts() {
    let server = TestServer::with_app(SETTINGS).await;
    let admin = server.admin_client().await;
    let create = |account| admin.post("/_door/api/users").json(account);
    create(json!({ "username": "bob", "password": BOB.password })).await.assert_status(200);
    create(json!({ "username": "carol", "email": "Carol@example.org" })).await.assert_status(200);
    let same_email = json!({ "username": "twin", "email": "cAROL@example.org" });
    create(same_email).await.assert_error(409, -1003);

    for (query, usernames, next) in [
        ("limit=2", &["alice", "bob"][..], json!("bob")),
        ("limit=2&after=bob", &["carol"], json!(null)),
        ("q=EXAMPLE.ORG", &["carol"], json!(null)),
        ("q=%25", &[], json!(null)),
    ] {
        let page = admin.get(&format!("/_door/api/users?{query}")).await.json();
        let found: Vec<_> =
            array(&page["users"]).iter().map(|user| string(&user["username"])).collect();
        assert_eq!((&found[..], page.get("next")), (usernames, Some(&next)), "{query}");
    }

    let bob = server.signed_in(BOB).await;
    bob.get("/_door/api/users").await.assert_error(403, -1503);
    bob.visit("/_door/people").await.assert_status(403);
    admin.patch("/_door/api/users/bob").json(json!({ "groups": ["ops"] })).await;
    assert_eq!(bob.headers_seen_by_app().await["remote-groups"], "ops");
    admin.delete("/_door/api/users/bob/sessions").await;
    bob.get("/data").await.assert_status(401);
    admin.delete("/_door/api/users/bob").await;
    admin.get("/_door/api/users/bob").await.assert_status(404);
}

#[tokio::test]
async fn the_last_administrator_cannot_be_demoted() {
    let admin = TestServer::with_alice(SETTINGS).await.admin_client().await;
    let demote = admin.patch("/_door/api/users/alice").json(json!({ "role": "viewer" }));
    demote.await.assert_error(409, -1003);
}

#[tokio::test]
async fn disabling_an_account_revokes_its_sessions_and_tokens_for_good() {
    let server = TestServer::with_app(SETTINGS).await;
    let clients = [server.new_user(BOB).await, server.token_client("bob", json!({})).await];
    let statuses =
        async || [clients[0].get("/data").await.status, clients[1].get("/data").await.status];
    assert_eq!(statuses().await, [200, 200]);
    let cli = server.other_process().await;
    cli.set_status("bob", Status::Disabled).await;
    server.poll_revocations().await;
    assert_eq!(statuses().await, [401, 401]);
    assert_eq!(server.anonymous().sign_in("bob", BOB.password).await.cookie("doorward"), None);

    cli.set_status("bob", Status::Active).await;
    server.poll_revocations().await;
    assert_eq!(statuses().await, [401, 401]);
    server.signed_in(BOB).await.get("/data").await.assert_status(200);
}

#[tokio::test]
async fn invitations_and_reset_links_last_as_long_as_their_maker_is_an_administrator() {
    let server = TestServer::with_alice(SETTINGS).await;
    server.add_account(BOB).await;
    let cli = server.other_process().await;
    for fate in ["demoted", "disabled", "removed"] {
        let maker = server.new_user(TestAccount::new(fate, Role::Admin)).await;
        let make = async |path| maker.post(path).same_origin().json(json!({})).await.json();
        let links =
            [make("/_door/api/invitations").await, make("/_door/api/users/bob/reset").await];
        let open =
            async |index: usize| server.anonymous().visit(string(&links[index]["url"])).await;

        maker.call("change-password", &[("password", OTHER_PASSWORD)]).await.assert_status(200);
        assert_eq!([open(0).await.status, open(1).await.status], [200, 200], "{fate}");
        match fate {
            "demoted" => cli.set_role(fate, Role::Operator).await,
            "disabled" => cli.set_status(fate, Status::Disabled).await,
            _ => cli.remove_account(fate).await,
        }
        assert_eq!([open(0).await.status, open(1).await.status], [410, 410], "{fate}");
    }
}
