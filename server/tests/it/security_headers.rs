//! Content-Security-Policy, and the other headers that protect Doorward's own responses.

use crate::harness::{ALICE, TestServer, assert_matches};

#[tokio::test]
async fn pages_have_a_strict_csp_refuse_framing_and_are_not_cached() {
    let server = TestServer::with_app("").await;
    let alice = server.signed_in(ALICE).await;
    let wrong_password = [("username", "alice"), ("password", "wrong")];
    for (request, status) in [
        (server.anonymous().visit("/_door/sign-in"), 200),
        (server.anonymous().submit("sign-in", &wrong_password), 401),
        (alice.visit("/_door/"), 200),
        (alice.visit("/_door/account"), 200),
        (alice.visit("/_door/passkeys"), 200),
        (alice.visit("/_door/sessions"), 200),
        (alice.visit("/_door/no-such-page"), 404),
    ] {
        let page = request.await;
        page.assert_status(status);
        let policy = page.header("content-security-policy").unwrap();
        assert_matches(policy, "default-src '(none|self)'");
        assert_matches(policy, "object-src 'none'");
        assert_matches(policy, "base-uri '(none|self)'");
        assert_matches(policy, "frame-ancestors 'none'");
        for source in ["'unsafe-inline'", "'unsafe-eval'", "*"] {
            assert!(!policy.contains(source), "{policy}");
        }
        assert_matches(page.header("cache-control").unwrap(), "no-store");
        assert_eq!(page.header("x-content-type-options"), Some("nosniff"));
    }
}

#[tokio::test]
async fn responses_that_are_not_pages_have_a_csp_and_nosniff_too() {
    let client = TestServer::with_app("").await.anonymous();
    for path in ["/health", "/api/me", "/manifest.webmanifest", "/sw.js"] {
        let response = client.get(&format!("/_door{path}")).await;
        assert_eq!(
            response.header("content-security-policy"),
            Some("object-src 'none'; base-uri 'none'; frame-ancestors 'none'"),
            "{path}"
        );
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"), "{path}");
    }
    let refusal = client.get("/").await;
    assert_eq!((refusal.status, refusal.header("x-content-type-options")), (401, Some("nosniff")));
}
