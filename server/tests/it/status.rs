//! Whether the node is degraded, and why. What needs a running browser is in `end2end/`.

use std::{fs, os::unix::fs::PermissionsExt, time::Duration};

use serde_json::json;
use tempfile::TempDir;

use crate::harness::{ALICE, TestClient, TestServer};

/// The codes of the reasons, apart from the disk of the machine that runs the test.
async fn reasons(client: &TestClient) -> Vec<String> {
    let answer = client.get("/_door/api/agent/status").await.assert_status(200).json();
    let reasons = answer["reasons"].as_array().unwrap();
    assert_eq!(answer["status"], if reasons.is_empty() { "ok" } else { "degraded" });
    let codes = reasons.iter().map(|reason| reason["code"].as_str().unwrap().to_owned());
    codes.filter(|code| code != "low_disk").collect()
}

#[tokio::test]
async fn a_silent_database_degrades_the_node_until_it_answers() {
    let server = TestServer::with_alice("").await;
    let client = server.signed_in(ALICE).await;
    assert_eq!(reasons(&client).await, [""; 0]);
    server.advance_without_database(Duration::from_secs(5));
    assert_eq!(reasons(&client).await, ["database_unreachable"]);
    server.poll_revocations().await;
    assert_eq!(reasons(&client).await, [""; 0]);
}

#[tokio::test]
async fn a_chromium_that_fails_or_has_gone_degrades_the_node() {
    let dir = TempDir::new().unwrap();
    let chromium = dir.path().join("chromium");
    fs::write(&chromium, "#!/bin/sh\nexit 1").unwrap();
    fs::set_permissions(&chromium, fs::Permissions::from_mode(0o700)).unwrap();
    let settings = format!("browser = true\nbrowser_confine = false\nchromium = {chromium:?}");
    let server = TestServer::with_alice(&settings).await;
    let agent = server.token_client("alice", json!({ "role": "admin" })).await;
    assert_eq!(reasons(&agent).await, [""; 0], "confinement was turned off on purpose");

    let start = agent.post("/_door/api/sessions/start").json(json!({ "profileId": "shop" })).await;
    start.assert_error(503, -1006);
    assert_eq!(reasons(&agent).await, ["launch_failing"]);
    fs::remove_file(&chromium).unwrap();
    assert_eq!(reasons(&agent).await, ["chromium_missing", "launch_failing"]);
}
