//! An `encryptKey` on a profile's first use. No browser starts here: that is decided before.

use serde_json::{Value, json};

use crate::harness::{TestClient, TestServer};

const KEY: &str = "the key that only the caller knows";

async fn server() -> TestServer {
    TestServer::with_alice(
        "browser = true\nchromium = '/bin/false'\negress_public = false\n\
         egress_allow = ['site.localhost:80']",
    )
    .await
}

async fn start(client: &TestClient, id: &str, key: Option<&str>) -> Option<i64> {
    let body = json!({ "profileId": id, "encryptKey": key });
    client.post("/_door/api/sessions/start").json(body).await.error_code()
}

async fn is_encrypted(client: &TestClient, id: &str) -> bool {
    let answer = client.get(&format!("/_door/api/profiles/{id}")).await.assert_status(200).json();
    answer["profile"]["e2eEncryptionEnabled"].as_bool().unwrap()
}

#[tokio::test]
async fn every_route_and_tool_that_creates_a_profile_encrypts_it_under_the_key() {
    let server = server().await;
    let agent = server.token_client("alice", json!({ "role": "admin" })).await;
    let cookies = json!({ "cookies": [{ "name": "a", "value": "b", "domain": "site.localhost" }] });
    let login = json!({ "url": "http://site.localhost", "allowedDomain": "site.localhost" });
    let with_key = |mut body: Value| {
        body["encryptKey"] = KEY.into();
        body
    };
    for (path, body) in [
        ("/api/sessions/start", json!({ "profileId": "start" })),
        ("/tabs", json!({ "userId": "tab" })),
        ("/sessions/cookies/cookies", cookies.clone()),
        ("/sessions/login/login/start", login.clone()),
    ] {
        agent.post(&format!("/_door{path}")).json(with_key(body)).await.assert_status(503);
    }
    for (tool, mut arguments) in
        [("open_tab", json!({})), ("import_cookies", cookies), ("start_login", login)]
    {
        arguments["userId"] = tool.into();
        let params = json!({ "name": tool, "arguments": with_key(arguments) });
        let call = json!({ "jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params });
        let accept = "application/json, text/event-stream";
        agent.post("/_door/mcp").header("accept", accept).json(call).await.assert_status(200);
    }
    for id in ["start", "tab", "cookies", "login", "open_tab", "import_cookies", "start_login"] {
        assert_eq!(start(&agent, id, None).await, Some(-1601), "{id}");
    }
    assert_eq!(start(&agent, "tab", Some(&"k".repeat(32))).await, Some(-1602));
}

#[tokio::test]
async fn a_short_key_creates_nothing_and_an_empty_one_is_none() {
    let server = server().await;
    let agent = server.token_client("alice", json!({ "role": "admin" })).await;
    assert_eq!(start(&agent, "shop", Some("short")).await, Some(-1001));
    agent.get("/_door/api/profiles/shop").await.assert_status(404);
    start(&agent, "shop", Some("")).await;
    assert!(!is_encrypted(&agent, "shop").await);
}

#[tokio::test]
async fn a_profile_that_has_never_run_is_encrypted_only_by_someone_who_may_change_it() {
    let server = server().await;
    let agent = server.token_client("alice", json!({ "role": "admin" })).await;
    agent.post("/_door/api/profiles").json(json!({ "id": "shop" })).await;
    let starter = server.token_client("alice", json!({ "scopes": ["session:start"] })).await;
    assert_eq!(start(&starter, "shop", Some(KEY)).await, Some(-1006), "it got as far as launching");
    assert!(!is_encrypted(&agent, "shop").await);
    start(&agent, "shop", Some(KEY)).await;
    assert!(is_encrypted(&agent, "shop").await);
}
