//! Delivering webhooks, and the SSRF guard on where they go.

use std::{collections::HashMap, future::pending, sync::Arc, time::Duration};

use axum::{Router, response::Redirect, routing::post};
use base64::{Engine, prelude::BASE64_STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use http::{HeaderMap, Uri};
use parking_lot::Mutex;
use serde_json::{Value, json};
use sha2::Sha256;
use tokio::{
    sync::{Notify, Semaphore},
    time::timeout,
};

use crate::harness::{
    ALICE, MockServer, TestClient, TestServer, assert_json_includes, assert_matches, string,
};

/// A server whose `egress_allow` lists the receiver.
async fn server_for(receiver: &MockServer) -> TestServer {
    let endpoint = receiver.address.to_string();
    let server = TestServer::start_with_env("", &[("DOORWARD_EGRESS_ALLOW", &endpoint)]).await;
    server.add_account(ALICE).await;
    server
}

/// Returns the new webhook's id.
async fn subscribe(admin: &TestClient, url: &str) -> String {
    let webhook = json!({ "url": url, "actions": ["session.new_device"] });
    let created = admin.post("/_door/api/webhooks").json(webhook).await;
    string(&created.assert_status(200).json()["id"]).to_owned()
}

async fn queue_test_delivery(admin: &TestClient, id: &str) {
    admin.post(&format!("/_door/api/webhooks/{id}/test")).json(json!({})).await.assert_status(200);
}

async fn latest_delivery(admin: &TestClient) -> Value {
    admin.get("/_door/api/webhooks").await.json()["webhooks"][0]["deliveries"][0].clone()
}

struct Delivery {
    headers: HeaderMap,
    body: String,
}

impl Delivery {
    fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }

    /// The signature that the Standard Webhooks specification asks for.
    fn expected_signature(&self, secret: &str) -> String {
        let key = BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap()).unwrap();
        let signed = [self.header("webhook-id"), self.header("webhook-timestamp"), &self.body];
        let mac = Hmac::<Sha256>::new_from_slice(&key).unwrap().chain_update(signed.join("."));
        format!("v1,{}", BASE64_STANDARD.encode(mac.finalize().into_bytes()))
    }
}

#[tokio::test]
async fn a_new_device_is_announced_in_each_format_and_signed() {
    let deliveries = Arc::new(Mutex::new(HashMap::new()));
    let record = {
        let deliveries = Arc::clone(&deliveries);
        move |uri: Uri, headers: HeaderMap, body: String| async move {
            deliveries.lock().insert(uri.path().to_owned(), Delivery { headers, body });
        }
    };
    let receiver = MockServer::start(Router::new().fallback(record)).await;
    let server = server_for(&receiver).await;
    let admin = server.admin_client().await;
    let create = async |mut webhook: Value| {
        webhook["actions"] = json!(["session.new_device"]);
        admin.post("/_door/api/webhooks").json(webhook).await.assert_status(200).json()
    };
    let default_format = create(json!({ "url": receiver.url("/json") })).await;
    create(json!({ "url": receiver.url("/plain"), "format": "plain" })).await;
    let with_credentials = format!("http://name:word@{}/text", receiver.address);
    create(json!({ "url": with_credentials, "format": "text" })).await;
    server.signed_in(ALICE).await;
    server.send_webhooks().await;

    assert_eq!(receiver.requests().len(), 3);
    let [json, plain, text] =
        ["/json", "/plain", "/text"].map(|path| deliveries.lock().remove(path).unwrap());
    let secret = string(&default_format["secret"]);
    assert_eq!(json.header("webhook-signature"), json.expected_signature(secret));
    assert_eq!(json.header("webhook-timestamp"), server.unix_seconds().to_string());
    assert_json_includes(
        &json.body.parse().unwrap(),
        json!({
            "type": "session.new_device",
            "data": { "actor": "alice", "address": "127.0.0.1" },
        }),
    );
    assert_matches(plain.header("content-type"), "text/plain");
    assert_matches(&plain.body, "Sign-in from a new device by alice");
    assert_eq!(text.body.parse::<Value>().unwrap(), json!({ "text": plain.body }));
    let basic = format!("Basic {}", BASE64_STANDARD.encode("name:word"));
    assert_eq!(text.header("authorization"), basic);
    assert_json_includes(
        &latest_delivery(&admin).await,
        json!({ "status": "delivered", "attempts": 1 }),
    );
}

#[tokio::test]
async fn a_receiver_that_hangs_holds_up_no_other() {
    let (arrival, hanging) = (Arc::new(Notify::new()), Arc::new(Semaphore::new(1)));
    let hang = {
        let (arrival, hanging) = (Arc::clone(&arrival), Arc::clone(&hanging));
        move || async move {
            // It is released when Doorward hangs up, as that drops this handler.
            let _permit = hanging.acquire().await;
            arrival.notify_one();
            pending::<()>().await;
        }
    };
    let answer = {
        let arrival = Arc::clone(&arrival);
        move || async move { arrival.notify_one() }
    };
    let routes = Router::new().route("/hang", post(hang)).route("/hook", post(answer));
    let receiver = MockServer::start(routes).await;
    let server = server_for(&receiver).await;
    let admin = server.admin_client().await;
    let next_arrival =
        async || timeout(Duration::from_secs(30), arrival.notified()).await.expect("no delivery");

    queue_test_delivery(&admin, &subscribe(&admin, &receiver.url("/hang")).await).await;
    tokio::spawn(async move { server.send_webhooks().await });
    next_arrival().await;
    queue_test_delivery(&admin, &subscribe(&admin, &receiver.url("/hook")).await).await;
    next_arrival().await;
    assert_eq!(receiver.requests(), ["POST /hang", "POST /hook"]);
    assert_eq!(hanging.available_permits(), 0, "Doorward still waits for the first");
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let routes = Router::new().fallback(async || Redirect::temporary("/moved"));
    let receiver = MockServer::start(routes).await;
    let server = server_for(&receiver).await;
    let admin = server.admin_client().await;
    queue_test_delivery(&admin, &subscribe(&admin, &receiver.url("/hook")).await).await;
    server.send_webhooks().await;

    let delivery = latest_delivery(&admin).await;
    assert_eq!(delivery["status"], "pending");
    assert_matches(string(&delivery["outcome"]), "redirects are not followed");
    assert_eq!(receiver.requests(), ["POST /hook"]);
}

#[tokio::test]
async fn loopback_is_out_of_reach_once_it_is_not_in_egress_allow() {
    let receiver = MockServer::start(Router::new()).await;
    let server = server_for(&receiver).await;
    let admin = server.admin_client().await;
    let id = subscribe(&admin, &format!("https://{}/", receiver.address)).await;
    server.restart_with_env(&[("DOORWARD_EGRESS_ALLOW", "")]).await;

    // Each of these spells the receiver's own address.
    let numbers = ["127.0.0.1", "127.1", "2130706433", "0x7f.1", "0177.0.0.1"];
    for host in numbers.into_iter().chain(["[::ffff:127.0.0.1]", "localhost", "LOCALHOST."]) {
        for scheme in ["http", "https"] {
            let url = format!("{scheme}://{host}:{}", receiver.address.port());
            let refusal = admin.post("/_door/api/webhooks").json(json!({ "url": url })).await;
            refusal.assert_error(400, -1001);
            assert_matches(string(&refusal.json()["msg"]), "private or local");
        }
    }
    queue_test_delivery(&admin, &id).await;
    server.send_webhooks().await;
    assert_matches(string(&latest_delivery(&admin).await["outcome"]), "private or local");
    assert_eq!(receiver.connections(), 0);
}
