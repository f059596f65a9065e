//! Signing in with GitHub, which speaks OAuth but not OpenID Connect.

use super::{MockProvider, mock_github::MockGitHub};
use crate::harness::{ALICE, TestServer, assert_matches, query_value, string};

async fn start() -> (TestServer, MockGitHub) {
    let github = MockGitHub::start().await;
    (TestServer::with_app(&format!("limit_auth = 'off'\n{}", github.settings())).await, github)
}

/// Signs in from a new browser. Returns the name that the app is told, or the refusal's status.
async fn sign_in(server: &TestServer, github: &MockGitHub) -> Result<String, u16> {
    let client = server.anonymous();
    match github.sign_in(&client).await.status {
        ..400 => Ok(string(&client.headers_seen_by_app().await["remote-user"]).to_owned()),
        refusal => Err(refusal),
    }
}

#[tokio::test]
async fn a_person_is_known_by_their_id_and_not_by_their_login() {
    let (server, github) = start().await;
    assert_eq!(sign_in(&server, &github).await.unwrap(), "carol@example.com");
    let mut namesake = github.state.lock().user.clone();
    namesake["id"] = 4712.into();

    github.state.lock().user["login"] = "renamed".into();
    assert_eq!(sign_in(&server, &github).await.unwrap(), "carol@example.com");
    github.state.lock().user = namesake;
    assert_eq!(sign_in(&server, &github).await, Err(403));
}

#[tokio::test]
async fn an_unverified_email_creates_no_account_but_can_be_linked() {
    let (server, github) = start().await;
    github.state.lock().emails[1]["verified"] = false.into();
    assert_eq!(sign_in(&server, &github).await, Err(403));
    github.link(&server.signed_in(ALICE).await).await;
    assert_eq!(sign_in(&server, &github).await.unwrap(), "alice");
}

#[tokio::test]
async fn reauthentication_only_asks_which_account() {
    let (server, github) = start().await;
    let prompt = async |client| query_value(&github.authorization_url(&client).await, "prompt");
    assert_eq!(prompt(server.anonymous()).await, None);
    assert_eq!(prompt(server.signed_in(ALICE).await).await.unwrap(), "select_account");
}

#[tokio::test]
async fn a_wrong_client_secret_is_named_in_the_log() {
    let (server, github) = start().await;
    github.state.lock().client_secret = "another";
    assert_eq!(sign_in(&server, &github).await, Err(502));
    assert_matches(&server.log(), "check client_id and client_secret");
}
