//! Watches the person's browser for the passwords that they type and the origins that they open.
//!
//! It has CDP sessions of its own, and its script runs in an isolated world, where no page can forge
//! a report.

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;
use identity::Result;
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};

use super::{typed_passwords::TypedPasswords, visits::Visits};
use crate::cdp::{Cdp, Events, Target, array_of, str_of};

pub(super) const WORLD: &str = "doorward-watcher";
const BINDING: &str = "doorwardWatch";
const CATCH_UP_TIMEOUT: Duration = Duration::from_secs(5);

/// A message from `watcher.js`. A list of origins runs from the page's to the frame's own.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Report {
    Opened(Vec<String>),
    /// What a password field now holds.
    Typed {
        field: String,
        value: String,
        origins: Vec<String>,
    },
    /// The person has left the field, or pressed Enter.
    Left,
    /// The person is typing where the script cannot see.
    ClosedRoot,
    Forget(String),
}

#[derive(Clone, Default)]
pub(super) struct Seen {
    pub passwords: TypedPasswords,
    pub visits: Visits,
}

pub(in crate::hand_off) struct Watcher {
    seen: Arc<Mutex<Seen>>,
    /// Each is answered once every earlier event has been handled.
    catch_ups: mpsc::Sender<oneshot::Sender<()>>,
    /// One review runs at a time, because each opens a page.
    pub(super) review_lock: tokio::sync::Mutex<()>,
}

impl Watcher {
    /// This does not hold up new pages. The live view's own session does, which gives it time.
    pub async fn attach(cdp: &Arc<Cdp>) -> Result<Self> {
        let (root, events) = cdp.attach(None).await?;
        let (seen, (catch_ups, waiting)) = (Arc::default(), mpsc::channel(8));
        tokio::spawn(handle_events(Arc::clone(cdp), Arc::clone(&seen), events, waiting));
        root.call("Target.setAutoAttach", auto_attach_params()).await?;
        Ok(Self { seen, catch_ups, review_lock: tokio::sync::Mutex::default() })
    }

    /// For a password that the person gives to Doorward's own prompt.
    pub fn add_password(&self, password: &str) {
        self.seen.lock().passwords.add(password);
    }

    /// Whether a host that a page named may be told to the agent.
    pub fn may_reveal_host(&self, host: &str) -> bool {
        let filter = self.seen.lock().passwords.lowercase_filter();
        filter.check(host).is_ok()
    }

    /// Everything that Chromium has reported so far.
    pub(super) async fn seen(&self) -> Seen {
        let (done, caught_up) = oneshot::channel();
        let catch_up = async { self.catch_ups.send(done).await.is_ok() && caught_up.await.is_ok() };
        let is_up_to_date = timeout(CATCH_UP_TIMEOUT, catch_up).await == Ok(true);
        let mut seen = self.seen.lock().clone();
        seen.passwords.is_incomplete |= !is_up_to_date;
        seen
    }
}

fn auto_attach_params() -> Value {
    let documents = json!([{ "type": "page" }, { "type": "iframe" }]);
    json!({ "autoAttach": true, "waitForDebuggerOnStart": false, "flatten": true, "filter": documents })
}

async fn handle_events(
    cdp: Arc<Cdp>,
    seen: Arc<Mutex<Seen>>,
    mut events: Events,
    mut catch_ups: mpsc::Receiver<oneshot::Sender<()>>,
) {
    loop {
        tokio::select! {
            biased;
            event = events.recv() => match event {
                Some(event) => on_event(&cdp, &seen, &event),
                None => return,
            },
            Some(done) = catch_ups.recv() => drop(done.send(())),
        }
    }
}

fn on_event(cdp: &Arc<Cdp>, seen: &Mutex<Seen>, event: &Value) {
    let params = &event["params"];
    if event["method"] == "Target.attachedToTarget" {
        tokio::spawn(prepare(cdp.target(str_of(&params["sessionId"]))));
    }
    if event["method"] != "Runtime.bindingCalled" || params["name"] != BINDING {
        return;
    }
    let Seen { passwords, visits } = &mut *seen.lock();
    match serde_json::from_str(str_of(&params["payload"])) {
        Ok(Report::Opened(origins)) => visits.record(&origins, false),
        Ok(Report::Typed { field, value, origins }) => {
            passwords.record(&field, &value);
            passwords.is_typing = true;
            visits.record(&origins, true);
        }
        Ok(Report::Left) => passwords.is_typing = false,
        Ok(Report::ClosedRoot) => {
            let frame = cdp.target(str_of(&event["sessionId"]));
            tokio::spawn(watch_closed_roots(frame, params["executionContextId"].clone()));
        }
        Ok(Report::Forget(field)) => passwords.forget(&field),
        Err(_) => passwords.is_incomplete = true,
    }
}

async fn prepare(target: Target) {
    let script =
        json!({ "source": include_str!("watcher.js"), "worldName": WORLD, "runImmediately": true });
    let commands = [
        ("Page.enable", json!({})),
        ("Runtime.enable", json!({})),
        ("Runtime.addBinding", json!({ "name": BINDING, "executionContextName": WORLD })),
        ("Page.addScriptToEvaluateOnNewDocument", script),
        ("Target.setAutoAttach", auto_attach_params()),
    ];
    // They are sent together, because a waiting target answers nothing until it is resumed.
    join_all(commands.map(|(method, params)| target.call_and_ignore(method, params))).await;
}

/// Gives the script the closed shadow roots around the focus, which only CDP can reach. If this
/// fails, all that is typed there counts as a password.
async fn watch_closed_roots(frame: Target, context: Value) -> Result<()> {
    let focus = json!({ "expression": "document.activeElement", "contextId": context });
    let mut element = frame.call("Runtime.evaluate", focus).await?;
    while let Some(object) = element["result"].get("objectId") {
        let node = frame.call("DOM.describeNode", json!({ "objectId": object })).await?;
        let shadow_root = array_of(&node["node"]["shadowRoots"]).first();
        let Some(root) = shadow_root.filter(|root| root["shadowRootType"] != "user-agent") else {
            break;
        };
        let root = json!({ "backendNodeId": root["backendNodeId"], "executionContextId": context });
        let call = json!({
            "objectId": frame.call("DOM.resolveNode", root).await?["object"]["objectId"],
            "functionDeclaration": "function () {
                if (this.mode === 'closed') watchClosedRoot(this);
                return this.activeElement;
            }",
        });
        element = frame.call("Runtime.callFunctionOn", call).await?;
    }
    Ok(())
}
