//! The health checks and the Prometheus metrics.

use std::collections::HashMap;

use serde_json::json;

use crate::harness::{ALICE, ORIGIN, OTHER_PASSWORD, TestServer, assert_matches};

/// A monitor asks here, and not at the public origin.
const LISTEN_ADDRESS: &str = "http://127.0.0.1:7370";

#[tokio::test]
async fn health_and_readiness_answer_anyone_also_at_the_listen_address() {
    let server = TestServer::with_app("").await;
    for origin in [ORIGIN, LISTEN_ADDRESS] {
        for route in ["health", "ready"] {
            let response = server.anonymous().get(&format!("{origin}/_door/{route}")).await;
            response.assert_status(200);
            assert!(response.header("x-request-id").is_some_and(|id| !id.is_empty()));
        }
    }
}

#[tokio::test]
async fn metrics_need_the_scope_logs_read() {
    let server = TestServer::with_alice("").await;
    server.anonymous().get("/_door/metrics").await.assert_error(401, -1501);
    let reader = server.token_client("alice", json!({ "scopes": ["read"] })).await;
    reader.get("/_door/metrics").await.assert_error(403, -1503);
}

#[tokio::test]
async fn metrics_count_what_happens_and_name_nobody() {
    let server = TestServer::with_app("limit_auth = '2/hour'").await;
    let scraper = server.token_client("alice", json!({ "scopes": ["logs:read"] })).await;
    let client = server.signed_in(ALICE).await;
    for _ in 0..3 {
        client.get("/private-path").await;
    }
    server.anonymous().visit("/private-path").await;
    // The last attempt is throttled, and counts as a failure too.
    let mut failures = 1;
    while server.anonymous().sign_in("alice", OTHER_PASSWORD).await.status != 429 {
        failures += 1;
        assert!(failures < 10, "the sign-ins are not throttled");
    }

    let metrics = scraper.get(&format!("{LISTEN_ADDRESS}/_door/metrics")).await;
    assert_matches(metrics.header("content-type").unwrap(), "application/openmetrics-text");
    assert!(metrics.text.ends_with("# EOF\n"));
    metrics.assert_lacks("alice").assert_lacks("private-path");
    let mut series = HashMap::new();
    for line in metrics.text.lines().filter(|line| !line.starts_with('#')) {
        assert_matches(line, r"^doorward_\w+(\{.*\})? \d+$");
        let (name, value) = line.trim_start_matches("doorward_").split_once(' ').unwrap();
        series.insert(name, value.parse::<u64>().unwrap());
    }
    for (name, value) in [
        (r#"requests_total{route="proxy",status="2xx"}"#, 3),
        (r#"decisions_total{decision="allow"}"#, 3),
        (r#"decisions_total{decision="sign_in"}"#, 1),
        (r#"rate_limited_total{limit="sign_in"}"#, 1),
        (r#"handoffs_total{step="start"}"#, 0),
        ("sign_in_failures_total", failures),
        ("hash_queue", 0),
    ] {
        assert_eq!(series.get(name), Some(&value), "{name}");
    }
    assert!(!series.contains_key("ready"));
    assert!(series[r#"cache_lookups_total{result="hit"}"#] > 0);
}
