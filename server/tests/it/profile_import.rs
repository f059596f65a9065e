//! Importing a profile whose saved state is small, but unpacks to too much.

use flate2::{Compression, write::GzEncoder};
use identity::{Caller, access::Operation, profile::DroppedStorage};
use serde_json::json;

use crate::harness::{TestServer, string};

const PASSPHRASE: &str = "walnuts roll under the footbridge";

fn archive_with_cookies(json: &str) -> Vec<u8> {
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    let mut header = tar::Header::new_gnu();
    header.set_size(json.len() as u64);
    tar.append_data(&mut header, "cookies.json", json.as_bytes()).unwrap();
    tar.into_inner().unwrap().finish().unwrap()
}

#[tokio::test]
async fn a_few_kilobytes_that_unpack_to_a_million_cookies_are_refused() {
    let server = TestServer::with_alice("browser = true\nchromium = '/bin/false'").await;
    let (identity, cli, start) = (server.identity(), &Caller::cli(), Operation::StartBrowser);
    let id = server.recreate_profile("source").await;
    let profile = identity.profiles().get(cli, start, &id).await.unwrap();
    let lease = identity.leases().acquire(cli, start, &profile, None, "node").await.unwrap();
    let state = archive_with_cookies(&format!("[{}{{}}]", "{},".repeat(1_000_000)));
    assert!(state.len() < 7000);
    identity.leases().save_state(&lease, &state, &DroppedStorage::default()).await.unwrap();
    let request = json!({ "excludeSecrets": false, "passphrase": PASSPHRASE });
    let export = identity.profiles().export(cli, &id, serde_json::from_value(request).unwrap());
    let mut export = json!(export.await.unwrap());
    (export["id"], export["passphrase"]) = ("copy".into(), PASSPHRASE.into());

    let admin = server.admin_client().await;
    let refused = admin.post("/_door/api/profiles/import").json(export).await;
    refused.assert_status(413);
    assert!(string(&refused.json()["msg"]).contains("cookies"), "{}", refused.json());
    admin.get("/_door/api/profiles/copy").await.assert_status(404);
}
