//! API tokens: making, rotating and revoking them, and what they open.

use identity::access::Role;
use serde_json::{Value, json};

use crate::harness::{
    BOB, ORIGIN, TestAccount, TestClient, TestRequest, TestServer, array, assert_json_includes,
    echo_app, string,
};

const TOKENS: &str = "/_door/api/agent/tokens";

async fn create(maker: &TestClient, options: Value) -> Value {
    maker.post(TOKENS).json(options).await.json()
}

fn rotate(client: &TestClient, id: &Value) -> TestRequest {
    client.post(&format!("{TOKENS}/{}/rotate", string(id))).json(json!({}))
}

/// A client with the value of a token that the API has just made or rotated.
fn holder(server: &TestServer, token: &Value) -> TestClient {
    server.anonymous().with_token(string(&token["token"]))
}

#[tokio::test]
async fn a_rotated_or_revoked_value_stops_working_at_once() {
    let server = TestServer::with_alice("").await;
    let admin = server.admin_client().await;
    let me = |token: &Value| holder(&server, token).get("/_door/api/me");
    let first = create(&admin, json!({ "name": "ci", "expires_in_days": 1 })).await;
    assert_json_includes(&first, json!({ "ok": true, "role": "operator" }));
    assert!(first["expiresAt"].is_string(), "{first}");

    let rotate_itself = holder(&server, &first).post("/_door/api/agent/token/rotate");
    let second = rotate_itself.json(json!({})).await.json();
    me(&first).await.assert_error(401, -1502);
    me(&second).await.assert_status(200);
    let third = rotate(&admin, &first["id"]).await.json();
    me(&second).await.assert_error(401, -1502);
    me(&third).await.assert_status(200);

    admin.delete(&format!("{TOKENS}/{}", string(&first["id"]))).await.assert_status(200);
    me(&third).await.assert_error(401, -1502);
}

#[tokio::test]
async fn a_token_rotates_only_itself_and_those_that_it_made() {
    let server = TestServer::with_alice("").await;
    let (parent, other) = (server.admin_client().await, server.admin_client().await);
    let child = create(&parent, json!({ "name": "child" })).await;
    let (child_id, parent_id) = (&child["id"], &child["madeBy"]);
    let listed = parent.get(TOKENS).await.json();
    let mut ids = array(&listed["tokens"]).iter().map(|token| &token["id"]);
    let other_id = ids.find(|id| ![child_id, parent_id].contains(id)).unwrap();

    rotate(&other, child_id).await.assert_error(403, -1503);
    let rotated_child = rotate(&parent, child_id).await.json();
    rotate(&parent, other_id).await.assert_error(403, -1503);
    rotate(&parent, parent_id).await.assert_status(200);
    holder(&server, &rotated_child).get("/_door/api/me").await.assert_status(200);
}

#[tokio::test]
async fn a_token_for_apps_is_kept_out_of_the_api_and_the_refusal_is_audited() {
    let server = TestServer::with_alice("").await;
    let admin = server.admin_client().await;
    let token = create(&admin, json!({ "name": "ci", "apps": ["notes"] })).await;
    assert_eq!(token["scopes"], json!(["read", "write"]));
    holder(&server, &token).get("/_door/api/audit").await.assert_status(403);
    let refusals = admin.get("/_door/api/audit?action=request.access").await.json();
    assert_json_includes(&refusals["entries"], json!([{ "actor": "alice", "errorCode": -1503 }]));
    admin.get("/_door/api/audit?limit=").await.assert_status(400);
}

#[tokio::test]
async fn the_gate_takes_a_token_in_either_header_and_keeps_it_from_the_app() {
    let server = TestServer::with_app("").await;
    let (token, apps_own) = (server.create_token("alice", json!({})).await, "the app's own");
    for (bearer, api_key) in [(&*token, apps_own), (apps_own, &*token)] {
        let client = server.anonymous().with_token(bearer).with_header("x-api-key", api_key);
        let headers = client.headers_seen_by_app().await;
        assert_eq!(headers["remote-user"], "alice");
        assert!(headers.to_string().contains(apps_own), "{headers}");
        assert!(!headers.to_string().contains(&token), "{headers}");
    }
    server.anonymous().with_token("foreign").get("/data").await.assert_error(401, -1501);
}

#[tokio::test]
async fn a_read_token_and_a_viewer_cannot_write_at_the_gate() {
    let app = echo_app().await;
    let server = TestServer::with_alice(&app.upstream_setting()).await;
    let script = server.token_client("alice", json!({ "scopes": ["read"] })).await;
    let viewer = server.new_user(TestAccount { role: Role::Viewer, ..BOB }).await;
    for client in [script, viewer.with_header("origin", ORIGIN)] {
        client.get("/data").await.assert_status(200);
        for method in ["POST", "PUT", "PATCH", "DELETE"] {
            client.request(method, "/data").await.assert_error(403, -1503);
        }
        let websocket = client
            .request("GET", "/live")
            .same_origin()
            .header("connection", "Upgrade")
            .header("upgrade", "websocket")
            .header("sec-websocket-version", "13")
            .header("sec-websocket-key", "dGhlIHNhbXBsZSBub25jZQ==");
        websocket.await.assert_status(403);
    }
    assert_eq!(app.requests(), ["GET /data"; 2]);
}

#[tokio::test]
async fn a_token_opens_only_its_apps_also_by_forward_auth() {
    let app = |name| format!("[[app]]\nname = '{name}'\nurl = 'http://{name}.home'\n");
    let server = TestServer::with_app(&(app("wiki") + &app("photos"))).await;
    let proxy = server.token_client("alice", json!({ "apps": ["wiki"], "scopes": ["read"] })).await;
    for (method, url, status) in [
        ("GET", "http://wiki.home/", 200),
        ("DELETE", "http://wiki.home/", 403),
        ("GET", "http://photos.home/", 403),
    ] {
        let check = proxy.get("/_door/check/nginx").header("x-original-method", method);
        assert_eq!(check.header("x-original-url", url).await.status, status, "{method} {url}");
    }
}

#[tokio::test]
async fn a_role_may_be_in_any_letter_case_and_scopes_may_be_called_scope() {
    let server = TestServer::with_alice("").await;
    let admin = server.admin_client().await;
    for scope in [json!(["read", "logs:read"]), json!("read logs:read")] {
        let token = create(&admin, json!({ "name": "ci", "role": "Viewer", "scope": scope })).await;
        assert_json_includes(&token, json!({ "role": "viewer", "scopes": ["read", "logs:read"] }));
    }
    let both = json!({ "name": "ci", "scope": ["read"], "scopes": ["admin"] });
    admin.post(TOKENS).json(both).await.assert_error(400, -1001);
    let unknown = admin.post(TOKENS).json(json!({ "name": "ci", "role": "root" })).await;
    unknown.assert_error(400, -1001).assert_contains("member, viewer, operator, admin");
    let invited = admin.post("/_door/api/invitations").json(json!({ "role": "MEMBER" })).await;
    invited.assert_status(200).assert_contains(r#""role":"member""#);
}
