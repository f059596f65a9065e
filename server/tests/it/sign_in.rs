//! Signing in with a password, and where the browser is sent afterwards.

use std::{
    convert::Infallible,
    pin::Pin,
    task::{Context, Poll},
};

use axum::body::{Body, Bytes, HttpBody};
use hyper::body::{Frame, SizeHint};
use serde_json::json;
use url::Url;

use crate::harness::{ALICE, BOB, ORIGIN, OTHER_PASSWORD, TestAccount, TestServer, string};

const SETTINGS: &str = "limit_auth = 'off'";

/// Resolves a link on one of the server's pages, as a browser does.
fn resolve(link: &str) -> Url {
    Url::parse(ORIGIN).unwrap().join(link).unwrap()
}

/// A body that announces this length, and never arrives.
struct AnnouncedBody(u64);

impl HttpBody for AnnouncedBody {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Pending
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.0)
    }
}

#[tokio::test]
async fn the_name_in_any_case_or_padding_and_the_email_all_mean_one_account() {
    let server = TestServer::with_app(SETTINGS).await;
    for username in ["ALICE", "alice", " Alice ", "Alice@Example.com"] {
        let client = server.signed_in(TestAccount { username, ..ALICE }).await;
        assert_eq!(client.headers_seen_by_app().await["remote-user"], "alice", "{username}");
    }
}

#[tokio::test]
async fn a_password_works_whether_its_accents_are_composed_or_not() {
    let composed = "un \u{e9}t\u{e9} pr\u{e8}s de la rivi\u{e8}re";
    let decomposed = "un e\u{301}te\u{301} pre\u{300}s de la rivie\u{300}re";
    let server = TestServer::with_alice(SETTINGS).await;
    server.add_account(TestAccount { password: decomposed, ..BOB }).await;
    for password in [composed, decomposed] {
        server.anonymous().sign_in("bob", password).await.assert_status(200);
    }
}

#[tokio::test]
async fn a_wrong_name_and_a_wrong_password_get_the_same_response() {
    let server = TestServer::with_alice(SETTINGS).await;
    let wrong_name = server.anonymous().sign_in("nobody", ALICE.password).await;
    let wrong_password = server.anonymous().sign_in("alice", OTHER_PASSWORD).await;
    let error = wrong_name.json();
    for response in [wrong_name, wrong_password] {
        response.assert_status(401);
        assert_eq!(response.header("set-cookie"), None);
        let id = response.header("x-request-id").unwrap();
        assert_eq!(
            response.json(),
            json!({ "ok": false, "code": error["code"], "msg": error["msg"], "requestId": id })
        );
    }
}

#[tokio::test]
async fn a_missing_field_is_a_400_and_a_huge_body_is_a_413_before_it_is_read() {
    let client = TestServer::with_alice(SETTINGS).await.anonymous();
    let missing = client.call("sign-in", &[("username", "alice")]).await;
    assert_eq!(missing.assert_status(400).json()["ok"], false);

    let huge = client.call("sign-in", &[]).header("content-length", "50000000");
    let huge = huge.body(Body::new(AnnouncedBody(50_000_000))).await;
    assert_eq!(huge.assert_status(413).json()["ok"], false);
}

#[tokio::test]
async fn a_plain_form_gets_a_303_or_the_page_again_without_the_password() {
    let client = TestServer::with_app(SETTINGS).await.anonymous();
    let submit = |username, password| {
        let fields = [("username", username), ("password", password), ("next", "/reports")];
        client.submit("sign-in", &fields)
    };
    let failure = submit(r#""><b>alice"#, OTHER_PASSWORD).await;
    failure.assert_status(401).assert_contains(r#"role="alert""#);
    failure.assert_lacks(OTHER_PASSWORD).assert_lacks(r#""><b>"#);

    let success = submit("alice", ALICE.password).await;
    success.assert_status(303);
    assert_eq!(resolve(success.header("location").unwrap()).as_str(), format!("{ORIGIN}/reports"));
}

#[tokio::test]
async fn next_leads_to_a_page_of_the_app_and_is_no_open_redirect() {
    let client = TestServer::with_app(SETTINGS).await.anonymous();
    let destination = async |next: &str| {
        let fields = [("username", "alice"), ("password", ALICE.password), ("next", next)];
        resolve(string(&client.call("sign-in", &fields).await.json()["next"]))
    };

    for path in ["/search?q=a%20b&x=%2F", "/p#/x", "/_door/passkeys"] {
        let url = format!("{ORIGIN}{path}");
        assert_eq!(destination(path).await.as_str(), url);
        assert_eq!(destination(&url).await.as_str(), url);
    }
    for next in [
        "",
        "//other.example",
        "/\\other.example",
        "/\t/other.example",
        "javascript:alert(1)",
        "https://other.example/",
        "http://localhost:7370@other.example/",
        "http://app.localhost:7370/",
        "http://localhost:7371/",
    ] {
        assert_eq!(destination(next).await.as_str(), format!("{ORIGIN}/"), "{next}");
    }
    for next in ["/.//other.example", "/a\r\nSet-Cookie: a=b"] {
        assert_eq!(destination(next).await.origin().ascii_serialization(), ORIGIN, "{next}");
    }
}

#[tokio::test]
async fn the_account_pages_send_a_signed_out_visitor_to_sign_in() {
    let client = TestServer::with_app(SETTINGS).await.anonymous();
    for path in ["/_door/account", "/_door/passkeys", "/_door/sessions", "/_door/welcome"] {
        let response = client.visit(path).await;
        assert_eq!(response.status, 302, "{path}");
        assert_eq!(resolve(response.header("location").unwrap()).path(), "/_door/sign-in");
    }
}

#[tokio::test]
async fn a_visitor_at_the_wrong_host_name_is_redirected_or_told_both_origins() {
    let client = TestServer::with_app(SETTINGS).await.anonymous();
    let wrong = "http://127.0.0.1:7370";
    for path in ["/reports", "/_door/sign-in"] {
        let response = client.visit(&format!("{wrong}{path}")).await;
        if let Some(location) = response.header("location") {
            let destination = Url::parse(wrong).unwrap().join(location).unwrap();
            assert_eq!(destination.origin().ascii_serialization(), ORIGIN);
        } else {
            response.assert_contains(wrong).assert_contains(ORIGIN);
        }
    }
}

#[tokio::test]
async fn a_sign_in_by_the_wrong_scheme_is_told_both_origins() {
    let client = TestServer::with_alice(SETTINGS).await.anonymous();
    let wrong = "https://localhost:7370";
    let response = client.sign_in("alice", ALICE.password).header("origin", wrong).await;
    let error = response.assert_status(403).json();
    for origin in [wrong, ORIGIN] {
        assert!(string(&error["msg"]).contains(origin), "{error}");
    }
}
