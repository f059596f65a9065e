//! The check routes. The tests stand in for the proxy, and ask at Doorward's listen address.

use crate::harness::{ALICE, DOOR, TestClient, TestGateway, TestRequest, string};

const APP: (&str, &str) = ("app.home", "public = ['/open']");
const ROUTES: [&str; 3] = ["forward", "nginx", "envoy"];
const CHECK: &str = "http://127.0.0.1:7370/_door/check";
const ONE_PROXY: &str = "trusted_proxies = ['127.0.0.1']";
const UNTRUSTED: &str = "127.0.0.2";

/// Adds the headers in which `route`'s proxy describes a request for `path`.
fn describe(request: TestRequest, route: &str, path: &str) -> TestRequest {
    match route {
        "forward" => request
            .header("x-forwarded-method", "GET")
            .header("x-forwarded-proto", "http")
            .header("x-forwarded-host", "app.home")
            .header("x-forwarded-uri", path),
        "nginx" => request
            .header("x-original-method", "GET")
            .header("x-original-url", &format!("http://app.home{path}")),
        _ => request.header("host", "app.home"),
    }
}

fn check(proxy: &TestClient, route: &str, path: &str) -> TestRequest {
    let rest = if route == "envoy" { path } else { "" };
    describe(proxy.get(&format!("{CHECK}/{route}{rest}")), route, path)
}

#[tokio::test]
async fn each_check_route_keeps_its_proxys_contract() {
    let gateway = TestGateway::with_apps("", &[APP]).await;
    let cookies = gateway.with_passes(ALICE, &["app.home"]).await.cookies_for("app.home");
    for route in ROUTES {
        let ask = |path| check(&gateway.anonymous(), route, path);
        let allowed = ask("/private").header("cookie", &cookies).await;
        assert_eq!(
            (allowed.status, allowed.header("remote-user")),
            (200, Some("alice")),
            "{route}"
        );

        let public = ask("/open").await;
        for name in ["remote-user", "remote-name", "remote-email", "remote-groups"] {
            assert_eq!(public.header(name), Some(""), "{route}: {name}");
        }

        let page = ask("/private").header("accept", "text/html").await;
        assert_eq!(page.status, if route == "nginx" { 401 } else { 302 }, "{route}");
        let sign_in = page.header("location").unwrap();
        assert!(sign_in.starts_with(&format!("{DOOR}/_door/sign-in?")), "{route}: {sign_in}");
        assert_eq!(page.cookies().len(), 1, "{route}");

        // The headers of the other proxies claim a public path.
        let others = ["forward", "nginx"].into_iter().filter(|other| *other != route);
        let refused =
            others.fold(ask("/private"), |request, other| describe(request, other, "/open")).await;
        assert_eq!(refused.status, 401, "{route}");

        for response in [allowed, page, refused] {
            assert_eq!(response.header("cache-control"), Some("no-store"), "{route}");
        }
    }
}

#[tokio::test]
async fn each_check_route_answers_only_a_trusted_proxy() {
    let gateway = TestGateway::with_apps(ONE_PROXY, &[APP]).await;
    for route in ROUTES {
        for (peer, status) in [("127.0.0.1", 200), (UNTRUSTED, 403)] {
            let proxy = gateway.server.anonymous().with_peer(peer);
            let response =
                check(&proxy, route, "/open").header("x-forwarded-for", "127.0.0.1").await;
            assert_eq!(response.status, status, "{route} from {peer}");
        }
    }
}

#[tokio::test]
async fn no_spelling_of_a_path_takes_a_visitor_to_a_check_route() {
    let gateway = TestGateway::with_apps(ONE_PROXY, &[("app.home", "public = ['/*']")]).await;
    let visitor = gateway.server.anonymous().with_peer(UNTRUSTED);
    for rest in ["forward", "nginx", "envoy/", "envoy/../../../x", "envoy/%2e%2e/%2e%2e/x"] {
        let response = visitor.request("GET", &format!("/_door/check/{rest}")).await;
        assert_eq!(response.status, 403, "{rest}");
    }
}

#[tokio::test]
async fn a_header_that_is_missing_or_doubled_is_named() {
    let gateway = TestGateway::with_apps("", &[APP]).await;
    for (route, name, value, status) in [
        ("forward", "x-forwarded-uri", "/open", 400),
        ("nginx", "x-original-url", "http://app.home/open", 403),
    ] {
        let ask = || check(&gateway.anonymous(), route, "/open");
        for request in [ask().without_header(name), ask().append_header(name, value)] {
            let error = request.await.assert_status(status).json();
            assert!(string(&error["msg"]).contains(name), "{error}");
        }
    }
}

#[tokio::test]
async fn host_may_name_doorward_in_any_way_but_not_another_app() {
    let apps = [APP, ("other.home", ""), ("door.localhost", ""), ("localhost", "")];
    let gateway = TestGateway::with_apps("", &apps).await;
    let ask = |host| check(&gateway.anonymous(), "forward", "/open").header("host", host);
    for host in ["APP.home:8443", "doorward:7370", "door.localhost", "localhost:7370"] {
        assert_eq!(ask(host).await.status, 200, "{host}");
    }
    for host in ["other.home", "OTHER.home.:7370"] {
        let error = ask(host).await.assert_status(403).json();
        assert!(string(&error["msg"]).contains("X-Forwarded-Host"), "{host}: {error}");
    }
}

#[tokio::test]
async fn credentials_come_back_only_to_a_proxy_that_asks_and_only_the_apps() {
    let gateway = TestGateway::with_apps("", &[APP]).await;
    let ask = |query| {
        describe(gateway.anonymous().get(&format!("{CHECK}/forward{query}")), "forward", "/open")
            .header("cookie", "doorward=1; theme=dark")
            .header("authorization", "Basic YTpi")
            .header("x-api-key", "key")
    };
    let (sanitized, plain) = (ask("?sanitize").await, ask("").await);
    for (name, value) in
        [("cookie", "theme=dark"), ("authorization", "Basic YTpi"), ("x-api-key", "key")]
    {
        assert_eq!(sanitized.assert_status(200).header(name), Some(value));
        assert_eq!(plain.assert_status(200).header(name), None);
    }
}
