//! The timeouts for slow clients and a hanging app. They run on real time, so each test takes a
//! second or more.

use std::time::Duration;

use axum::response::Response;
use futures_util::future::join_all;
use serde_json::Value;
use tokio::{io::AsyncReadExt, time::timeout};

use crate::harness::{PAGE, RawGateway, TestGateway, next_chunk, wait_for_close, wait_until};

/// Shorter than the default `header_timeout`, so that a test fails if its setting is ignored.
const BELOW_DEFAULT: Duration = Duration::from_secs(15);

async fn public_app(scheme: &str, settings: &str) -> TestGateway {
    TestGateway::start(&format!(
        "tls_self_signed = {}\n{settings}\n[[app]]\nname = 'app'\n\
         url = '{scheme}://localhost:7370'\nupstream = 'APP'\npublic = ['/*']",
        scheme == "https"
    ))
    .await
}

#[tokio::test]
async fn a_hanging_app_is_a_504_until_it_answers_again() {
    let gateway = RawGateway::start("upstream = 'APP'\nupstream_timeout = '1s'").await;
    let cookie = gateway.alice().await;
    let request = ["GET / HTTP/1.1", cookie.as_str(), "Accept: application/json"];
    gateway.answer_with("");
    let answer = gateway.send(&request).await;
    let error: Value = answer.body.parse().unwrap();
    assert_eq!((answer.status(), error["code"].as_i64()), (504, Some(-1011)));

    gateway.answer_with(PAGE);
    assert_eq!(gateway.send(&request).await.status(), 200);
}

#[tokio::test]
async fn the_timeouts_cut_slow_heads_and_spare_a_quiet_stream() {
    let gateway = public_app("http", "header_timeout = '1s'\nupstream_timeout = '1s'").await;
    let client = gateway.anonymous();
    let mut events = client.get("/events").stream().await;
    let mut socket = client.web_socket("/live").await.unwrap();

    let heads = ["", "GET / HTTP/1.1\r\nHost: localhost\r\nX-Slow: ", "PRI * HTTP/2.0\r\n"];
    let closed = heads.map(async |head| wait_for_close(gateway.connect(head).await).await);
    // One after the other, so that the streams are quiet for longer than both timeouts together.
    timeout(BELOW_DEFAULT, join_all(closed)).await.expect("the slow heads were not cut");
    client.get("/stuck").await.assert_status(504);

    gateway.app.emit("late");
    assert_eq!(next_chunk(&mut events).await, "data: late\n\n");
    socket.assert_echoes("late").await;
}

#[tokio::test]
async fn a_client_that_falls_silent_before_or_after_the_tls_handshake_is_dropped() {
    // The handshake that succeeds has to fit into the timeout too, even on a busy machine.
    let gateway = public_app("https", "header_timeout = '4s'").await;
    let mut before = gateway.connect("").await;
    let after = gateway.connect_tls("localhost", gateway.self_signed_certificate()).await;

    let received = timeout(BELOW_DEFAULT, before.read_to_end(&mut Vec::new())).await;
    assert_eq!(received.expect("the connection stayed open").unwrap(), 0);
    timeout(BELOW_DEFAULT, wait_for_close(after)).await.expect("HTTP/2 stayed open");
}

async fn assert_ends_only_what_is_not_read(
    gateway: &TestGateway,
    open: impl AsyncFn(&str) -> Response,
) {
    let mut quiet = open("/events").await;
    let unread = open("/endless").await;
    assert_eq!(unread.status(), 200);
    wait_until("the app to be let go", || gateway.app.unfinished() == 0).await;

    gateway.app.emit("not timed");
    assert_eq!(next_chunk(&mut quiet).await, "data: not timed\n\n");
}

#[tokio::test]
async fn send_timeout_ends_what_is_not_read_over_http1() {
    let gateway = public_app("http", "send_timeout = '1s'").await;
    let open = async |path: &str| gateway.anonymous().get(path).stream().await;
    assert_ends_only_what_is_not_read(&gateway, open).await;
}

#[tokio::test]
async fn send_timeout_ends_what_is_not_read_over_http2() {
    let gateway = public_app("https", "send_timeout = '1s'").await;
    let connection = gateway.connect_http2().await;
    let open = async |path: &str| connection.send(gateway.anonymous().get(path)).await;
    assert_ends_only_what_is_not_read(&gateway, open).await;
}
