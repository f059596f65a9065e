//! Rate limits on the API and on wrong tokens. Those on passwords are in `sign_in_throttles`.

use serde_json::json;

use crate::harness::{ALICE, TestClient, TestServer, assert_matches};

async fn statuses(client: &TestClient, path: &str, count: usize) -> Vec<u16> {
    let mut statuses = Vec::new();
    for _ in 0..count {
        statuses.push(client.get(path).await.status);
    }
    statuses
}

#[tokio::test]
async fn an_ipv6_network_past_the_limit_is_refused_the_api_but_not_the_apps() {
    for setting in ["DOORWARD_LIMIT_API", "DOORWARD_LIMIT_BURST"] {
        let server = TestServer::with_app("").await;
        server.restart_with_env(&[(setting, "3/hour")]).await;
        let script = server.token_client("alice", json!({})).await;
        let from = |address| script.clone().with_header("x-forwarded-for", address);
        assert_eq!(statuses(&from("2001:db8::1"), "/_door/api/me", 3).await, [200; 3], "{setting}");

        let same_network = from("2001:db8::2");
        let refused = same_network.get("/_door/api/me").await;
        refused.assert_error(429, -1005);
        assert!(refused.retry_after() > 0, "{setting}");
        from("2001:db8:0:1::1").get("/_door/api/me").await.assert_status(200);
        for path in ["/data", "/_door/health"] {
            assert_eq!(statuses(&same_network, path, 5).await, [200; 5], "{setting} {path}");
        }

        server.restart_with_env(&[(setting, "off")]).await;
        assert_eq!(statuses(&same_network, "/_door/api/me", 5).await, [200; 5], "{setting}");
    }
}

#[tokio::test]
async fn wrong_tokens_are_limited_without_locking_out_a_right_one() {
    let server = TestServer::with_app("limit_auth = '3/hour'").await;
    let guesser = server.anonymous().with_token(&format!("dw_{}", "a".repeat(64)));
    assert_eq!(statuses(&guesser, "/data", 4).await, [401, 401, 401, 429]);
    assert_matches(guesser.get("/_door/api/me").await.header("retry-after").unwrap(), r"^\d+$");
    server.token_client("alice", json!({})).await.get("/data").await.assert_status(200);
    server.anonymous().sign_in("alice", ALICE.password).await.assert_status(200);
}
