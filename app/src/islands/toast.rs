use leptos::prelude::*;
use wasm_bindgen::JsValue;
use web_sys::Url;

/// Says what was just done, and takes `?done=` out of the address so that a reload does not repeat it.
#[island]
pub fn Toast(message: String) -> impl IntoView {
    Effect::new(|_| -> Result<(), JsValue> {
        let url = Url::new(&window().location().href()?)?;
        url.search_params().delete("done");
        window().history()?.replace_state_with_url(&JsValue::NULL, "", Some(&url.href()))
    });
    view! {
        <p class="toast" role="status">
            {message}
        </p>
    }
}
