//! The MCP tools' definitions and arguments. What they do in a browser is tested in `end2end/`.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::{Value, json};

use crate::harness::{TestClient, TestServer};

async fn server() -> TestServer {
    let limits = "limit_burst = 'off'\nlimit_api = 'off'";
    TestServer::with_alice(&format!("browser = true\nchromium = '/bin/false'\n{limits}")).await
}

async fn rpc(client: &TestClient, method: &str, params: Value) -> Value {
    let request = json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params });
    let accept = "application/json, text/event-stream";
    let response = client.post("/_door/mcp").header("accept", accept).json(request).await;
    response.assert_status(200).json()["result"].take()
}

async fn tools(client: &TestClient) -> Vec<Value> {
    serde_json::from_value(rpc(client, "tools/list", json!({})).await["tools"].take()).unwrap()
}

/// The text of the error in a call's result.
async fn refusal(client: &TestClient, name: &str, arguments: Value) -> String {
    let result = rpc(client, "tools/call", json!({ "name": name, "arguments": arguments })).await;
    assert_eq!(result["isError"], true, "{name}: {result}");
    result["content"][0]["text"].as_str().unwrap().to_owned()
}

/// Asserts the rules that OpenAI's and Gemini's APIs have for the schema of a function.
fn assert_portable(at: &str, schema: &Value) {
    let keywords = "anyOf description enum items maxLength maximum minLength minimum properties \
                    required type";
    for keyword in schema.as_object().unwrap().keys() {
        assert!(keywords.split(' ').any(|known| known == keyword), "{at} has {keyword}");
    }
    if let Some(alternatives) = schema["anyOf"].as_array() {
        assert!(!alternatives.is_empty() && alternatives.iter().all(|it| it["type"].is_string()));
        return alternatives.iter().for_each(|alternative| assert_portable(at, alternative));
    }
    assert!(schema["type"].is_string(), "{at} has no single type");
    assert_eq!(schema["type"] == "array", schema["items"].is_object(), "the items of {at}");
    if schema["type"] == "array" {
        assert_portable(&format!("{at}[]"), &schema["items"]);
    } else if schema["type"] == "object" {
        let fields = schema["properties"].as_object().filter(|fields| !fields.is_empty());
        for (name, field) in fields.expect(at) {
            assert_portable(&format!("{at}.{name}"), field);
        }
    }
}

#[tokio::test]
async fn every_tool_has_annotations_and_a_schema_that_strict_clients_accept() {
    let server = server().await;
    let tools = tools(&server.admin_client().await).await;
    assert!(tools.len() >= 10);
    for tool in tools {
        let (name, schema) = (tool["name"].as_str().unwrap(), &tool["inputSchema"]);
        assert_eq!(schema["type"], "object", "{name}");
        assert_portable(name, schema);
        assert!(!schema["required"].to_string().contains("userId"), "{name} needs userId");
        // OpenAI's API refuses a longer description.
        assert!((1..=1024).contains(&tool["description"].as_str().unwrap().len()), "{name}");
        assert!(tool["annotations"]["title"].is_string(), "{name}");
        for hint in ["readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint"] {
            assert!(tool["annotations"][hint].is_boolean(), "{name} lacks {hint}");
        }
    }
}

#[tokio::test]
async fn every_tool_names_an_unknown_or_mistyped_argument() {
    let server = server().await;
    let client = server.admin_client().await;
    for tool in tools(&client).await {
        let name = tool["name"].as_str().unwrap();
        let unknown = refusal(&client, name, json!({ "selector": "#go" })).await;
        assert!(unknown.contains(r#"no argument "selector""#), "{unknown}");
        for known in tool["inputSchema"]["properties"].as_object().unwrap().keys() {
            assert!(unknown.contains(known), "{unknown}");
            let mistyped = refusal(&client, name, json!({ known: { "a": "secret" } })).await;
            assert!(mistyped.contains(&format!(r#""{known}" has the wrong type"#)), "{mistyped}");
        }
    }
}

#[tokio::test]
async fn an_action_takes_only_its_own_arguments() {
    let server = server().await;
    server.recreate_profile("shop").await;
    let client = server.admin_client().await;
    for (mut arguments, expected) in [
        (json!({ "action": "click", "text": "Go" }), r#"click has no argument "text""#),
        (json!({ "action": "press", "key": "a", "ref": "e1" }), r#"press has no argument "ref""#),
        (json!({ "action": "dance" }), "must be one of: click, "),
        (json!({ "action": "back", "userId": "other" }), "not in the profile"),
        // These pass the checks.
        (json!({ "action": "click", "text": null, "acceptDialog": null }), "no such tab"),
        (json!({ "action": "scroll", "delta_y": 5, "userId": "shop" }), "no such tab"),
    ] {
        arguments["tabId"] = "shop~1".into();
        let text = refusal(&client, "act", arguments).await;
        assert!(text.contains(expected), "{text}");
    }
    let extra = json!({ "action": "back", "userId": "shop", "text": "ignored" });
    client.post("/_door/tabs/shop~1/act").json(extra).await.assert_contains("no such tab");
}

#[tokio::test]
async fn uploads_and_waits_have_limits() {
    let server = server().await;
    server.recreate_profile("shop").await;
    let client = server.admin_client().await;
    let file = |name: &str, base64: &str| json!({ "name": name, "base64": base64 });
    let upload = |files: Vec<Value>| json!({ "action": "upload", "ref": "e1", "files": files });
    let half = file("half.bin", &BASE64_STANDARD.encode(vec![0; 5 << 20]));
    for (mut action, expected) in [
        // The largest upload gets as far as looking for its tab.
        (upload(vec![half.clone(); 2]), "no such tab"),
        (upload(vec![half.clone(), half, file("one.bin", "AA")]), "at most 10 MiB"),
        (upload(vec![]), "from 1 to 20 files"),
        (upload(vec![file("a.txt", ""); 21]), "from 1 to 20 files"),
        (upload(vec![file("../a.txt", "")]), "without a slash"),
        (upload(vec![file("a.txt", "plain text!")]), "a.txt is not base64"),
        (upload(vec![json!({ "name": "a.txt", "path": "/a.txt" })]), "unknown field `path`"),
        (json!({ "action": "wait", "text": " " }), "from 1 to 500 characters"),
        (json!({ "action": "wait", "text": "Done", "timeoutSec": 51 }), "from 1 to 50."),
    ] {
        client.post("/_door/tabs/shop~1/act").json(action.clone()).await.assert_contains(expected);
        action["tabId"] = "shop~1".into();
        let text = refusal(&client, "act", action).await;
        assert!(text.contains(expected), "{text}");
    }
}

#[tokio::test]
async fn the_profile_may_be_left_out_if_the_token_has_only_one() {
    let server = server().await;
    let admin = server.admin_client().await;
    let list = json!({ "name": "list_tabs", "arguments": {} });
    assert!(refusal(&admin, "list_tabs", json!({})).await.contains("no profile"));
    server.recreate_profile("shop").await;
    assert_eq!(rpc(&admin, "tools/call", list.clone()).await["isError"], false);

    admin.post("/_door/api/profiles").json(json!({ "id": "bank" })).await.assert_contains("bank");
    assert!(refusal(&admin, "list_tabs", json!({})).await.contains("bank, shop"));
    admin
        .post("/_door/tabs")
        .json(json!({}))
        .await
        .assert_status(400)
        .assert_contains("bank, shop");

    let limited = server.token_client("alice", json!({ "profiles": ["bank"] })).await;
    assert_eq!(rpc(&limited, "tools/call", list).await["isError"], false);
    limited.post("/_door/tabs").json(json!({})).await.assert_contains("Chromium did not start");
}
