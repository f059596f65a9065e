//! Bodies stream. Each step waits for the one before it to arrive, so a proxy that buffers fails.

use tokio::io::AsyncWriteExt;

use super::public_app;
use crate::harness::{
    ALICE, PAGE, RawMessage, TestGateway, next_chunk, read_body, streamed_body, video, wait_until,
    with_deadline,
};

#[tokio::test]
async fn each_server_sent_event_arrives_before_the_next_is_sent() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let mut events = client.get("/events").header("accept-encoding", "gzip, br").stream().await;
    assert_eq!(events.headers()["content-type"], "text/event-stream");
    for data in ["one", "two", "three"] {
        gateway.app.emit(data);
        assert_eq!(next_chunk(&mut events).await, format!("data: {data}\n\n"));
    }

    drop(events);
    wait_until("the app to be let go", || gateway.app.subscribers() == 0).await;
}

#[tokio::test]
async fn bodies_stream_both_ways_at_once() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let (upload, body) = streamed_body("first");
    let mut response = client.post("/mirror").same_origin().body(body).stream().await;
    assert_eq!(next_chunk(&mut response).await, "first");
    upload.send("second").unwrap();
    drop(upload);
    assert_eq!(read_body(response).await.unwrap(), "second");
}

#[tokio::test]
async fn doorwards_own_size_limit_does_not_apply_to_the_app() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let mut upload = vec![0; 20 << 20];
    fastrand::Rng::new().fill(&mut upload);
    let response =
        client.request("PUT", "/mirror").same_origin().body(upload.clone()).stream().await;
    assert_eq!(response.status(), 200);
    assert!(read_body(response).await.unwrap() == upload, "the body has changed");
}

#[tokio::test]
async fn ranges_and_head_pass_through() {
    let gateway = TestGateway::with_upstream("").await;
    let client = gateway.signed_in(ALICE).await;
    let part = client.get("/video").header("range", "bytes=1000-1999").stream().await;
    assert_eq!(part.status(), 206);
    assert_eq!(part.headers()["content-range"], "bytes 1000-1999/100000");
    assert_eq!(read_body(part).await.unwrap(), video()[1000..2000]);

    assert_eq!(client.request("HEAD", "/video").await.header("content-length"), Some("100000"));
}

#[tokio::test]
async fn a_body_that_the_app_breaks_off_is_not_passed_off_as_whole() {
    let mut gateway = TestGateway::with_upstream("").await;
    let events = gateway.signed_in(ALICE).await.get("/events").stream().await;
    gateway.app.stop().await;
    read_body(events).await.unwrap_err();
}

#[tokio::test]
async fn an_upload_that_waits_for_100_continue_gets_it() {
    let gateway = public_app().await;
    gateway.answer_with(&format!("HTTP/1.1 100 Continue\r\n\r\n{PAGE}"));
    let head = ["PUT / HTTP/1.1", "Expect: 100-continue", "Content-Length: 4"];
    let (interim, mut stream) = gateway.open(&head, "").await;
    assert_eq!(interim.status(), 100);
    stream.write_all(b"body").await.unwrap();
    let answer = with_deadline("the answer", RawMessage::read(&mut stream)).await.unwrap();
    assert_eq!((answer.status(), &*gateway.last_seen().body), (200, "body"));
}
