//! The connections to the app.

use super::{GET, public_app};
use crate::harness::{ALICE, TestGateway, app_url};

#[tokio::test]
async fn an_app_that_closes_without_saying_so_gets_each_request_once() {
    let wire = public_app().await;
    wire.app.lock().requests_per_connection = 1;
    for _ in 0..3 {
        assert_eq!(wire.send(&[GET]).await.status(), 200);
    }
    assert_eq!(wire.app.lock().seen.len(), 3);
}

#[tokio::test]
async fn connections_to_the_app_are_reused() {
    let gateway = TestGateway::with_apps("", &[("app.home", "public = ['/*']")]).await;
    for _ in 0..20 {
        gateway.anonymous().get(&app_url("app.home", "/")).await.assert_status(200);
    }
    assert_eq!(gateway.app.targets().len(), 20);
    assert!(gateway.app.connections() < 10, "{}", gateway.app.connections());
}

#[tokio::test]
async fn an_app_that_is_down_is_a_502_until_it_is_back() {
    let mut gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    client.get("/").await.assert_status(200);
    gateway.app.stop().await;
    assert_eq!(client.get("/").await.assert_status(502).json()["ok"], false);

    gateway.app.listen();
    client.get("/").await.assert_status(200);
}
