//! Tests of the connection, against a stand-in for Chromium.

use futures_util::FutureExt;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::{listener::MAX_BACKLOG_BYTES, *};

const MIB: usize = 1 << 20;

struct Chromium(BufReader<UnixStream>);

fn connect() -> (Arc<Cdp>, Chromium) {
    let (ours, theirs) = UnixStream::pair().unwrap();
    (Cdp::new(ours), Chromium(BufReader::new(theirs)))
}

impl Chromium {
    async fn write(&mut self, message: &str) {
        self.0.write_all(format!("{message}\0").as_bytes()).await.unwrap();
    }

    /// Reads one command, and answers it with the JSON `result`.
    async fn answer(&mut self, result: &str) {
        let mut command = Vec::new();
        self.0.read_until(0, &mut command).await.unwrap();
        let command: Value = serde_json::from_slice(&command[..command.len() - 1]).unwrap();
        let session = command.get("sessionId").map(|id| format!(r#","sessionId":{id}"#));
        let (id, session) = (&command["id"], session.unwrap_or_default());
        self.write(&format!(r#"{{"id":{id},"result":{result}{session}}}"#)).await;
    }

    async fn emit(&mut self, session: &str, method: &str, size: usize) {
        let text = "x".repeat(size);
        self.write(&format!(
            r#"{{"method":"{method}","params":"{text}","sessionId":"{session}"}}"#
        ))
        .await;
    }

    async fn attach(&mut self, cdp: &Arc<Cdp>, owner: Owner, session: &str) -> (Target, Events) {
        let result = json!({ "sessionId": session }).to_string();
        tokio::join!(cdp.attach_for(owner, None), self.answer(&result)).0.unwrap()
    }

    /// Returns once all that was written has been dispatched.
    async fn sync(&mut self, cdp: &Arc<Cdp>) {
        let browser = cdp.browser();
        tokio::join!(browser.call("Browser.getVersion", json!({})), self.answer("{}")).0.unwrap();
    }
}

#[tokio::test]
async fn a_call_fails_when_its_page_closes_without_answering() {
    let (cdp, mut chromium) = connect();
    let close = async {
        chromium.0.read_until(0, &mut Vec::new()).await.unwrap();
        chromium
            .write(r#"{"method":"Target.detachedFromTarget","params":{"sessionId":"s"}}"#)
            .await;
    };
    let page = cdp.target("s");
    let (outcome, ()) = tokio::join!(page.call("Input.dispatchMouseEvent", json!({})), close);
    assert!(matches!(outcome.unwrap_err().kind(), Some(CdpError::Disconnected)));
}

#[tokio::test]
async fn the_events_end_when_a_page_closes_right_after_it_was_attached() {
    let (cdp, mut chromium) = connect();
    let answer = async {
        chromium.0.read_until(0, &mut Vec::new()).await.unwrap();
        let session = json!({ "sessionId": "s" });
        let attached = json!({ "id": 1, "result": session });
        let detached = json!({ "method": "Target.detachedFromTarget", "params": session });
        chromium.write(&format!("{attached}\0{detached}")).await;
    };
    let (attached, ()) = tokio::join!(cdp.attach(Some("page")), answer);
    assert_eq!(attached.unwrap().1.recv().now_or_never(), Some(None));
}

#[tokio::test]
async fn an_oversized_event_and_the_console_are_skipped() {
    let (cdp, mut chromium) = connect();
    let (_, mut events) = chromium.attach(&cdp, Owner::Doorward, "s").await;
    chromium.emit("s", "Page.oversized", pipe::MAX_EVENT_BYTES).await;
    chromium.emit("s", "Runtime.consoleAPICalled", 1).await;
    chromium.emit("s", "Page.next", 1).await;
    assert_eq!(events.recv().await.unwrap()["method"], "Page.next");
}

#[tokio::test]
async fn an_oversized_response_fails_only_its_own_call() {
    let (cdp, mut chromium) = connect();
    let (page, _events) = chromium.attach(&cdp, Owner::Doorward, "s").await;
    let long = format!(r#""{}""#, "x".repeat(MAX_MESSAGE_BYTES));
    let (outcome, ()) = tokio::join!(page.call("a", json!({})), chromium.answer(&long));
    assert!(matches!(outcome.unwrap_err().kind(), Some(CdpError::ResponseTooLarge { .. })));

    let complex = format!("[{}0]", r#"{"a":0},"#.repeat(250_000));
    let (outcome, ()) = tokio::join!(page.call("b", json!({})), chromium.answer(&complex));
    assert!(matches!(outcome.unwrap_err().kind(), Some(CdpError::ResponseTooComplex)));

    let (outcome, ()) = tokio::join!(page.call("c", json!({})), chromium.answer("[1]"));
    assert_eq!(outcome.unwrap(), json!([1]));
}

#[tokio::test]
async fn clients_share_one_budget_and_the_one_furthest_behind_is_dropped() {
    let (cdp, mut chromium) = connect();
    let (_, stalled) = chromium.attach(&cdp, Owner::Client, "stalled").await;
    let (_, slow) = chromium.attach(&cdp, Owner::Client, "slow").await;
    for _ in 0..MAX_BACKLOG_BYTES / MIB - 2 {
        chromium.emit("stalled", "Runtime.consoleAPICalled", MIB).await;
    }
    chromium.sync(&cdp).await;
    assert!(stalled.abandoned().now_or_never().is_none());

    chromium.emit("slow", "Runtime.consoleAPICalled", 2 * MIB).await;
    chromium.sync(&cdp).await;
    assert!(stalled.abandoned().now_or_never().is_some());
    assert!(slow.abandoned().now_or_never().is_none());
    assert!(cdp.is_within("slow", "slow") && !cdp.is_within("stalled", "stalled"));
}

#[tokio::test]
async fn doorwards_own_listener_is_waited_for_and_loses_nothing() {
    let (cdp, mut chromium) = connect();
    let (_, mut events) = chromium.attach(&cdp, Owner::Doorward, "s").await;
    let count = MAX_BACKLOG_BYTES / MIB;
    for _ in 0..count {
        chromium.emit("s", "Page.large", MIB).await;
    }
    while cdp.slowest_over_limit().is_none() {
        assert!(cdp.is_within("s", "s"), "the listener was dropped");
        tokio::task::yield_now().await;
    }
    chromium.emit("s", "Page.last", 1).await;
    for _ in 0..count {
        events.recv_text().await.unwrap();
    }
    assert_eq!(events.recv().await.unwrap()["method"], "Page.last");
}

#[tokio::test]
async fn a_silent_chromium_is_given_up_and_its_calls_fail() {
    let (cdp, _chromium) = connect();
    tokio::spawn(Arc::clone(&cdp).watch_for_hang(Duration::from_secs(1)));
    let error = cdp.browser().call("Storage.getCookies", json!({})).await.unwrap_err();
    assert!(matches!(error.kind(), Some(CdpError::Disconnected)));
    assert!(cdp.watchdog.has_hung());
}
