//! What holds for the whole JSON API: the form of errors, numbers, and CORS.

use serde_json::json;

use crate::harness::{ALICE, TestResponse, TestServer, echo_app, string};

const TOKENS: &str = "/_door/api/agent/tokens";

#[track_caller]
fn assert_standard_error(response: &TestResponse, status: u16, code: i64) {
    let error = response.assert_status(status).json();
    let (message, id) = (string(&error["msg"]), response.header("x-request-id").unwrap());
    assert_eq!(error, json!({ "ok": false, "code": code, "msg": message, "requestId": id }));
}

#[tokio::test]
async fn every_error_has_the_same_form() {
    let server = TestServer::with_alice("").await;
    let admin = server.admin_client().await;
    let operator = server.token_client("alice", json!({})).await;
    for (request, status, code) in [
        (server.anonymous().get("/_door/api/me"), 401, -1501),
        (server.anonymous().with_token("dw_wrong").get("/_door/api/me"), 401, -1502),
        (operator.get(TOKENS), 403, -1503),
        (admin.post(TOKENS).json(json!({ "name": "typo", "scops": ["read"] })), 400, -1001),
        (admin.get("/_door/api/nothing"), 404, -1002),
        (admin.post("/_door/api/me").json(json!({})), 405, -1007),
        (admin.post(TOKENS).json(json!({ "name": "x".repeat(70_000) })), 413, -1004),
    ] {
        assert_standard_error(&request.await, status, code);
    }
}

#[tokio::test]
async fn an_unknown_route_is_a_json_404_and_does_not_reach_the_app() {
    let app = echo_app().await;
    let client = TestServer::with_alice(&app.upstream_setting()).await.signed_in(ALICE).await;
    for request in [client.get("/_door/api/nothing"), client.call("nothing", &[])] {
        assert_standard_error(&request.await, 404, -1002);
    }
    assert_eq!(app.requests(), [""; 0]);
}

#[tokio::test]
async fn a_whole_number_may_be_written_with_a_decimal_point() {
    let admin = TestServer::with_alice("").await.admin_client().await;
    for (days, status) in [(30.0, 200), (30.5, 400)] {
        let request = admin.post(TOKENS).json(json!({ "name": "ci", "expiresInDays": days }));
        request.await.assert_status(status);
    }
}

#[tokio::test]
async fn only_listed_origins_get_cors_and_never_with_credentials() {
    let server = TestServer::with_alice("").await;
    let tools = "https://tools.example.com";
    let allowed_origin = async |origin: &str| {
        let request = server.anonymous().request("OPTIONS", "/_door/api/me");
        let preflight =
            request.header("origin", origin).header("access-control-request-method", "POST").await;
        assert_eq!(preflight.header("access-control-allow-credentials"), None);
        preflight.header("access-control-allow-origin").map(str::to_owned)
    };
    assert_eq!(allowed_origin(tools).await, None);

    server.restart_with_env(&[("DOORWARD_CORS_ORIGINS", tools)]).await;
    assert_eq!(allowed_origin(tools).await.as_deref(), Some(tools));
    assert_eq!(allowed_origin("https://other.example.com").await, None);
    let refusal = server.anonymous().get("/_door/api/me").header("origin", tools).await;
    assert_eq!(refusal.header("access-control-allow-origin"), Some(tools));

    server.restart_with_env(&[("DOORWARD_CORS_ORIGINS", "*")]).await;
    assert_eq!(allowed_origin(tools).await.as_deref(), Some("*"));
}
