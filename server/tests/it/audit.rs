//! The audit trail, as the API shows it.

use serde_json::{Value, json};

use crate::harness::{
    ALICE, OTHER_PASSWORD, TestClient, TestServer, array, assert_json_includes, settings_error,
    string,
};

const NO_RATE_LIMITS: &str = "limit_auth = 'off'\nlimit_burst = 'off'";

async fn trail(admin: &TestClient, query: &str) -> Value {
    admin.get(&format!("/_door/api/audit?{query}")).await.json()
}

#[tokio::test]
async fn a_row_tells_who_did_what_from_where_and_with_what_result() {
    let server = TestServer::with_alice(NO_RATE_LIMITS).await;
    let admin = server.admin_client().await;
    let visitor = server.anonymous().with_header("x-forwarded-for", "192.0.2.7");
    let failed = visitor.sign_in("alice", OTHER_PASSWORD).await;
    visitor.sign_in("alice", ALICE.password).await;
    visitor.call("sign-out", &[]).await;
    let token = admin.post("/_door/api/agent/tokens").json(json!({ "name": "ci" })).await.json();

    let entries = &trail(&admin, "").await["entries"];
    assert_json_includes(
        &entries[0],
        json!({ "actor": "alice", "resourceType": "token", "resourceId": token["id"] }),
    );
    let summary =
        |row: &Value| ["channel", "action", "result"].map(|key| string(&row[key])).join(" ");
    let oldest_first = array(entries).iter().rev().map(summary);
    assert_eq!(
        oldest_first.filter(|line| !line.contains("new_device")).collect::<Vec<_>>(),
        [
            "cli account.create success",
            "cli token.create success",
            "web session.sign_in failure",
            "web session.sign_in success",
            "web session.sign_out success",
            "api token.create success",
        ]
    );
    let request_id = failed.header("x-request-id").unwrap();
    assert_json_includes(
        &trail(&admin, "result=failure").await["entries"],
        json!([{ "address": "192.0.2.7", "requestId": request_id, "errorCode": -1510 }]),
    );

    let first = trail(&admin, "limit=4").await;
    let second = trail(&admin, &format!("limit=4&before={}", first["next"])).await;
    assert_eq!([array(&first["entries"]), array(&second["entries"])].concat(), array(entries));
    assert_eq!(second.get("next"), Some(&Value::Null));
}

#[tokio::test]
async fn a_right_password_leaves_a_row_even_if_no_second_factor_follows() {
    let server = TestServer::with_alice(NO_RATE_LIMITS).await;
    server.signed_in(ALICE).await.enrol_totp().await;
    let admin = server.admin_client().await;
    server.anonymous().sign_in("alice", ALICE.password).await;
    assert_json_includes(
        &trail(&admin, "action=session.first_factor").await["entries"],
        json!([{ "actor": "alice", "result": "success" }]),
    );
}

#[tokio::test]
async fn a_flood_of_failures_is_counted_in_a_few_rows() {
    let server = TestServer::with_app(NO_RATE_LIMITS).await;
    let guesser = server.anonymous().with_token("dw_wrong");
    for _ in 0..80 {
        guesser.get("/data").await;
    }
    let page = trail(&server.admin_client().await, "action=token.use").await;
    let rows = array(&page["entries"]);
    assert_eq!(rows.iter().map(|row| row["count"].as_i64().unwrap()).sum::<i64>(), 80);
    // The first 20 in a window get a row each, and the rest share one.
    assert_eq!(rows.len(), 21);
}

#[test]
fn the_trail_cannot_be_kept_for_less_than_90_days() {
    let error = settings_error("", &[("DOORWARD_AUDIT_RETENTION", "89d")]);
    assert!(error.contains("at least 90d"), "{error}");
}
