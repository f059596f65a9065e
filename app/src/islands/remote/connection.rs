//! The connection to the hand-off: a WebSocket, and plain requests whenever that is down.

use std::collections::VecDeque;

use js_sys::{Array, Promise};
use leptos::prelude::*;
use remote::{Action, Command, PROTOCOL, PointerPhase, View};
use serde::{
    Deserialize,
    de::{DeserializeOwned, IgnoredAny},
};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, Headers, MessageEvent, RequestInit, Url, WebSocket};

use super::{Phase, RemoteLabels, RemoteUrls};
use crate::{
    Problem,
    islands::{fetch::fetch, timer::sleep},
};

/// The stream closes on a message of 64 KiB. A request gets an error that names the limit.
const MAX_STREAMED_BYTES: usize = 60_000;

#[derive(Clone, Copy)]
pub(super) struct Connection {
    pub phase: RwSignal<Phase>,
    pub view: RwSignal<View>,
    frame: RwSignal<Option<Frame>>,
    /// When the hand-off expires, by this device's clock, which may differ from the server's.
    pub deadline: RwSignal<f64>,
    pub is_connected: RwSignal<bool>,
    pub has_typed: StoredValue<bool>,
    pub labels: StoredValue<RemoteLabels>,
    pub urls: StoredValue<RemoteUrls>,
    /// While the person's own request to end it is under way, its answer decides what follows.
    is_ending: StoredValue<bool>,
    csrf_token: StoredValue<String>,
    socket: StoredValue<Option<WebSocket>, LocalStorage>,
    /// Commands to send by POST, in order. The first one is in flight.
    queue: StoredValue<VecDeque<Command>>,
}

/// One screenshot of the remote tab.
struct Frame {
    /// The origin that the tab was on when this frame was sent.
    origin: String,
    url: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct PollResponse {
    csrf_token: String,
    screenshot: String,
    view: View,
}

#[derive(Deserialize)]
struct Review {
    warnings: Vec<String>,
}

impl Connection {
    pub fn new(urls: RemoteUrls, labels: RemoteLabels) -> Self {
        Self {
            phase: RwSignal::new(Phase::Opening),
            view: RwSignal::default(),
            frame: RwSignal::default(),
            deadline: RwSignal::default(),
            is_connected: RwSignal::new(true),
            has_typed: StoredValue::default(),
            labels: StoredValue::new(labels),
            urls: StoredValue::new(urls),
            is_ending: StoredValue::default(),
            csrf_token: StoredValue::default(),
            socket: StoredValue::new_local(None),
            queue: StoredValue::default(),
        }
    }

    /// The URL of the newest frame, if it shows `origin`.
    pub fn frame_url(self, origin: &str) -> Option<String> {
        let frame = self.frame.read();
        frame.as_ref().filter(|frame| frame.origin == origin).map(|frame| frame.url.clone())
    }

    /// The text to show for `problem`.
    pub fn message_for(self, problem: Problem) -> String {
        problem.into_message(&self.labels.read_value().unreachable)
    }

    /// Exchanges the link's token for the hand-off's cookie, and connects.
    pub async fn redeem(self, token: &str) -> Result<(), Problem> {
        self.post("redeem", &serde_json::json!({ "token": token }).to_string()).await?;
        self.connect().await
    }

    pub async fn decline(self, token: &str) -> Result<(), Problem> {
        self.post("decline", &serde_json::json!({ "token": token }).to_string()).await?;
        self.leave();
        Ok(())
    }

    /// Fails unless the browser has the hand-off's cookie.
    pub async fn connect(self) -> Result<(), Problem> {
        self.poll().await?;
        if self.phase.get_untracked() != Phase::Live {
            self.phase.set(Phase::Live);
            spawn_local(self.stay_connected());
        }
        Ok(())
    }

    /// Goes to the page that says how the hand-off has ended.
    pub fn leave(self) {
        let _ = window().location().replace(&self.urls.read_value().ended);
    }

    /// The reasons not to complete yet. `None` if there was no answer, which the notice explains.
    pub async fn review(self) -> Option<Vec<String>> {
        self.or_notice(self.request("review", "{}").await).map(|Review { warnings }| warnings)
    }

    /// `route` is `complete` or `cancel`.
    pub async fn end(self, route: &str) {
        self.is_ending.set_value(true);
        match self.or_notice(self.post(route, "{}").await) {
            Some(()) => self.leave(),
            None => self.is_ending.set_value(false),
        }
    }

    pub async fn extend(self) {
        self.or_notice(self.post("extend", "{}").await);
    }

    pub async fn allow(self, host: &str) {
        self.or_notice(self.post("allow", &serde_json::json!({ "host": host }).to_string()).await);
    }

    fn or_notice<T>(self, outcome: Result<T, Problem>) -> Option<T> {
        outcome.map_err(|problem| self.view.write().notice = Some(self.message_for(problem))).ok()
    }

    pub fn send(self, command: Command) {
        self.has_typed.update_value(|has_typed| {
            *has_typed |= matches!(command, Command::Act(Action::Type { .. }));
        });
        let json = to_json(&command);
        let socket = self.socket.get_value().filter(|socket| {
            socket.ready_state() == WebSocket::OPEN
                && self.queue.read_value().is_empty()
                && json.len() <= MAX_STREAMED_BYTES
        });
        let is_sent = socket.is_some_and(|socket| socket.send_with_str(&json).is_ok());
        if !is_sent && !matches!(command, Command::Seen) {
            self.enqueue(command);
        }
    }

    fn enqueue(self, command: Command) {
        let is_move = |command: &Command| {
            matches!(command, Command::Pointer { phase: PointerPhase::Move, .. })
        };
        self.queue.update_value(|queue| {
            // Requests are slower than a finger, so only its latest position waits.
            if queue.len() > 1 && is_move(&command) && queue.back().is_some_and(is_move) {
                queue.pop_back();
            }
            queue.push_back(command);
        });
        if self.queue.read_value().len() == 1 {
            spawn_local(async move {
                while let Some(json) = self.queue.with_value(|queue| queue.front().map(to_json)) {
                    // Only a lost command is sent again. The next view reports a refused one.
                    match self.post("act", &json).await {
                        Err(problem) if problem.is_unreachable() => sleep(500).await,
                        _ => drop(self.queue.write_value().pop_front()),
                    }
                }
            });
        }
    }

    /// Reconnects until the hand-off ends. Where WebSockets are blocked, this amounts to polling.
    async fn stay_connected(self) {
        loop {
            let _ = self.run_socket().await;
            sleep(300).await;
            match self.poll().await {
                Err(_) if self.is_ending.get_value() => (),
                Err(problem) if problem.is_final() => return self.leave(),
                Err(_) => self.is_connected.set(false),
                Ok(()) => (),
            }
        }
    }

    async fn poll(self) -> Result<(), Problem> {
        let state: PollResponse = fetch(&self.url_of("state"), &RequestInit::new()).await?;
        self.csrf_token.set_value(state.csrf_token);
        if !state.screenshot.is_empty() {
            let url = format!("data:image/jpeg;base64,{}", state.screenshot);
            self.set_frame(Frame { origin: state.view.origin.clone(), url });
        }
        self.set_view(state.view);
        Ok(())
    }

    /// Runs until the socket closes or the page's visibility changes. A phone that switches apps
    /// can kill the socket without a close event.
    async fn run_socket(self) -> Result<(), JsValue> {
        let url = window().location().origin()?.replacen("http", "ws", 1) + &self.url_of("stream");
        let socket = WebSocket::new_with_str_sequence(
            &url,
            &Array::of2(&PROTOCOL.into(), &self.csrf_token.get_value().into()),
        )?;
        // A frame belongs to the last view before it on the same socket.
        let mut origin = String::new();
        let receive = Closure::<dyn FnMut(MessageEvent)>::new(move |message: MessageEvent| {
            match message.data().as_string() {
                Some(json) => serde_json::from_str(&json).map_or((), |view: View| {
                    origin.clone_from(&view.origin);
                    self.set_view(view);
                }),
                None => Url::create_object_url_with_blob(message.data().unchecked_ref::<Blob>())
                    .map_or((), |url| self.set_frame(Frame { origin: origin.clone(), url })),
            }
        });
        socket.set_onmessage(Some(receive.as_ref().unchecked_ref()));
        self.socket.set_value(Some(socket.clone()));
        let closed = Promise::new(&mut |resolve, _| {
            socket.set_onclose(Some(&resolve));
            document().set_onvisibilitychange(Some(&resolve));
        });
        JsFuture::from(closed).await?;
        socket.set_onmessage(None);
        socket.close()
    }

    /// Any view, from a poll or from the socket, shows that the server is reachable.
    fn set_view(self, view: View) {
        self.is_connected.set(true);
        self.deadline.set(js_sys::Date::now() + f64::from(view.seconds_left) * 1000.0);
        self.view.set(view);
    }

    fn set_frame(self, frame: Frame) {
        if let Some(previous) = self.frame.write().replace(frame) {
            let _ = Url::revoke_object_url(&previous.url);
        }
    }

    fn url_of(self, route: &str) -> String {
        format!("{}/{route}", self.urls.read_value().base)
    }

    async fn post(self, route: &str, json: &str) -> Result<(), Problem> {
        self.request::<IgnoredAny>(route, json).await.map(drop)
    }

    async fn request<T: DeserializeOwned>(self, route: &str, json: &str) -> Result<T, Problem> {
        let (request, headers) =
            (RequestInit::new(), Headers::new().map_err(|_| Problem::unreachable())?);
        let _ = headers
            .set("content-type", "application/json")
            .and(headers.set("x-csrf-token", &self.csrf_token.read_value()));
        request.set_method("POST");
        request.set_headers(&headers);
        request.set_body(&json.into());
        fetch(&self.url_of(route), &request).await
    }
}

fn to_json(command: &Command) -> String {
    serde_json::to_string(command).unwrap_or_default()
}
