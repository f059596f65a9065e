//! What the proxy changes in the app's response, and what it leaves.

use super::{GET, PLAIN, public_app};
use crate::harness::{ALICE, PAGE, RawGateway, TestGateway, app_url};

#[tokio::test]
async fn a_guarded_answer_is_private_unless_the_app_says_otherwise() {
    let gateway = public_app().await;
    let cookie = gateway.alice().await;
    assert!(gateway.send(&[GET]).await.values("cache-control").is_empty());
    for (line, expected) in [
        ("Content-Type: text/html", "private, no-cache"),
        ("Content-Type: text/html; charset=utf-8", "private, no-cache"),
        ("Content-Type: application/json", "private"),
        ("Content-Type: image/png", "private"),
        ("Cache-Control: public", "public"),
    ] {
        gateway.answer_with(&format!("HTTP/1.1 200 OK\r\n{line}\r\nContent-Length: 0\r\n\r\n"));
        assert_eq!(gateway.send(&[GET, &cookie]).await.values("cache-control"), [expected]);
    }
}

#[tokio::test]
async fn an_answer_that_needed_a_session_or_a_pass_is_private() {
    let gateway = TestGateway::with_apps("", &[("door.localhost", ""), ("app.home", "")]).await;
    let client = gateway.with_passes(ALICE, &["app.home"]).await;
    for host in ["door.localhost", "app.home"] {
        let url = app_url(host, "/");
        for (request, expected) in
            [(client.visit(&url), "private, no-cache"), (client.get(&url), "private")]
        {
            let response = request.await;
            response.assert_status(200);
            assert_eq!(response.header("cache-control"), Some(expected), "{host}");
        }
    }
}

#[tokio::test]
async fn a_sloppy_answer_is_mended() {
    let gateway = public_app().await;
    for head in [
        "HTTP/1.1 200 OK\r\nX-A : 1 2\r\nContent-Length\t: 2\r\n\r\n",
        "HTTP/1.1 200 OK\r\nX-A: 1\r\n\t2\r\nContent-Length: 2\r\n\r\n",
        "HTTP/1.1 200 OK\r\nno colon\r\nX(B): 1\r\n: 1\r\nX-A: 1 2\r\nContent-Length: 2\r\n\r\n",
        "HTTP/1.1 200 OK\r\nX-A: 1 2\r\nContent-Length: 2\r\nContent-Length: 2\r\n\r\n",
        "HTTP/1.0 200\nX-A:1 2\nContent-Length:2\n\n",
    ] {
        gateway.answer_with(&format!("{head}hi"));
        let answer = gateway.send(&[GET]).await;
        let parts = (answer.status(), answer.values("x-a"), &*answer.body);
        assert_eq!(parts, (200, vec!["1 2"], "hi"), "{head}");
    }
}

#[tokio::test]
async fn an_answer_of_two_lengths_is_refused() {
    let gateway = public_app().await;
    gateway.answer_with("HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length : 2\r\n\r\nhi");
    assert_eq!(gateway.send(&[GET]).await.status(), 502);
}

#[tokio::test]
async fn no_referrer_becomes_same_origin_only_where_forms_would_be_refused() {
    for (url, keys, policy, expected) in [
        (PLAIN, "", "no-referrer", "same-origin"),
        (PLAIN, "", "no-referrer, strict-origin", "same-origin,strict-origin"),
        (PLAIN, "", "no-referrer-when-downgrade", "no-referrer-when-downgrade"),
        (PLAIN, "preflight = true", "no-referrer", "no-referrer"),
        ("https://app.test", "", "no-referrer", "no-referrer"),
        ("http://localhost", "", "no-referrer", "no-referrer"),
    ] {
        let gateway = RawGateway::guarding(url, &format!("public = ['/*']\n{keys}")).await;
        gateway.answer_with(&PAGE.replacen(
            "\r\n",
            &format!("\r\nReferrer-Policy: {policy}\r\n"),
            1,
        ));
        assert_eq!(
            gateway.send(&[GET]).await.values("referrer-policy"),
            [expected],
            "{url} {keys}"
        );
    }
}

#[tokio::test]
async fn only_a_service_workers_script_gets_the_prelude() {
    const SCRIPT: &str = "'use strict';go()";
    const ASKS: &str = "Service-Worker: script\r\nAccept-Encoding: br\r\nIf-None-Match: \"1\"";
    let gateway = public_app().await;
    let fetch = async |asks: &str, lines: &str| {
        let length = SCRIPT.len();
        gateway.answer_with(&format!(
            "HTTP/1.1 200 OK\r\nETag: \"1\"\r\n{lines}\r\nContent-Length: {length}\r\n\r\n{SCRIPT}"
        ));
        gateway.send(&[GET, asks]).await
    };

    let changed = fetch(ASKS, "Content-Type: text/javascript").await;
    assert!(changed.body.starts_with("\"use strict\";") && changed.body.ends_with(SCRIPT));
    assert!(changed.body.contains("/_door/") && changed.values("etag").is_empty());
    let seen = gateway.last_seen();
    assert_eq!(seen.values("accept-encoding"), ["identity"]);
    assert!(seen.values("if-none-match").is_empty());

    for (asks, lines) in [
        ("Accept: */*", "Content-Type: text/javascript"),
        (ASKS, "Content-Type: text/html"),
        (ASKS, "Content-Type: text/javascript\r\nContent-Encoding: br"),
        (ASKS, "Content-Type: text/javascript\r\nCache-Control: no-cache, no-transform"),
    ] {
        assert_eq!(fetch(asks, lines).await.body, SCRIPT, "{lines}");
    }
}

#[tokio::test]
async fn the_apps_response_comes_back_unchanged() {
    let gateway = RawGateway::start("upstream = 'APP'").await;
    gateway.answer_with(
        "HTTP/1.1 307 Temporary Redirect\r\nLocation: /new\r\nSet-Cookie: a=1\r\nSet-Cookie: b=2\r\n\
         Cache-Control: max-age=60\r\nContent-Length: 5\r\n\r\nmoved",
    );
    let answer =
        gateway.send(&["GET /old HTTP/1.1", &gateway.alice().await, "Accept: text/html"]).await;
    assert_eq!((answer.status(), &*answer.body), (307, "moved"));
    assert_eq!(answer.values("location"), ["/new"]);
    assert_eq!(answer.values("set-cookie"), ["a=1", "b=2"]);
    assert_eq!(answer.values("cache-control"), ["max-age=60"]);
    assert!(answer.values("content-security-policy").is_empty());
}

#[tokio::test]
async fn after_early_hints_hop_by_hop_response_headers_and_a_planted_pass_stop() {
    let gateway = public_app().await;
    gateway.answer_with(
        "HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n\
         HTTP/1.1 200 OK\r\nConnection: x-hop\r\nX-Hop: 1\r\nSet-Cookie: a=1\r\n\
         Set-Cookie: doorward_pass=planted\r\nContent-Length: 2\r\n\r\nhi",
    );
    let answer = gateway.send(&[GET]).await;
    assert_eq!((&*answer.body, answer.values("set-cookie")), ("hi", vec!["a=1"]));
    assert!(answer.values("x-hop").is_empty());
}
