//! Bodies that a test writes or reads piece by piece.

use std::convert::Infallible;

use axum::{
    body::{Body, Bytes, to_bytes},
    response::Response,
};
use futures_util::stream;
use http_body_util::BodyExt;
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use super::with_deadline;

/// A body that begins with `first`, and ends when the sender is dropped.
pub fn streamed_body(first: &'static str) -> (UnboundedSender<&'static str>, Body) {
    let (sender, mut chunks) = unbounded_channel();
    sender.send(first).unwrap();
    let chunks = stream::poll_fn(move |context| {
        chunks.poll_recv(context).map(|chunk| chunk.map(Ok::<_, Infallible>))
    });
    (sender, Body::from_stream(chunks))
}

pub async fn next_chunk(response: &mut Response) -> Bytes {
    let frame = with_deadline("a chunk", response.body_mut().frame()).await;
    frame.expect("the body has ended").unwrap().into_data().unwrap()
}

/// Fails if the body is broken off.
pub async fn read_body(response: Response) -> Result<Bytes, axum::Error> {
    with_deadline("the body's end", to_bytes(response.into_body(), usize::MAX)).await
}
