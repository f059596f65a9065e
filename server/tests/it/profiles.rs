//! Many profiles: their tags and groups, search, and acting on several at once.

use identity::access::Role;
use serde_json::{Value, json};

use crate::harness::{TestAccount, TestClient, TestServer, array, assert_json_includes, string};

const PROFILES: &str = "/_door/api/profiles";

async fn with_profiles() -> (TestServer, TestClient) {
    let server = TestServer::with_alice("browser = true\nchromium = '/bin/false'").await;
    let admin = server.admin_client().await;
    for profile in [
        json!({ "id": "bank", "name": "Crédit du Nord", "group": "Finance", "tags": ["EU"] }),
        json!({ "id": "shop", "group": "Retail", "tags": [" eu ", "daily", "Daily"] }),
        json!({ "id": "news", "lockStatus": "locked" }),
    ] {
        admin.post(PROFILES).json(profile).await.assert_status(200);
    }
    (server, admin)
}

async fn ids(client: &TestClient, query: &str) -> Vec<String> {
    let listed = client.get(&format!("{PROFILES}?{query}")).await.json();
    array(&listed["profiles"]).iter().map(|profile| string(&profile["id"]).to_owned()).collect()
}

#[tokio::test]
async fn profiles_are_found_by_words_tag_and_group() {
    let (_server, admin) = with_profiles().await;
    for (query, expected) in [
        ("q=&tag=&group=", &["bank", "news", "shop"][..]),
        ("tag=eu", &["bank", "shop"]),
        ("tag=e", &[]),
        ("tag=eu&group=retail", &["shop"]),
        ("q=CR%C3%89DIT+fin", &["bank"]),
        ("q=%23dai", &["shop"]),
        ("q=%25", &[]),
    ] {
        assert_eq!(ids(&admin, query).await, expected, "{query}");
    }
}

#[tokio::test]
async fn tags_and_the_group_are_checked_changed_and_copied() {
    let (_server, admin) = with_profiles().await;
    let patch = |update: Value| admin.patch(&format!("{PROFILES}/shop")).json(update);
    let too_many: Vec<String> = (0..21).map(|n| n.to_string()).collect();
    for (update, cause) in [
        (json!({ "tags": too_many }), "at most 20 tags"),
        (json!({ "tags": ["a,b"] }), "has a comma"),
        (json!({ "tags": [""] }), "is empty"),
        (json!({ "group": "x".repeat(65) }), "longer than 64"),
    ] {
        patch(update).await.assert_error(400, -1001).assert_contains(cause);
    }

    let labels = json!({ "tags": ["eu", "daily"], "group": "Retail" });
    let mut export = admin.post(&format!("{PROFILES}/shop/export")).json(json!({})).await.json();
    export["id"] = "imported".into();
    for response in [
        patch(json!({ "name": "Shop" })).await,
        admin.post(&format!("{PROFILES}/shop/clone")).json(json!({ "id": "copy" })).await,
        admin.post(&format!("{PROFILES}/import")).json(export).await,
    ] {
        assert_json_includes(&response.json()["profile"], labels.clone());
    }
    let cleared = patch(json!({ "group": null, "tags": [] })).await.json();
    assert_eq!(
        [&cleared["profile"]["tags"], &cleared["profile"]["group"]],
        [&json!([]), &json!(null)]
    );
}

#[tokio::test]
async fn one_profiles_failure_does_not_hold_up_the_others() {
    let (server, admin) = with_profiles().await;
    let ann = server.new_user(TestAccount::new("ann", Role::Admin)).await;
    let deleted = ann.call("delete-profiles", &[("ids", "bank,gone,shop")]).await;
    deleted.assert_status(409).assert_contains("Done for 2, but not for 1. gone:");
    assert_eq!(ids(&admin, "").await, ["news"]);

    let too_many: Vec<String> = (0..100).map(|n| n.to_string()).chain(["news".into()]).collect();
    let refused = ann.call("delete-profiles", &[("ids", &too_many.join(","))]).await;
    refused.assert_status(400).assert_contains("at most 100");
    assert_eq!(ids(&admin, "").await, ["news"]);
}
