//! An HTTP server on loopback that stands in for one that Doorward calls.

use std::{net::SocketAddr, sync::Arc};

use axum::Router;
use http::Request;
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use tokio::net::TcpListener;
use tower::ServiceExt;

/// It serves until its test ends.
pub struct MockServer {
    pub address: SocketAddr,
    traffic: Arc<Mutex<Traffic>>,
}

#[derive(Default)]
struct Traffic {
    connections: usize,
    requests: Vec<String>,
}

impl MockServer {
    pub async fn start(routes: Router) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let server = Self { address: listener.local_addr().unwrap(), traffic: Arc::default() };
        tokio::spawn(serve(listener, routes, Arc::clone(&server.traffic)));
        server
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    /// Counts those that never became a request too.
    pub fn connections(&self) -> usize {
        self.traffic.lock().connections
    }

    /// The method and path of each request so far, such as `POST /hook`.
    pub fn requests(&self) -> Vec<String> {
        self.traffic.lock().requests.clone()
    }
}

async fn serve(listener: TcpListener, routes: Router, traffic: Arc<Mutex<Traffic>>) {
    while let Ok((stream, _)) = listener.accept().await {
        traffic.lock().connections += 1;
        let (routes, traffic) = (routes.clone(), Arc::clone(&traffic));
        let service = service_fn(move |request: Request<Incoming>| {
            traffic.lock().requests.push(format!("{} {}", request.method(), request.uri().path()));
            routes.clone().oneshot(request)
        });
        tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(stream), service));
    }
}
