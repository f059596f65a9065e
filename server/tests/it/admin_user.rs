//! The administrator whom `admin_user` and `admin_password` define.

use identity::access::Role;
use serde_json::json;
use tempfile::TempDir;

use crate::harness::{
    ALICE, OTHER_PASSWORD, TestAccount, TestServer, assert_json_includes, assert_matches, echo_app,
};

const ADMIN: [(&str, &str); 2] =
    [("DOORWARD_ADMIN_USER", ALICE.username), ("DOORWARD_ADMIN_PASSWORD", ALICE.password)];

async fn server_with_admin_user() -> TestServer {
    TestServer::start_with_env(&echo_app().await.upstream_setting(), &ADMIN).await
}

#[tokio::test]
async fn a_weak_password_only_gets_a_warning() {
    let variables = [ADMIN[0], ("DOORWARD_ADMIN_PASSWORD", "hunter2")];
    let server = TestServer::start_with_env("", &variables).await;
    assert_matches(&server.log(), "WARN.*admin_password is weak");
    server.anonymous().sign_in("alice", "hunter2").await.assert_status(200);
    assert!(!server.log().contains("hunter2"), "{}", server.log());
}

#[tokio::test]
async fn a_changed_password_ends_the_accounts_sessions() {
    let server = server_with_admin_user().await;
    let client = server.signed_in(ALICE).await;
    server.restart_with_env(&[("DOORWARD_ADMIN_PASSWORD", OTHER_PASSWORD)]).await;
    client.get("/").await.assert_status(401);
    client.sign_in("alice", ALICE.password).await.assert_status(401);
    client.sign_in("alice", OTHER_PASSWORD).await.assert_status(200);
}

#[tokio::test]
async fn a_changed_name_leaves_the_old_account_unusable() {
    let server = server_with_admin_user().await;
    let client = server.signed_in(ALICE).await;
    server.restart_with_env(&[("DOORWARD_ADMIN_USER", "owner")]).await;
    client.get("/").await.assert_status(401);
    client.sign_in("alice", ALICE.password).await.assert_status(401);
    client.sign_in("owner", ALICE.password).await.assert_status(200);
}

#[tokio::test]
async fn the_sign_in_page_points_to_the_environment_only_if_it_defines_the_administrator() {
    let page = async |server: TestServer| server.anonymous().visit("/_door/sign-in").await;
    assert_matches(&page(server_with_admin_user().await).await.text, "Forgot.*environment");
    page(TestServer::with_alice("").await).await.assert_lacks("environment");
}

#[tokio::test]
async fn an_existing_account_may_be_named_by_its_email() {
    let server = TestServer::start(&echo_app().await.upstream_setting()).await;
    server.add_account(TestAccount { role: Role::Viewer, ..ALICE }).await;
    server.restart_with_env(&[("DOORWARD_ADMIN_USER", "alice@example.com"), ADMIN[1]]).await;
    let client = server.signed_in(ALICE).await;
    server.restart().await;
    client.get("/").await.assert_status(200);
    let accounts = server.accounts(None).await;
    assert_json_includes(&accounts, json!([{ "username": "alice", "role": "admin" }]));
}

#[tokio::test]
async fn the_last_newline_of_a_password_file_is_not_part_of_the_password() {
    let dir = TempDir::new().unwrap();
    let file = dir.path().join("secret");
    std::fs::write(&file, format!("{}\n", ALICE.password)).unwrap();
    let variables = [ADMIN[0], ("DOORWARD_ADMIN_PASSWORD_FILE", file.to_str().unwrap())];
    let server = TestServer::start_in(dir, "", &variables).await;
    server.anonymous().sign_in("alice", ALICE.password).await.assert_status(200);
}
