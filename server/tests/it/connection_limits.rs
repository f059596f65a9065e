//! Every kind of connection is counted and really closed, and the owner gets in meanwhile.
//!
//! Which connection is closed is tested in `src/request/connection_limit/`.

use axum::response::Response;
use http_body_util::BodyExt;
use serde_json::json;
use tokio::task::JoinHandle;

use crate::harness::{
    ALICE, Http1Connection, ORIGIN, RawGateway, TestClient, TestGateway, find, read_body,
    wait_for_close, wait_until,
};

/// Every visitor then has the same address, as behind NAT.
const NO_PROXIES: &str = "trusted_proxies = []";

/// The app has public paths under `/open/`.
async fn start(settings: &str) -> TestGateway {
    let scheme = if settings.contains("tls_self_signed") { "https" } else { "http" };
    TestGateway::start(&format!(
        "header_timeout = '5m'\n{settings}\n[[app]]\nname = 'wiki'\n\
         url = '{scheme}://localhost:7370'\nupstream = 'APP'\npublic = ['/open/*']"
    ))
    .await
}

/// Connections or streams, each with a task that ends when the server closes it.
struct Held(Vec<JoinHandle<()>>);

impl Held {
    /// Connections that send `start`, and then nothing.
    async fn unfinished(count: usize, gateway: &TestGateway, start: &str) -> Self {
        let mut tasks = Vec::new();
        for _ in 0..count {
            tasks.push(tokio::spawn(wait_for_close(gateway.connect(start).await)));
        }
        Self(tasks)
    }

    async fn web_sockets(count: usize, client: &TestClient, path: &str) -> Self {
        let mut tasks = Vec::new();
        for _ in 0..count {
            tasks.push(tokio::spawn(client.web_socket(path).await.unwrap().closed()));
        }
        Self(tasks)
    }

    async fn streams(count: usize, open: impl AsyncFn(usize) -> Response) -> Self {
        let mut tasks = Vec::new();
        for index in 0..count {
            let mut response = open(index).await;
            assert_eq!(response.status(), 200);
            let read = async move { while let Some(Ok(_)) = response.frame().await {} };
            tasks.push(tokio::spawn(read));
        }
        Self(tasks)
    }

    fn still_open(&self) -> usize {
        self.0.iter().filter(|task| !task.is_finished()).count()
    }
}

async fn times_limited(gateway: &TestGateway, limit: &str) -> u64 {
    let token = gateway.server.create_token("alice", json!({ "role": "admin" })).await;
    let metrics = gateway.anonymous().with_token(&token).get("/_door/metrics").await;
    let line = find(&metrics.text, &format!(r#"rate_limited_total\{{limit="{limit}"\}} \d+"#));
    line.rsplit(' ').next().unwrap().parse().unwrap()
}

async fn assert_alice_gets_in(gateway: &TestGateway) {
    gateway.signed_in(ALICE).await.get("/").await.assert_status(200);
}

async fn assert_closes_only_a_strangers_connections(limit: &str, settings: &str) {
    let gateway = start(settings).await;
    let (owner, stranger) = (gateway.signed_in(ALICE).await, gateway.anonymous());
    let mut sockets = Vec::new();
    for _ in 0..20 {
        sockets.push(owner.web_socket("/live").await.unwrap());
    }

    let assert_limited = async |held: Held| {
        wait_until("all but 20 to be closed", || held.still_open() <= 20).await;
        assert_alice_gets_in(&gateway).await;
    };
    let half_a_head = "POST /_door/fn/sign-in HTTP/1.1\r\nHost: localhost:7370\r\n";
    let no_body = format!("{half_a_head}Origin: {ORIGIN}\r\nContent-Length: 9\r\n\r\n");
    for start in ["", half_a_head, &no_body] {
        assert_limited(Held::unfinished(50, &gateway, start).await).await;
    }
    assert_limited(Held::web_sockets(50, &stranger, "/open/live").await).await;
    let events = async |_| stranger.get("/open/events").stream().await;
    assert_limited(Held::streams(50, events).await).await;

    for socket in &mut sockets {
        socket.assert_echoes("still here").await;
    }
    assert!(times_limited(&gateway, limit).await >= 230);
}

#[tokio::test]
async fn limit_connections_closes_a_strangers_connections_and_not_the_owners() {
    assert_closes_only_a_strangers_connections("connections", "limit_connections = 40").await;
}

#[tokio::test]
async fn limit_connections_per_address_closes_a_strangers_connections_and_not_the_owners() {
    let settings = format!("limit_connections_per_address = 20\n{NO_PROXIES}");
    assert_closes_only_a_strangers_connections("connections_per_address", &settings).await;
}

#[tokio::test]
async fn behind_a_trusted_proxy_each_client_has_its_own_limit() {
    let gateway = start("limit_connections_per_address = 8").await;
    let from = async |address: String| {
        gateway.anonymous().get("/open/events").header("x-forwarded-for", &address).stream().await
    };
    let proxys_own = Held::unfinished(20, &gateway, "").await;
    let visitors = Held::streams(20, async |index| from(format!("192.0.2.{index}")).await).await;
    let network = Held::streams(20, async |index| from(format!("2001:db8::{index}")).await).await;
    wait_until("one network to be left with 8", || network.still_open() == 8).await;
    wait_until("the app to be let go too", || gateway.app.subscribers() == 28).await;
    assert_eq!([proxys_own, visitors, network].map(|held| held.still_open()), [20, 20, 8]);
}

#[tokio::test]
async fn a_named_clients_idle_connections_count_whatever_they_asked_for() {
    let gateway = start("limit_connections_per_address = 8").await;
    for (path, address) in [("/private", "192.0.2.1"), ("/_door/health", "192.0.2.2")] {
        let before = times_limited(&gateway, "connections_per_address").await;
        let client = gateway.anonymous().with_header("x-forwarded-for", address);
        let mut idle = Vec::new();
        for _ in 0..12 {
            let mut connection = Http1Connection::open(gateway.address).await;
            read_body(connection.send(client.get(path)).await).await.unwrap();
            idle.push(connection);
        }
        assert!(times_limited(&gateway, "connections_per_address").await > before, "{path}");
    }
}

#[tokio::test]
async fn an_account_that_fills_every_place_shuts_nobody_out() {
    let gateway = start("limit_connections = 16").await;
    let token = gateway.server.create_token("alice", json!({})).await;
    let held = Held::web_sockets(40, &gateway.anonymous().with_token(&token), "/live").await;
    wait_until("all but 16 to be closed", || held.still_open() <= 16).await;
    assert_alice_gets_in(&gateway).await;
}

#[tokio::test]
async fn off_means_no_limit() {
    let off = "limit_connections = 'off'\nlimit_connections_per_address = 'off'";
    let gateway = start(&format!("{off}\n{NO_PROXIES}")).await;
    let held = Held::unfinished(50, &gateway, "").await;
    assert_eq!(times_limited(&gateway, "connections").await, 0);
    assert_eq!(held.still_open(), 50);
}

#[tokio::test]
async fn http2_streams_count() {
    let settings =
        format!("tls_self_signed = true\nlimit_connections_per_address = 8\n{NO_PROXIES}");
    let gateway = start(&settings).await;
    let (owner, stranger) = (gateway.connect_http2().await, gateway.connect_http2().await);
    let script = gateway.server.token_client("alice", json!({})).await;
    let own = Held::streams(20, async |_| owner.send(script.get("/events")).await).await;
    let events = async |_| stranger.send(gateway.anonymous().get("/open/events")).await;
    let held = Held::streams(20, events).await;
    // The connection itself takes the eighth place.
    let counts = || [own.still_open(), held.still_open(), gateway.app.subscribers()];
    wait_until("the stranger to be left with 7", || counts() == [20, 7, 27]).await;
}

#[tokio::test]
async fn slow_clients_and_a_hanging_app_hold_up_nobody_else() {
    let gateway = TestGateway::with_upstream("").await;
    let cookies = gateway.signed_in(ALICE).await.cookies_for("localhost");
    let stuck = format!("GET /stuck HTTP/1.1\r\nHost: localhost:7370\r\nCookie: {cookies}\r\n\r\n");
    let mut peers = Vec::new();
    for _ in 0..100 {
        peers.push(gateway.connect("GET / HTTP/1.1\r\nX-Slow: ").await);
        peers.push(gateway.connect(&stuck).await);
    }
    wait_until("the app to hold them all", || gateway.app.unfinished() == 100).await;

    assert_alice_gets_in(&gateway).await;
    gateway.anonymous().get("/").await.assert_status(401);
    assert_eq!(gateway.app.unfinished(), 100);

    drop(peers);
    wait_until("the app to be let go", || gateway.app.unfinished() == 0).await;
}

#[tokio::test]
async fn what_is_too_large_is_refused_before_it_has_all_arrived() {
    let gateway = RawGateway::start("upstream = 'APP'").await;
    let form = format!(
        "POST /_door/fn/sign-in HTTP/1.1\r\nOrigin: {ORIGIN}\r\n\
         Content-Type: application/x-www-form-urlencoded"
    );
    let begun = format!("username={}", "x".repeat(70_000));
    let chunk = format!("{:x}\r\n{begun}\r\n", begun.len());
    for (framing, body) in
        [("Content-Length: 9999999999", &begun), ("Transfer-Encoding: chunked", &chunk)]
    {
        assert_eq!(gateway.open(&[&form, framing], body).await.0.status(), 413, "{framing}");
    }
    let headers: Vec<_> = (0..200).map(|index| format!("x-{index}: x")).collect();
    assert_eq!(gateway.send(&["GET / HTTP/1.1", &headers.join("\r\n")]).await.status(), 431);
    assert_eq!(gateway.send(&["GET / HTTP/1.1", &gateway.alice().await]).await.status(), 200);
}
