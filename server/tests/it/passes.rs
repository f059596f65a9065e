//! The pass: an app's own cookie, which a browser gets in exchange for a one-time code.

use cookie::SameSite;
use futures_util::future::join_all;
use url::Url;

use crate::harness::{ALICE, DOOR, TestClient, TestGateway, TestResponse, app_url};

const APP: &str = "app.home";
const OTHER: &str = "other.home";
const PASS: &str = "doorward_pass";

async fn two_apps() -> TestGateway {
    TestGateway::with_apps("", &[(APP, ""), (OTHER, "")]).await
}

#[track_caller]
fn location(response: &TestResponse) -> &str {
    assert!(response.headers.contains_key("location"), "not a redirect: {response:?}");
    response.header("location").unwrap()
}

/// Where a redirect from Doorward's own host leads.
fn destination(response: &TestResponse) -> Url {
    Url::parse(DOOR).unwrap().join(location(response)).unwrap()
}

/// Goes through the exchange as far as the callback's URL, and leaves its code unspent.
async fn callback_for(client: &TestClient, path: &str) -> String {
    let to_sign_in = client.visit(&app_url(APP, path)).await;
    let callback = location(&client.visit(location(&to_sign_in)).await).to_owned();
    assert!(callback.contains("/_door/callback?code="), "{callback}");
    callback
}

/// Follows redirects as a browser that sends cookies to no host but Doorward's, and there `own`.
async fn follow_without_cookies(gateway: &TestGateway, mut url: Url, own: &str) -> TestResponse {
    let mut hops = 0;
    loop {
        let mut request = gateway.anonymous().visit(url.as_str());
        if url.as_str().starts_with(DOOR) && !own.is_empty() {
            request = request.header("cookie", own);
        }
        let response = request.await;
        let Some(next) = response.header("location") else {
            return response;
        };
        (url, hops) = (url.join(next).unwrap(), hops + 1);
        assert!(hops < 10, "the redirects loop, at {url}");
    }
}

#[tokio::test]
async fn a_pass_is_host_only_and_opens_neither_doorward_nor_another_app() {
    let gateway = two_apps().await;
    let client = gateway.signed_in(ALICE).await;
    let cookie = client.visit(&callback_for(&client, "/").await).await.cookie(PASS).unwrap();
    assert_eq!((cookie.http_only(), cookie.same_site()), (Some(true), Some(SameSite::Lax)));
    assert_eq!((cookie.path(), cookie.domain()), (Some("/"), None));

    let open_with = |host, value: &str| {
        let cookies = format!("doorward={value}; {PASS}={value}");
        gateway.anonymous().get(&app_url(host, "/")).header("cookie", &cookies)
    };
    let pass = cookie.value();
    open_with(APP, pass).await.assert_status(200);
    open_with(OTHER, pass).await.assert_status(401);
    let account =
        client.visit("/_door/account").header("cookie", &format!("doorward={pass}")).await;
    assert_eq!(destination(&account).path(), "/_door/sign-in");

    open_with(APP, &client.cookie("doorward").unwrap()).await.assert_status(401);
}

#[tokio::test]
async fn an_apps_host_has_none_of_doorwards_pages_or_functions() {
    let gateway = two_apps().await;
    let client = gateway.with_passes(ALICE, &[APP]).await;
    for path in ["/_door/account", "/_door/sign-in", "/_door/fn/sign-in"] {
        let status = client.visit(&app_url(APP, path)).await.status;
        assert!(matches!(status, 404 | 421), "{path}: {status}");
    }
    assert_eq!(gateway.app.targets(), ["/"]);
}

#[tokio::test]
async fn a_code_works_once() {
    let gateway = two_apps().await;
    let client = gateway.signed_in(ALICE).await;
    let callback = callback_for(&client, "/").await;
    let responses = join_all([(); 4].map(|()| client.visit(&callback).into_future())).await;
    assert_eq!(responses.iter().filter_map(|response| response.cookie(PASS)).count(), 1);
}

#[tokio::test]
async fn a_code_is_worthless_in_another_browser_and_on_another_host() {
    let gateway = two_apps().await;
    let (client, stranger) = (gateway.signed_in(ALICE).await, gateway.anonymous());
    stranger.visit(&app_url(APP, "/")).await;
    stranger.follow_redirects(&callback_for(&client, "/").await).await;
    stranger.get(&app_url(APP, "/")).await.assert_status(401);

    let elsewhere = callback_for(&client, "/").await.replace(APP, OTHER);
    let response = client.visit(&elsewhere).header("cookie", &client.cookies_for(APP)).await;
    assert_eq!(response.cookie(PASS), None);
}

#[tokio::test]
async fn no_code_is_sent_to_a_host_that_is_no_app() {
    let gateway = two_apps().await;
    let client = gateway.signed_in(ALICE).await;
    let sign_in = destination(&client.visit(&app_url(APP, "/")).await);
    for next in [
        app_url("unlisted.home", "/"),
        app_url("app.home.unlisted.home", "/"),
        app_url("app.home@unlisted.home", "/"),
        "http://app.home:7371/".to_owned(),
    ] {
        let mut url = sign_in.clone();
        let others = sign_in.query_pairs().filter(|(name, _)| name != "next");
        url.query_pairs_mut().clear().extend_pairs(others).append_pair("next", &next);
        let origin = destination(&client.visit(url.as_str()).await).origin();
        assert_eq!(origin.ascii_serialization(), DOOR, "{next}");
    }
}

#[tokio::test]
async fn two_tabs_that_finish_in_reverse_order_each_reach_their_own_url() {
    let gateway = two_apps().await;
    let client = gateway.signed_in(ALICE).await;
    let first = callback_for(&client, "/first").await;
    let second = callback_for(&client, "/second").await;
    assert_eq!(location(&client.visit(&second).await), app_url(APP, "/second"));
    assert_eq!(location(&client.visit(&first).await), app_url(APP, "/first"));
}

#[tokio::test]
async fn a_pass_outlives_a_restart_and_not_its_session() {
    let gateway = two_apps().await;
    // The listener ends at a restart, so this client calls the server directly.
    let client = gateway.server.signed_in(ALICE).await;
    let urls = [APP, OTHER].map(|host| app_url(host, "/"));
    for url in &urls {
        client.follow_redirects(url).await;
    }
    gateway.server.restart().await;
    for url in &urls {
        client.get(url).await.assert_status(200);
    }
    client.call("sign-out", &[]).await.assert_status(200);
    for url in &urls {
        client.get(url).await.assert_status(401);
    }
}

#[tokio::test]
async fn a_browser_that_refuses_an_apps_cookies_is_told_so() {
    let gateway = two_apps().await;
    let session = gateway.signed_in(ALICE).await.cookies_for("door.localhost");
    let page = follow_without_cookies(&gateway, app_url(APP, "/").parse().unwrap(), &session).await;
    page.assert_status(403).assert_contains("allow its cookies");
}

#[tokio::test]
async fn a_browser_that_refuses_doorwards_cookies_is_told_so() {
    let gateway = two_apps().await;
    let next = app_url(APP, "/");
    let fields = [("username", ALICE.username), ("password", ALICE.password), ("next", &next)];
    let form = gateway.anonymous().submit("sign-in", &fields);
    let signed_in = form.header("referer", &format!("{DOOR}/_door/sign-in")).await;
    let page = follow_without_cookies(&gateway, destination(&signed_in), "").await;
    page.assert_contains("Allow cookies");
}

#[tokio::test]
async fn signing_out_on_a_host_that_has_no_pass_leads_to_the_sign_out_page() {
    let gateway = two_apps().await;
    let form = gateway.signed_in(ALICE).await.post(&app_url(APP, "/_door/sign-out"));
    let response = form.header("origin", &app_url(APP, "")).header("accept", "text/html").await;
    let next = location(response.assert_status(303));
    assert!(next.starts_with(&format!("{DOOR}/_door/sign-out?")), "{next}");
}

#[tokio::test]
async fn a_stale_cookie_of_the_same_name_does_not_hide_the_pass() {
    let gateway = two_apps().await;
    let client = gateway.with_passes(ALICE, &[APP, OTHER]).await;
    let stale = client.cookie_at(OTHER, PASS).unwrap();
    let cookies = format!("{PASS}={stale}; {}", client.cookies_for(APP));
    client.visit(&app_url(APP, "/")).header("cookie", &cookies).await.assert_status(200);
}

#[tokio::test]
async fn a_host_with_a_final_dot_is_sent_to_the_plain_one() {
    let gateway = two_apps().await;
    let response = gateway.anonymous().visit(&app_url("app.home.", "/deep?link")).await;
    assert_eq!(location(response.assert_status(302)), app_url(APP, "/deep?link"));
}
