//! Who may open an app, and what the others are told.

use identity::access::Role;

use crate::harness::{
    ALICE, BOB, DOOR, ORIGIN, RawGateway, TestAccount, TestGateway, app_url, query_value,
};

#[tokio::test]
async fn signed_out_a_page_load_gets_302_a_fetch_401_and_a_form_303() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.anonymous();
    let page = client.visit("/search?q=hello").await;
    let sign_in = page.assert_status(302).header("location").unwrap();
    assert!(sign_in.starts_with(&format!("{ORIGIN}/_door/sign-in?")), "{sign_in}");
    assert!(query_value(sign_in, "next").unwrap().ends_with("/search?q=hello"), "{sign_in}");

    assert_eq!(client.get("/api/items").await.assert_status(401).json()["ok"], false);
    client.post("/save").header("accept", "text/html").same_origin().await.assert_status(303);
    assert!(gateway.app.targets().is_empty());
}

#[tokio::test]
async fn signed_out_the_apps_manifest_is_a_401_and_never_a_redirect() {
    let gateway = TestGateway::with_upstream("").await;
    let request = gateway.anonymous().get("/manifest.json").header("accept", "*/*");
    let request = request.header("sec-fetch-dest", "manifest").header("sec-fetch-mode", "cors");
    request.await.assert_status(401);
}

#[tokio::test]
async fn signed_out_no_path_or_header_opens_the_app() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.anonymous().with_header("remote-user", "alice").with_token("abc");
    for path in ["/", "/_door/../admin", "/_door/%2e%2e/admin", "//_door/", "/_doorway"] {
        assert!(client.get(path).await.status >= 400, "{path}");
    }
    assert_eq!(client.web_socket("/live").await.err(), Some(401));
    assert!(gateway.app.targets().is_empty());
}

#[tokio::test]
async fn a_viewer_may_read_but_not_write() {
    let gateway = TestGateway::with_upstream("").await;
    gateway.server.add_account(TestAccount { role: Role::Viewer, ..BOB }).await;
    let client = gateway.signed_in(BOB).await;
    for (methods, status) in [(["GET", "HEAD", "OPTIONS"], 200), (["POST", "PUT", "DELETE"], 403)] {
        for method in methods {
            assert_eq!(client.request(method, "/").same_origin().await.status, status, "{method}");
        }
    }
    assert_eq!(client.web_socket("/live").await.err(), Some(403));
}

#[tokio::test]
async fn users_and_groups_each_admit_and_an_administrator_is_no_exception() {
    let apps = [
        ("group.home", "groups = ['ops']"),
        ("user.home", "users = ['BOB']"),
        ("either.home", "users = ['bob']\ngroups = ['family']"),
        ("anyone.home", ""),
    ];
    let gateway = TestGateway::with_apps("", &apps).await;
    gateway.server.add_account(BOB).await;
    for (account, statuses) in [(ALICE, [200, 403, 200, 200]), (BOB, [403, 200, 200, 200])] {
        let client = gateway.signed_in(account).await;
        for ((host, _), status) in apps.iter().zip(statuses) {
            let page = client.follow_redirects(&app_url(host, "/")).await;
            assert_eq!(page.status, status, "{} at {host}", account.username);
        }
    }
}

#[tokio::test]
async fn a_group_matches_in_any_case() {
    let gateway = TestGateway::with_apps("", &[("app.home", "groups = ['OPS']")]).await;
    let client = gateway.with_passes(ALICE, &["app.home"]).await;
    client.get(&app_url("app.home", "/")).await.assert_status(200);
}

#[tokio::test]
async fn a_public_path_names_a_caller_who_may_open_the_app_and_no_other() {
    let apps = [("app.home", "users = ['alice']\npublic = ['/status']")];
    let gateway = TestGateway::with_apps("", &apps).await;
    gateway.server.add_account(BOB).await;
    for (account, expected) in [(ALICE, Some("alice")), (BOB, None)] {
        let client = gateway.with_passes(account, &["app.home"]).await;
        let seen = client.get(&app_url("app.home", "/status")).await.assert_status(200).json();
        assert_eq!(seen["headers"]["remote-user"].as_str(), expected);
    }
}

#[tokio::test]
async fn a_wildcard_covers_any_depth_but_not_the_apex_and_yields_to_an_exact_host() {
    let apps = [("*.lab.test", ""), ("vault.lab.test", "users = ['bob']")];
    let gateway = TestGateway::with_apps("", &apps).await;
    let client = gateway.signed_in(ALICE).await;
    for (host, status) in [
        ("a.lab.test", 200),
        ("b.c.lab.test", 200),
        ("vault.lab.test", 403),
        ("lab.test", 403),
        ("xlab.test", 403),
        ("a.lab.test.other.test", 403),
    ] {
        assert_eq!(client.follow_redirects(&app_url(host, "/")).await.status, status, "{host}");
    }
    let cookies = client.cookies_for("a.lab.test");
    client.get(&app_url("d.lab.test", "/")).header("cookie", &cookies).await.assert_status(401);
}

#[tokio::test]
async fn the_hosts_case_does_not_matter_and_an_unknown_host_is_denied() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    client.get("/").header("host", "LOCALHOST:7370").await.assert_status(200);
    client.get("/").header("host", "other.localhost:7370").await.assert_status(403);
}

#[tokio::test]
async fn every_legal_form_of_a_host_finds_its_app_and_no_other_form_does() {
    let entries = ["app.home", "my_app.home", "bücher.home", "[::1]"].map(|host| {
        let url = app_url(host, "");
        format!("[[app]]\nname = '{host}'\nurl = '{url}'\nupstream = 'APP'\npublic = ['/*']\n")
    });
    let gateway = RawGateway::start(&format!("url = '{DOOR}'\n{}", entries.concat())).await;
    let status =
        async |host| gateway.send(&["GET / HTTP/1.1", &format!("Host: {host}")]).await.status();
    for host in [
        "APP.Home",
        "app.home.",
        "app.home.:80",
        "app.home:",
        "app.home:8443",
        "my_app.home",
        "xn--bcher-kva.home",
        "[::1]:80",
        "[0:0:0:0:0:0:0:1]",
    ] {
        assert_eq!(status(host).await, 200, "{host}");
    }
    assert_eq!(gateway.send(&["GET / HTTP/1.0", "Host: app.home"]).await.status(), 200);
    for host in ["", "app.home/x", "x@app.home", "app.home\r\nHost: my_app.home"] {
        assert_eq!(status(host).await, 400, "{host}");
    }
}

#[tokio::test]
async fn against_csrf_only_a_guarded_app_may_write_with_the_cookie_unless_preflight_is_set() {
    let apps = [("closed.home", ""), ("api.home", "preflight = true")];
    let gateway = TestGateway::with_apps("", &apps).await;
    let client = gateway.with_passes(ALICE, &["closed.home", "api.home"]).await;
    let from = |host| client.clone().with_header("origin", &app_url(host, ""));
    for (method, host, origin, status) in [
        ("POST", "closed.home", "sibling.home", 403),
        ("GET", "closed.home", "sibling.home", 200),
        ("POST", "closed.home", "api.home", 200),
        ("POST", "api.home", "sibling.home", 200),
    ] {
        let response = from(origin).request(method, &app_url(host, "/")).await;
        assert_eq!(response.status, status, "{method} to {host} from {origin}");
    }
    let socket = from("sibling.home").web_socket(&app_url("closed.home", "/live")).await;
    assert_eq!(socket.err(), Some(403));
}

#[tokio::test]
async fn a_stale_cookie_of_the_same_name_does_not_hide_the_session() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let stale = client.cookie("doorward").unwrap();
    client.call("sign-out", &[]).await.assert_status(200);
    client.sign_in(ALICE.username, ALICE.password).await.assert_status(200);
    let cookies = format!("doorward={stale}; {}", client.cookies_for("localhost"));
    for path in ["/", "/_door/account"] {
        assert_eq!(client.visit(path).header("cookie", &cookies).await.status, 200, "{path}");
    }
}
