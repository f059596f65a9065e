//! The connection to the hand-off: a WebSocket, and plain requests whenever that is down.

use std::collections::VecDeque;

use js_sys::{Array, Promise};
use leptos::prelude::*;
use remote::{Action, Command, PROTOCOL, Status, View};
use serde::{Deserialize, de::IgnoredAny};
use wasm_bindgen::{JsCast, JsValue, closure::Closure};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, Headers, MessageEvent, RequestInit, Url, WebSocket};

use super::{Phase, RemoteLabels};
use crate::{
    Problem,
    islands::{fetch::fetch, timer::sleep},
};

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
    base: StoredValue<String>,
    csrf_token: StoredValue<String>,
    socket: StoredValue<Option<WebSocket>, LocalStorage>,
    /// Commands to send by POST, in order. The first one is in flight.
    queue: StoredValue<VecDeque<String>>,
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

impl Connection {
    pub fn new(base: String, labels: RemoteLabels) -> Self {
        Self {
            phase: RwSignal::new(Phase::Consent),
            view: RwSignal::default(),
            frame: RwSignal::default(),
            deadline: RwSignal::default(),
            is_connected: RwSignal::new(true),
            has_typed: StoredValue::default(),
            labels: StoredValue::new(labels),
            base: StoredValue::new(base),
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
        self.poll().await?;
        spawn_local(self.stay_connected());
        Ok(())
    }

    /// Connects, if the browser has the cookie already.
    pub async fn resume(self) {
        if self.poll().await.is_ok() {
            self.stay_connected().await;
        }
    }

    pub async fn end(self, status: Status) {
        let RemoteLabels { completed, canceled, .. } = self.labels.get_value();
        let (route, message) = if status == Status::Completed {
            ("complete", completed)
        } else {
            ("cancel", canceled)
        };
        match self.post(route, "{}").await {
            Ok(()) => self.phase.set(Phase::Ended(message)),
            Err(problem) => self.view.write().notice = Some(self.message_for(problem)),
        }
    }

    pub fn send(self, command: Command) {
        self.has_typed.update_value(|has_typed| {
            *has_typed |= matches!(command, Command::Act(Action::Type { .. }));
        });
        let json = serde_json::to_string(&command).unwrap_or_default();
        let socket = self.socket.get_value().filter(|socket| {
            socket.ready_state() == WebSocket::OPEN && self.queue.read_value().is_empty()
        });
        if socket.is_some_and(|socket| socket.send_with_str(&json).is_ok())
            || matches!(command, Command::Seen)
        {
            return;
        }
        self.queue.write_value().push_back(json);
        if self.queue.read_value().len() == 1 {
            spawn_local(async move {
                while let Some(json) = self.queue.with_value(|queue| queue.front().cloned()) {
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
        while self.phase.get_untracked() == Phase::Live {
            let _ = self.run_socket().await;
            sleep(300).await;
            match self.poll().await {
                Err(problem) if problem.is_final() => self.phase.set(Phase::Ended(problem.msg)),
                Err(_) => self.is_connected.set(false),
                Ok(()) => (),
            }
        }
    }

    async fn poll(self) -> Result<(), Problem> {
        let state: PollResponse =
            fetch(&format!("{}/state", self.base.get_value()), &RequestInit::new()).await?;
        self.csrf_token.set_value(state.csrf_token);
        if !state.screenshot.is_empty() {
            let url = format!("data:image/jpeg;base64,{}", state.screenshot);
            self.set_frame(Frame { origin: state.view.origin.clone(), url });
        }
        self.set_view(state.view);
        if self.phase.get_untracked() == Phase::Consent {
            self.phase.set(Phase::Live);
        }
        Ok(())
    }

    /// Runs until the socket closes or the page's visibility changes. A phone that switches apps
    /// can kill the socket without a close event.
    async fn run_socket(self) -> Result<(), JsValue> {
        let url = format!(
            "{}{}/stream",
            window().location().origin()?.replacen("http", "ws", 1),
            self.base.read_value()
        );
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

    async fn post(self, route: &str, json: &str) -> Result<(), Problem> {
        let (request, headers) =
            (RequestInit::new(), Headers::new().map_err(|_| Problem::unreachable())?);
        let _ = headers
            .set("content-type", "application/json")
            .and(headers.set("x-csrf-token", &self.csrf_token.read_value()));
        request.set_method("POST");
        request.set_headers(&headers);
        request.set_body(&json.into());
        let url = format!("{}/{route}", self.base.read_value());
        fetch::<IgnoredAny>(&url, &request).await.map(drop)
    }
}
