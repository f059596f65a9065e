//! The client's end of a WebSocket.

use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{Message, protocol::Role},
};

use super::{TestClient, with_deadline};

/// The example of RFC 6455, section 1.3.
const KEY: &str = "dGhlIHNhbXBsZSBub25jZQ==";
const ACCEPT: &str = "s3pPLMBiTxaQ9kYGzzhZRbK+xOo=";

pub struct WebSocket(WebSocketStream<TokioIo<Upgraded>>);

impl TestClient {
    /// Opens one as a page at `target`'s origin does, unless the client has an `Origin` of its
    /// own. The error is the status of a refusal. Only a gateway's clients can upgrade.
    pub async fn web_socket(&self, target: &str) -> Result<WebSocket, u16> {
        let mut request = self
            .request("GET", target)
            .header("connection", "Upgrade")
            .header("upgrade", "websocket")
            .header("sec-websocket-version", "13")
            .header("sec-websocket-key", KEY);
        if !self.headers.contains_key("origin") {
            let host = request.request.headers()["host"].to_str().unwrap().to_owned();
            request = request.header("origin", &format!("http://{host}"));
        }
        let response = request.stream().await;
        if response.status() != 101 {
            return Err(response.status().as_u16());
        }
        assert_eq!(response.headers()["upgrade"], "websocket");
        assert_eq!(response.headers()["sec-websocket-accept"], ACCEPT);
        let stream = TokioIo::new(hyper::upgrade::on(response).await.unwrap());
        Ok(WebSocket(WebSocketStream::from_raw_socket(stream, Role::Client, None).await))
    }
}

impl WebSocket {
    /// Sends `message`, and asserts that the same comes back.
    pub async fn assert_echoes(&mut self, message: impl Into<Message>) {
        let message = message.into();
        self.0.send(message.clone()).await.unwrap();
        let echo = with_deadline("an echo", self.0.next()).await;
        assert_eq!(echo.expect("the WebSocket has closed").unwrap(), message);
    }

    /// Completes when the other end closes it.
    pub async fn closed(mut self) {
        while let Some(Ok(_)) = self.0.next().await {}
    }
}
