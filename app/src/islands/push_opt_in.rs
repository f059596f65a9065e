//! The button that subscribes this browser to push messages, or the reason why it cannot be.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
#[cfg(feature = "ssr")]
use i18n::t;
use js_sys::{JSON, Object, Uint8Array};
use leptos::{ev::SubmitEvent, prelude::*};
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;
use web_sys::{RequestInit, UrlSearchParams};

use super::{
    FormLabels, OnSuccess,
    fetch::fetch,
    js::{await_promise, call, field, set},
    service_worker,
    submission::Submission,
};
use crate::{Problem, Success};

#[derive(Clone, Serialize, Deserialize)]
pub struct PushLabels {
    form: FormLabels,
    turn_on: String,
    denied: String,
    dismissed: String,
    needs_install: String,
    needs_https: String,
    unsupported: String,
    /// Holds [`Self::CAUSE`] where the browser's own error text belongs.
    failed: String,
}

impl PushLabels {
    const CAUSE: &str = "{cause}";

    #[cfg(feature = "ssr")]
    pub fn translated() -> Self {
        Self {
            form: FormLabels::translated(),
            turn_on: t!("notifications-turn-on"),
            denied: t!("notifications-denied"),
            dismissed: t!("notifications-dismissed"),
            needs_install: t!("notifications-needs-install"),
            needs_https: t!("notifications-needs-https"),
            unsupported: t!("notifications-unsupported"),
            failed: t!("notifications-failed", cause = Self::CAUSE),
        }
    }

    /// Why this browser cannot subscribe.
    fn obstacle(&self) -> Option<String> {
        let has = |api: &str| !field(&window(), api).is_undefined();
        let label = if !window().is_secure_context() {
            &self.needs_https
        } else if has("PushManager") && has("Notification") {
            (permission() == "denied").then_some(&self.denied)?
        } else if is_ios_browser() {
            &self.needs_install
        } else {
            &self.unsupported
        };
        Some(label.clone())
    }
}

/// Sends the subscription to the server function at `endpoint`. `is_subscribed` is what the server
/// knows of this session.
#[island]
pub fn PushOptIn(
    endpoint: String,
    server_key: String,
    is_subscribed: bool,
    labels: PushLabels,
) -> impl IntoView {
    let submission = Submission::new(labels.form.clone());
    let (is_offered, obstacle) = (RwSignal::new(false), RwSignal::new(String::new()));
    let (turn_on, labels) = (labels.turn_on.clone(), StoredValue::new(labels));
    Effect::new(move |_| match labels.read_value().obstacle() {
        Some(reason) => obstacle.set(reason),
        // The browser may have dropped its half of the subscription.
        None => spawn_local(async move { is_offered.set(!is_subscribed || !is_active().await) }),
    });
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        // Safari shows its prompt only while it handles the tap.
        let prompt =
            call(&field(&window(), "Notification"), "requestPermission", &JsValue::UNDEFINED);
        let (endpoint, server_key) = (endpoint.clone(), server_key.clone());
        submission.run(OnSuccess::Navigate, async move {
            let labels = labels.get_value();
            match await_promise(prompt).await.ok().and_then(|answer| answer.as_string()).as_deref()
            {
                Some("granted") => (),
                Some("denied") => return Err(Problem::invalid(labels.denied)),
                _ => return Err(Problem::invalid(labels.dismissed)),
            }
            let subscription = subscribe(&server_key).await.map_err(|error| {
                let cause = field(&error, "message").as_string().unwrap_or_default();
                Problem::invalid(labels.failed.replace(PushLabels::CAUSE, &cause))
            })?;
            send(&endpoint, &subscription).await
        });
    };
    view! {
        <p class="note" hidden=move || obstacle.read().is_empty()>
            {move || obstacle.get()}
        </p>
        <form
            method="dialog"
            hidden=move || !is_offered.get()
            aria-busy=submission.busy()
            on:submit=submit
        >
            <div class="buttons">
                <button type="submit" class="primary">
                    {turn_on}
                </button>
            </div>
            {submission.alert()}
        </form>
    }
}

fn permission() -> JsValue {
    field(&field(&window(), "Notification"), "permission")
}

/// iOS has Web Push only in an app on the Home Screen, where `standalone` is true.
fn is_ios_browser() -> bool {
    let navigator = window().navigator();
    // An iPad calls itself a Mac, but has `standalone`.
    let is_iphone = navigator.user_agent().is_ok_and(|agent| agent.contains("iPhone"));
    field(&navigator, "standalone").as_bool().map_or(is_iphone, |is_installed| !is_installed)
}

async fn push_manager() -> Result<JsValue, JsValue> {
    Ok(field(&service_worker::own_registration().await?, "pushManager"))
}

async fn current_subscription(manager: &JsValue) -> Option<JsValue> {
    let found = await_promise(call(manager, "getSubscription", &JsValue::UNDEFINED)).await;
    found.ok().filter(JsValue::is_truthy)
}

async fn is_active() -> bool {
    match push_manager().await {
        Ok(manager) => permission() == "granted" && current_subscription(&manager).await.is_some(),
        Err(_) => false,
    }
}

/// Returns the new subscription as JSON.
async fn subscribe(server_key: &str) -> Result<String, JsValue> {
    let manager = push_manager().await?;
    // An earlier one may be dead, or be bound to another key.
    if let Some(earlier) = current_subscription(&manager).await {
        await_promise(call(&earlier, "unsubscribe", &JsValue::UNDEFINED)).await?;
    }
    let (options, key) = (Object::new(), BASE64_URL_SAFE_NO_PAD.decode(server_key));
    set(&options, "userVisibleOnly", &JsValue::TRUE);
    set(&options, "applicationServerKey", &Uint8Array::from(&key.unwrap_or_default()[..]));
    JSON::stringify(&await_promise(call(&manager, "subscribe", &options)).await?).map(String::from)
}

async fn send(endpoint: &str, subscription: &str) -> Result<Success, Problem> {
    let fields = UrlSearchParams::new().map_err(|_| Problem::unreachable())?;
    fields.append("subscription", subscription);
    let request = RequestInit::new();
    request.set_method("POST");
    request.set_body(&fields);
    fetch(endpoint, &request).await
}
