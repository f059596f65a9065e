//! An app for the proxy's tests. It streams, upgrades, hangs and goes down on request.
//!
//! | A path that ends in | Answers with |
//! |---|---|
//! | `/events` | server-sent events, one for each [`TestApp::emit`] |
//! | `/endless` | zeros, without end |
//! | `/stuck` | nothing |
//! | `/mirror` | the request's body, chunk by chunk as it arrives |
//! | `/video` | the bytes of [`video`], with ranges |
//! | `/live` | a WebSocket that echoes |
//! | anything else | the request as JSON, or a page for a browser |

use std::{convert::Infallible, future::pending, net::SocketAddr, sync::Arc};

use axum::{
    Json,
    body::{Body, Bytes, to_bytes},
    extract::{
        FromRequestParts, WebSocketUpgrade,
        ws::{Message, WebSocket},
    },
    response::{Html, IntoResponse, Response},
};
use futures_util::stream;
use http::{HeaderMap, Request, StatusCode, request::Parts};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use serde_json::json;
use tokio::{
    net::{TcpListener, TcpSocket},
    sync::broadcast,
    task::{JoinHandle, JoinSet},
};

use super::echo_app::headers_as_json;

pub fn video() -> Vec<u8> {
    (0..=250).cycle().take(100_000).collect()
}

pub struct TestApp {
    /// Bound but not listening, so that no other test gets the port while the app is down.
    reservation: TcpSocket,
    state: Arc<State>,
    accepting: Option<JoinHandle<()>>,
}

struct State {
    requests: Mutex<Vec<Parts>>,
    connections: Mutex<usize>,
    events: broadcast::Sender<Bytes>,
    /// Each request to `/stuck` or `/endless` holds a clone for as long as it lasts.
    unfinished: Arc<()>,
}

impl TestApp {
    pub(super) fn start() -> Self {
        let state = Arc::new(State {
            requests: Mutex::default(),
            connections: Mutex::default(),
            events: broadcast::Sender::new(16),
            unfinished: Arc::default(),
        });
        let mut app =
            Self { reservation: bind(([127, 0, 0, 1], 0).into()), state, accepting: None };
        app.listen();
        app
    }

    pub fn listen(&mut self) {
        let listener = bind(self.reservation.local_addr().unwrap()).listen(1024).unwrap();
        self.accepting = Some(tokio::spawn(serve(listener, Arc::clone(&self.state))));
    }

    /// Breaks off its responses, and refuses connections until [`Self::listen`].
    pub async fn stop(&mut self) {
        let accepting = self.accepting.take().unwrap();
        accepting.abort();
        accepting.await.unwrap_err();
    }

    pub(super) fn url(&self) -> String {
        format!("http://{}", self.reservation.local_addr().unwrap())
    }

    /// The target of each request so far, WebSocket handshakes included.
    pub fn targets(&self) -> Vec<String> {
        self.state.requests.lock().iter().map(|request| request.uri.to_string()).collect()
    }

    pub fn last_headers(&self) -> HeaderMap {
        self.state.requests.lock().last().expect("no request reached the app").headers.clone()
    }

    /// How many it has accepted so far.
    pub fn connections(&self) -> usize {
        *self.state.connections.lock()
    }

    pub fn emit(&self, data: &str) {
        self.state.events.send(format!("data: {data}\n\n").into()).expect("no stream is open");
    }

    /// How many event streams are open.
    pub fn subscribers(&self) -> usize {
        self.state.events.receiver_count()
    }

    /// How many requests to `/stuck` or `/endless` are open.
    pub fn unfinished(&self) -> usize {
        Arc::strong_count(&self.state.unfinished) - 1
    }
}

fn bind(address: SocketAddr) -> TcpSocket {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_reuseport(true).unwrap();
    socket.bind(address).unwrap();
    socket
}

async fn serve(listener: TcpListener, state: Arc<State>) {
    // Dropping the set ends the connections.
    let mut connections = JoinSet::new();
    while let Ok((stream, _)) = listener.accept().await {
        *state.connections.lock() += 1;
        let state = Arc::clone(&state);
        let service = service_fn(move |request: Request<Incoming>| {
            let state = Arc::clone(&state);
            async move { Ok::<_, Infallible>(answer(&state, request.map(Body::new)).await) }
        });
        let connection = http1::Builder::new().serve_connection(TokioIo::new(stream), service);
        connections.spawn(connection.with_upgrades());
    }
}

async fn answer(state: &State, request: Request<Body>) -> Response {
    let (mut head, body) = request.into_parts();
    state.requests.lock().push(head.clone());
    match head.uri.path().rsplit('/').next().unwrap() {
        "events" => {
            let events = stream::unfold(state.events.subscribe(), async |mut events| {
                Some((events.recv().await, events))
            });
            ([("content-type", "text/event-stream")], Body::from_stream(events)).into_response()
        }
        "endless" => {
            let zeros = stream::unfold(Arc::clone(&state.unfinished), async |counted| {
                Some((Ok::<_, Infallible>(vec![0_u8; 65_536]), counted))
            });
            Body::from_stream(zeros).into_response()
        }
        "stuck" => {
            let _counted = Arc::clone(&state.unfinished);
            // hyper reports a client that leaves during its upload only through the body.
            match to_bytes(body, usize::MAX).await {
                Ok(_) => pending().await,
                Err(_) => StatusCode::BAD_REQUEST.into_response(),
            }
        }
        "mirror" => body.into_response(),
        "video" => serve_video(&head.headers),
        "live" => match WebSocketUpgrade::from_request_parts(&mut head, &()).await {
            Ok(upgrade) => upgrade.protocols(["chat"]).on_upgrade(echo_messages),
            Err(_) => echo_request(head, body).await,
        },
        _ => echo_request(head, body).await,
    }
}

fn serve_video(headers: &HeaderMap) -> Response {
    let video = video();
    let Some(range) = headers.get("range") else {
        return video.into_response();
    };
    let range = range.to_str().unwrap().strip_prefix("bytes=").unwrap();
    let (first, last) = range.split_once('-').unwrap();
    let part = video[first.parse().unwrap()..=last.parse().unwrap()].to_vec();
    let range = format!("bytes {range}/{}", video.len());
    (StatusCode::PARTIAL_CONTENT, [("content-range", range)], part).into_response()
}

async fn echo_messages(mut socket: WebSocket) {
    // The library answers a close by itself.
    while let Some(Ok(message)) = socket.recv().await {
        if matches!(message, Message::Text(_) | Message::Binary(_)) {
            socket.send(message).await.unwrap();
        }
    }
}

async fn echo_request(Parts { method, uri, headers, .. }: Parts, body: Body) -> Response {
    if headers.get("accept").is_some_and(|accept| accept == "text/html") {
        return Html("<h1>Dashboard</h1>").into_response();
    }
    let body = to_bytes(body, usize::MAX).await.unwrap();
    let request = json!({
        "method": method.as_str(),
        "url": uri.to_string(),
        "headers": headers_as_json(&headers),
        "body": String::from_utf8_lossy(&body),
    });
    Json(request).into_response()
}
