//! Where Google, Okta, Entra, Authentik and Apple depart from plain OpenID Connect.

use serde_json::{Value, json};

use super::{
    MockProvider,
    mock_issuer::{MockIssuer, merge},
};
use crate::harness::{ALICE, TestClient, TestServer, assert_matches, find, query_value, string};

const EMAIL: &str = "carol@example.com";

/// A server whose provider is `issuer`, with `keys` added to its `[[provider]]` entry.
async fn server_for(issuer: &MockIssuer, keys: Value) -> TestServer {
    let defaults = json!({
        "name": MockIssuer::NAME,
        "issuer": issuer.url,
        "client_id": "doorward",
        "create_for_domains": ["example.com"],
    });
    let mut file = "limit_auth = 'off'\n[[provider]]".to_owned();
    for (key, value) in merge(defaults, &keys).as_object().unwrap() {
        file += &format!("\n{key} = {value}");
    }
    TestServer::with_app(&file).await
}

/// Signs in from a new browser, and returns the email that the app is then told.
async fn signed_in_email(server: &TestServer, issuer: &MockIssuer) -> String {
    let client = server.anonymous();
    let response = issuer.sign_in(&client).await;
    assert!(response.status < 400, "{}", server.log());
    string(&client.headers_seen_by_app().await["remote-email"]).to_owned()
}

/// Both the page and the log must name the cause.
async fn assert_refused(server: &TestServer, issuer: &MockIssuer, cause: &str) {
    let logged_before = server.log().len();
    issuer.sign_in(&server.anonymous()).await.assert_status(403).assert_contains(cause);
    assert_matches(&server.log()[logged_before..], &regex::escape(cause));
}

#[tokio::test]
async fn google_vouches_only_for_gmail_and_for_a_listed_workspace() {
    let issuer = MockIssuer::start().await;
    let domains = ["example.com", "example.org", "gmail.com"];
    let keys = json!({ "kind": "google", "create_for_domains": domains, "trust_email": true });
    let server = server_for(&issuer, keys).await;
    let verified = || json!({ "email": EMAIL, "email_verified": true });
    for claims in
        [json!({}), json!({ "hd": "" }), json!({ "hd": "elsewhere.test" }), json!({ "hd": true })]
    {
        issuer.switch_user(merge(verified(), &claims), json!({}));
        assert_refused(&server, &issuer, "hd claim").await;
    }
    for claims in [
        json!({ "email": EMAIL, "hd": "example.com" }),
        json!({ "email": "dave@example.org", "hd": "example.com" }),
        json!({ "email": "erin@gmail.com" }),
    ] {
        issuer.switch_user(merge(verified(), &claims), json!({}));
        assert_eq!(signed_in_email(&server, &issuer).await, claims["email"]);
    }
}

#[tokio::test]
async fn a_private_google_account_can_still_be_linked() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({ "kind": "google" })).await;
    issuer.switch_user(json!({ "email": EMAIL, "email_verified": true }), json!({}));
    let alice = server.signed_in(ALICE).await;
    issuer.link(&alice).await;
    assert_eq!(signed_in_email(&server, &issuer).await, "alice@example.com");

    let reauthentication = issuer.authorization_url(&alice).await;
    assert_eq!(query_value(&reauthentication, "prompt").unwrap(), "select_account");
}

#[tokio::test]
async fn okta_says_in_userinfo_whether_an_email_is_verified() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({})).await;
    for (userinfo, cause) in [
        (
            json!({ "email": EMAIL, "email_verified": false }),
            "does not say that the email is verified",
        ),
        (
            json!({ "email": "carol@example.org", "email_verified": true }),
            "not in create_for_domains",
        ),
        (
            json!({ "sub": "someone else", "email": EMAIL, "email_verified": true }),
            "asking the provider for a verified email failed",
        ),
    ] {
        issuer.switch_user(json!({ "email": EMAIL }), userinfo);
        assert_refused(&server, &issuer, cause).await;
    }
    issuer
        .switch_user(json!({ "email": EMAIL }), json!({ "email": EMAIL, "email_verified": true }));
    assert_eq!(signed_in_email(&server, &issuer).await, EMAIL);

    issuer.state.lock().userinfo = None;
    assert_eq!(signed_in_email(&server, &issuer).await, EMAIL, "once linked");
    issuer.state.lock().token_delay = std::time::Duration::from_secs(4);
    issuer.state.lock().is_userinfo_hanging = true;
    assert_eq!(signed_in_email(&server, &issuer).await, EMAIL, "also with a slow provider");
}

#[tokio::test]
async fn entra_says_in_xms_edov_whether_an_email_is_verified() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({})).await;
    for claims in [
        json!({}),
        json!({ "xms_edov": false }),
        json!({ "xms_edov": "0" }),
        json!({ "xms_edov": true, "email_verified": false }),
    ] {
        issuer.switch_user(merge(json!({ "email": EMAIL }), &claims), json!({ "email": EMAIL }));
        assert_refused(&server, &issuer, "trust_email is off").await;
    }
    for (index, xms_edov) in [json!(true), json!("1"), json!("true")].into_iter().enumerate() {
        let email = format!("{index}{EMAIL}");
        issuer.switch_user(json!({ "email": email, "xms_edov": xms_edov }), json!({}));
        assert_eq!(signed_in_email(&server, &issuer).await, email);
    }
}

#[tokio::test]
async fn trust_email_accepts_authentiks_unverified_emails_and_no_more() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({ "trust_email": true })).await;
    for (claims, cause) in [
        (json!({}), "gave no email"),
        (json!({ "email": "carol@example.org" }), "not in create_for_domains"),
        (json!({ "email": ALICE.email }), "already has that email"),
    ] {
        issuer.switch_user(claims, json!({}));
        assert_refused(&server, &issuer, cause).await;
    }
    issuer.switch_user(json!({ "email": EMAIL, "email_verified": false }), json!({}));
    assert_eq!(signed_in_email(&server, &issuer).await, EMAIL);
}

#[tokio::test]
async fn a_discovery_url_works_as_the_issuer_and_links_survive_a_trailing_slash() {
    let issuer = MockIssuer::start().await;
    let discovery_url = format!("{}/.well-known/openid-configuration", issuer.url);
    let server = server_for(&issuer, json!({ "issuer": discovery_url })).await;
    issuer.link(&server.signed_in(ALICE).await).await;
    issuer.state.lock().issuer = format!("{}/", issuer.url);
    server.restart().await;
    assert_eq!(signed_in_email(&server, &issuer).await, "alice@example.com");

    // Its tokens must still name it exactly as its discovery document does.
    issuer.state.lock().id_token = json!({ "iss": issuer.url });
    issuer.sign_in(&server.anonymous()).await.assert_status(502);
}

#[tokio::test]
async fn entras_common_endpoint_and_any_other_issuer_are_refused_with_the_cause() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({})).await;
    for (path, cause) in [
        ("/{tenantid}/v2.0", "common and organizations, are not supported"),
        ("/other", "/other, but the issuer setting is"),
    ] {
        issuer.state.lock().issuer = issuer.url.replace("/tenant", path);
        issuer.start_sign_in(&server.anonymous()).await.assert_status(502).assert_contains(cause);
        assert_matches(&server.log(), &regex::escape(cause));
    }
}

#[tokio::test]
async fn a_form_post_callback_like_apples_is_refused_with_the_cause() {
    let issuer = MockIssuer::start().await;
    let client = server_for(&issuer, json!({})).await.anonymous();
    let callback = issuer.authorize(&issuer.authorization_url(&client).await);
    let (url, form) = callback.split_once('?').unwrap();
    let request = client.post(url).header("origin", issuer.url.trim_end_matches("/tenant"));
    let page = request.header("accept", "text/html").body(form.to_owned()).await;
    page.assert_status(405).assert_contains("form_post");
}

#[tokio::test]
async fn a_provider_that_cannot_reauthenticate_is_offered_last_for_confirming_identity() {
    let issuer = MockIssuer::start().await;
    let server = server_for(&issuer, json!({ "kind": "google" })).await;
    let dialog = async |client: &TestClient| {
        let page = client.visit("/_door/account").await;
        find(&page.text, "(?s)<dialog[^>]*confirm-identity.*?</dialog>")
    };
    let alice = server.signed_in(ALICE).await;
    issuer.link(&alice).await;
    assert_matches(&dialog(&alice).await, r#"(?s)type="password".*<details>.*Confirm with Google"#);

    let claims = json!({ "email": EMAIL, "email_verified": true, "hd": "example.com" });
    issuer.switch_user(claims, json!({}));
    let newcomer = server.anonymous();
    issuer.sign_in(&newcomer).await;
    assert_matches(&dialog(&newcomer).await, "Confirm with Google");
    assert!(!dialog(&newcomer).await.contains("<details"));
}
