//! Reads and calls JavaScript objects by name, for the browser APIs that may be missing.

use js_sys::{Function, Promise, Reflect};
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;

pub(super) fn field(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or(JsValue::UNDEFINED)
}

pub(super) fn set(object: &JsValue, name: &str, value: &JsValue) {
    let _ = Reflect::set(object, &name.into(), value);
}

pub(super) fn call(
    object: &JsValue,
    function: &str,
    argument: &JsValue,
) -> Result<JsValue, JsValue> {
    field(object, function).dyn_into::<Function>()?.call1(object, argument)
}

pub(super) async fn await_promise(promise: Result<JsValue, JsValue>) -> Result<JsValue, JsValue> {
    JsFuture::from(Promise::resolve(&promise?)).await
}
