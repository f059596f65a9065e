//! The toast that confirms what was just done.

use leptos::prelude::*;
use wasm_bindgen::JsValue;
use web_sys::Url;

/// Also removes `?done=` from the URL, so that a reload does not show the toast again.
#[island]
pub fn Toast(message: String) -> impl IntoView {
    Effect::new(|_| -> Result<(), JsValue> {
        let url = Url::new(&window().location().href()?)?;
        url.search_params().delete(urls::param::NOTICE);
        window().history()?.replace_state_with_url(&JsValue::NULL, "", Some(&url.href()))
    });
    view! {
        <p class="toast" role="status">
            {message}
        </p>
    }
}
