//! A request that is still open ends when its session is revoked, or loses the right to it.

use identity::access::Role;

use crate::harness::{
    ALICE, BOB, TestGateway, app_url, next_chunk, read_body, streamed_body, wait_until,
    with_deadline,
};

#[tokio::test]
async fn streams_close_when_their_session_ends_and_no_others_do() {
    let gateway = TestGateway::with_apps("", &[("app.home", "")]).await;
    let ended = gateway.with_passes(ALICE, &["app.home"]).await;
    let other = gateway.with_passes(ALICE, &["app.home"]).await;
    let live = app_url("app.home", "/live");
    let mut kept = other.web_socket(&live).await.unwrap();
    let socket = ended.web_socket(&live).await.unwrap();
    let events = ended.get(&app_url("app.home", "/events")).stream().await;

    ended.call("sign-out", &[]).await.assert_status(200);
    with_deadline("the WebSocket to close", socket.closed()).await;
    read_body(events).await.unwrap_err();
    wait_until("the app to be let go", || gateway.app.subscribers() == 0).await;
    kept.assert_echoes("still here").await;
}

#[tokio::test]
async fn an_upload_and_a_long_poll_end_with_their_session() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let (_still_sending, body) = streamed_body("begun");
    let poll = tokio::spawn(client.get("/stuck").stream());
    let upload = tokio::spawn(client.request("PUT", "/stuck").same_origin().body(body).stream());
    wait_until("both to reach the app", || gateway.app.unfinished() == 2).await;

    client.call("sign-out", &[]).await.assert_status(200);
    assert_eq!(poll.await.unwrap().status(), 401);
    assert_eq!(upload.await.unwrap().status(), 401);
    wait_until("the app to be let go", || gateway.app.unfinished() == 0).await;
}

#[tokio::test]
async fn a_stream_that_names_another_method_ends_with_the_right_to_write() {
    let gateway = TestGateway::with_upstream("").await;
    gateway.server.add_account(BOB).await;
    let bob = gateway.signed_in(BOB).await;
    let mut read = bob.get("/events").stream().await;
    let write = bob.get("/events?_method=DELETE").same_origin().stream().await;
    assert_eq!(write.status(), 200);

    gateway.server.set_role(BOB.username, Role::Viewer).await;
    read_body(write).await.unwrap_err();
    gateway.app.emit("still here");
    assert_eq!(next_chunk(&mut read).await, "data: still here\n\n");
}
