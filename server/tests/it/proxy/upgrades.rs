//! WebSockets, and other upgrades.

use tokio::io::AsyncReadExt;
use tokio_tungstenite::tungstenite::{Message, protocol::CloseFrame};

use super::{GET, public_app};
use crate::harness::{ALICE, TestGateway, app_url, with_deadline};

const SWITCH: &str = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ";

#[tokio::test]
async fn an_upgrade_to_http2_or_an_unreadable_one_does_not_reach_the_app() {
    let wire = public_app().await;
    for protocols in
        ["h2c", "other, H2C", "h2c, é", "é", "HTTP/2.0", "a h2c", "é\r\nUpgrade: websocket"]
    {
        let answer =
            wire.send(&[GET, "Connection: Upgrade", &format!("Upgrade: {protocols}")]).await;
        assert_eq!(answer.status(), 200);
        assert!(!wire.last_seen().head.to_lowercase().contains("upgrade"), "{protocols}");
    }
}

#[tokio::test]
async fn an_app_may_switch_to_any_protocol_but_http2() {
    for (protocol, status) in [("SPDY/3.1", 101), ("h2c", 502)] {
        let wire = public_app().await;
        wire.answer_with(&format!("{SWITCH}{protocol}\r\n\r\nhello"));
        let (answer, mut tunnel) =
            wire.open(&[GET, "Connection: Upgrade", "Upgrade: SPDY/3.1"], "").await;
        assert_eq!(answer.status(), status);
        if status == 101 {
            assert_eq!(tunnel.read_u8().await.unwrap(), b'h');
        }
    }
}

#[tokio::test]
async fn a_web_socket_carries_identity_text_bytes_and_its_close() {
    let gateway = TestGateway::with_upstream("").await;
    let mut socket = gateway.signed_in(ALICE).await.web_socket("/live?room=1").await.unwrap();
    assert_eq!(gateway.app.targets(), ["/live?room=1"]);
    let handshake = gateway.app.last_headers();
    assert_eq!(handshake["remote-user"], "alice");
    assert_eq!(handshake.get("cookie"), None);

    socket.assert_echoes(Message::text("héllo")).await;
    let bytes: Vec<_> = (0..300_000).map(|_| fastrand::u8(..)).collect();
    socket.assert_echoes(Message::binary(bytes)).await;
    let close = CloseFrame { code: 4001.into(), reason: "".into() };
    socket.assert_echoes(Message::Close(Some(close))).await;
    with_deadline("the connection's end", socket.closed()).await;
}

#[tokio::test]
async fn firefoxs_upgrade_switches_protocols_and_h2c_does_not() {
    let gateway = TestGateway::with_apps("", &[("app.home", "public = ['/*']")]).await;
    let get = || gateway.anonymous().get(&app_url("app.home", "/live"));
    let firefox = get()
        .header("connection", "keep-alive, Upgrade")
        .header("upgrade", "WebSocket")
        .header("sec-websocket-key", "AAAAAAAAAAAAAAAAAAAAAA==")
        .header("sec-websocket-version", "13")
        .header("sec-websocket-protocol", "chat, other");
    let switched = firefox.stream().await;
    assert_eq!(switched.status(), 101);
    // A browser gives up on a switch that lacks either of these.
    assert_eq!(switched.headers()["connection"], "Upgrade");
    assert_eq!(switched.headers()["upgrade"], "websocket");
    assert_eq!(switched.headers()["sec-websocket-protocol"], "chat");

    let h2c = get().header("connection", "Upgrade, HTTP2-Settings").header("upgrade", "h2c");
    h2c.header("http2-settings", "AAMA").await.assert_status(200);
    assert_eq!(gateway.app.last_headers().get("upgrade"), None);
}
