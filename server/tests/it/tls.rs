//! Doorward's own TLS. What needs a browser or a certificate from openssl is in `end2end/`.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::{
    Http2Connection, TestGateway, assert_json_includes, assert_matches, read_body,
};

#[tokio::test]
async fn http2_reaches_an_http1_app_and_every_response_has_hsts() {
    let dir = TempDir::new().unwrap();
    let made = rcgen::generate_simple_self_signed(["app.home".to_owned()]).unwrap();
    let (chain, key) = (dir.path().join("chain.pem"), dir.path().join("key.pem"));
    std::fs::write(&chain, made.cert.pem()).unwrap();
    std::fs::write(&key, made.signing_key.serialize_pem()).unwrap();
    let gateway = TestGateway::start(&format!(
        "url = 'https://door.localhost:7370'\ntls_cert = {chain:?}\ntls_key = {key:?}\n\
         [[app]]\nname = 'app'\nurl = 'https://app.home:7370'\nupstream = 'APP'\npublic = ['/open']"
    ))
    .await;
    let stream = gateway.connect_tls("app.home", made.cert.der().clone()).await;
    let connection = Http2Connection::open(stream).await;
    let get = |path| gateway.anonymous().get(&format!("https://app.home:7370{path}"));

    let request = get("/open").append_header("cookie", "a=1").append_header("cookie", "b=2");
    let (allowed, refused) =
        (connection.send(request).await, connection.send(get("/private")).await);
    assert_eq!(refused.status(), 401);
    for response in [&allowed, &refused] {
        let hsts = response.headers()["strict-transport-security"].to_str().unwrap();
        assert_matches(hsts, "max-age=[1-9]");
    }
    let seen: Value = serde_json::from_slice(&read_body(allowed).await.unwrap()).unwrap();
    assert_json_includes(
        &seen["headers"],
        json!({ "host": "app.home:7370", "cookie": "a=1; b=2", "x-forwarded-proto": "https" }),
    );
}
