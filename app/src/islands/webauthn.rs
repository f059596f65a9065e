//! Calls WebAuthn (`navigator.credentials`) with options in JSON, and returns JSON.
//!
//! Most browsers can do this conversion themselves, but Safari on iOS 17 cannot.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use js_sys::{Array, JSON, Object, Uint8Array};
use leptos::prelude::window;
use wasm_bindgen::{JsCast, JsValue};
use web_sys::AbortSignal;

use super::{
    PasskeyLabels,
    js::{await_promise, call, field, set},
};
use crate::Problem;

pub(super) fn is_supported() -> bool {
    !field(&window(), "PublicKeyCredential").is_undefined()
}

pub(super) async fn has_autofill() -> bool {
    let answer = call(
        &field(&window(), "PublicKeyCredential"),
        "isConditionalMediationAvailable",
        &JsValue::UNDEFINED,
    );
    await_promise(answer).await.is_ok_and(|available| available.is_truthy())
}

pub(super) async fn create(options: &str, labels: &PasskeyLabels) -> Result<String, Problem> {
    run_ceremony("create", options, Object::new()).await.map_err(|error| to_problem(&error, labels))
}

/// With `autofill`, waits quietly until a passkey is picked from the field's suggestions.
pub(super) async fn get(
    options: &str,
    autofill: Option<&AbortSignal>,
    labels: &PasskeyLabels,
) -> Result<String, Problem> {
    let request = Object::new();
    if let Some(signal) = autofill {
        set(&request, "mediation", &"conditional".into());
        set(&request, "signal", signal);
    }
    run_ceremony("get", options, request).await.map_err(|error| to_problem(&error, labels))
}

async fn run_ceremony(function: &str, options: &str, request: Object) -> Result<String, JsValue> {
    let options = JSON::parse(options)?;
    decode_field(&options, "challenge");
    decode_field(&field(&options, "user"), "id");
    for list in ["allowCredentials", "excludeCredentials"] {
        if let Some(credentials) = field(&options, list).dyn_ref::<Array>() {
            credentials.iter().for_each(|credential| decode_field(&credential, "id"));
        }
    }
    set(&request, "publicKey", &options);

    let credential =
        await_promise(call(&field(&window().navigator(), "credentials"), function, &request))
            .await?;
    let raw_response = field(&credential, "response");
    let response = encode_fields(
        &raw_response,
        &["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"],
    );
    if let Ok(transports) = call(&raw_response, "getTransports", &JsValue::UNDEFINED) {
        set(&response, "transports", &transports);
    }
    let answer = encode_fields(&credential, &["id", "rawId", "type"]);
    set(&answer, "response", &response);
    JSON::stringify(&answer).map(String::from)
}

fn to_problem(error: &JsValue, labels: &PasskeyLabels) -> Problem {
    Problem::invalid(match field(error, "name").as_string().as_deref() {
        Some("NotAllowedError" | "AbortError") => labels.cancelled.clone(),
        Some("InvalidStateError") => labels.duplicate.clone(),
        _ => labels.failed(&field(error, "message").as_string().unwrap_or_default()),
    })
}

fn decode_field(object: &JsValue, name: &str) {
    if let Some(Ok(bytes)) =
        field(object, name).as_string().map(|text| BASE64_URL_SAFE_NO_PAD.decode(text))
    {
        set(object, name, &Uint8Array::from(&bytes[..]));
    }
}

/// Copies the named fields, with binary ones as base64url.
fn encode_fields(object: &JsValue, names: &[&str]) -> Object {
    let copy = Object::new();
    for name in names {
        let mut value = field(object, name);
        // `instanceof` would miss the buffers of a password manager, which are of another realm.
        if !field(&value, "byteLength").is_undefined() {
            value = BASE64_URL_SAFE_NO_PAD.encode(Uint8Array::new(&value).to_vec()).into();
        }
        set(&copy, name, &value);
    }
    copy
}
