//! Doorward's cookies and tokens stop at the proxy, and the app's own pass.

use serde_json::{Value, json};

use super::{GET, PLAIN};
use crate::harness::{ALICE, RawGateway, TestGateway, TestRequest, app_url, assert_json_includes};

#[tokio::test]
async fn doorwards_credentials_stop_and_the_apps_pass() {
    let gateway = RawGateway::guarding(PLAIN, "").await;
    gateway.answer_with(
        "HTTP/1.1 204 No Content\r\nSet-Cookie: a=1\r\nSet-Cookie: doorward=x\r\n\
         Set-Cookie : __Host-doorward_pass=x\r\nSet-Cookie:\r\n =doorward=x\r\n\r\n",
    );
    let cookies = format!("{}; theme=dark\r\nCookie: doorward_bind=x; b=2", gateway.alice().await);
    let token = gateway.server.create_token("alice", json!({})).await;
    let tokens = format!("Authorization: Basic eA==\r\nX-Api-Key: {token}");
    let answer = gateway.send(&[GET, &cookies, &tokens]).await;
    let seen = gateway.last_seen();
    assert_eq!(seen.values("cookie"), ["theme=dark; b=2"]);
    assert_eq!(seen.values("authorization"), ["Basic eA=="]);
    assert!(seen.values("x-api-key").is_empty());
    assert_eq!(answer.values("set-cookie"), ["a=1"]);
}

#[tokio::test]
async fn the_app_gets_its_own_cookies_and_authorization_and_not_the_session() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    assert_eq!(client.headers_seen_by_app().await.get("cookie"), None);

    let cookies = format!(r#"theme=dark; {}; my_doorward="a=b""#, client.cookies_for("localhost"));
    assert_json_includes(
        &client.with_header("cookie", &cookies).with_token("abc").headers_seen_by_app().await,
        json!({ "cookie": r#"theme=dark; my_doorward="a=b""#, "authorization": "Bearer abc" }),
    );
}

/// The headers with which the app gets a request that counts as alice's.
async fn seen_as_alice(request: TestRequest) -> Value {
    let headers = request.await.assert_status(200).json()["headers"].take();
    assert_eq!(headers["remote-user"], "alice");
    headers
}

#[tokio::test]
async fn a_token_is_removed_and_the_apps_own_credential_is_not() {
    let gateway = TestGateway::with_apps("", &[("app.home", "")]).await;
    let (url, token) =
        (app_url("app.home", "/"), gateway.server.create_token("alice", json!({})).await);
    let with = |request: TestRequest, authorization: &str, key: &str| {
        seen_as_alice(request.header("authorization", authorization).header("x-api-key", key))
    };
    let script = gateway.anonymous();
    for authorization in [format!("Bearer {token}"), format!("bEARER  {token}")] {
        let seen = with(script.get(&url), &authorization, "own_dw_key").await;
        assert_eq!((seen.get("authorization"), &seen["x-api-key"]), (None, &json!("own_dw_key")));
    }
    for authorization in ["Bearer DW_own", "Basic YTpi"] {
        let seen = with(script.get(&url), authorization, &token).await;
        assert_eq!((&seen["authorization"], seen.get("x-api-key")), (&json!(authorization), None));
    }
    let browser = gateway.with_passes(ALICE, &["app.home"]).await;
    let beside_cookie = with(browser.get(&url), &format!("Bearer {token}"), &token).await;
    assert!(!beside_cookie.to_string().contains(&token), "{beside_cookie}");
}

#[tokio::test]
async fn doorwards_cookies_are_removed_wherever_they_stand() {
    let gateway = TestGateway::with_apps("", &[("app.home", "")]).await;
    let client = gateway.with_passes(ALICE, &["app.home"]).await;
    let pass = client.cookies_for("app.home");
    for (cookies, left) in [
        (pass.clone(), None),
        (format!("{pass}; a=1"), Some("a=1")),
        (format!("doorward=x; a=1; {pass}; b=2; __Host-doorward_step=x"), Some("a=1; b=2")),
        (
            format!("my_doorward=1; {pass}; doorwards=doorward=2"),
            Some("my_doorward=1; doorwards=doorward=2"),
        ),
        ("doorward_step=x; a=1; ".repeat(4) + &pass, Some("a=1; a=1; a=1; a=1")),
    ] {
        let request = client.get(&app_url("app.home", "/")).header("cookie", &cookies);
        assert_eq!(seen_as_alice(request).await["cookie"].as_str(), left, "{cookies}");
    }
}

#[tokio::test]
async fn odd_cookies_neither_hide_the_pass_nor_change_on_the_way() {
    let gateway = TestGateway::with_apps("", &[("app.home", "")]).await;
    let ours = gateway.with_passes(ALICE, &["app.home"]).await.cookies_for("app.home");
    let big = format!("big={}", "x".repeat(12_000));
    for theirs in [r#"json={"a": [1, 2]}"#, "bare", "empty=", "name=Дима", &big] {
        // After a line break comes another `Cookie` header.
        for separator in ["; ", ";", "\n"] {
            let mut request = gateway.anonymous().get(&app_url("app.home", "/"));
            for line in [theirs, &ours, "last=1"].join(separator).lines() {
                request = request.append_header("cookie", line);
            }
            assert_eq!(seen_as_alice(request).await["cookie"], format!("{theirs}; last=1"));
        }
    }
}
