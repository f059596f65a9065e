//! A file input that fills a text area.

use js_sys::Promise;
use leptos::{ev::Event, prelude::*};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{FileReader, HtmlInputElement, HtmlTextAreaElement};

/// Reads the chosen file into the text area `target_id`. Without JavaScript, people paste there.
#[island]
pub fn FilePicker(
    target_id: String,
    max_bytes: u32,
    label: String,
    too_large: String,
) -> impl IntoView {
    let pick = move |event: Event| {
        let (input, area): (HtmlInputElement, _) =
            (event_target(&event), document().get_element_by_id(&target_id));
        let Some(((file, reader), area)) =
            input.files().and_then(|files| files.get(0)).zip(FileReader::new().ok()).zip(area)
        else {
            return;
        };
        let is_too_large = file.size() > max_bytes.into();
        input.set_custom_validity(if is_too_large { &too_large } else { "" });
        if !input.report_validity() {
            return;
        }
        // Unlike `File.text`, this reads UTF-16 too.
        let loaded = Promise::new(&mut |resolve, _| reader.set_onloadend(Some(&resolve)));
        let _ = reader.read_as_text(&file);
        spawn_local(async move {
            let _ = JsFuture::from(loaded).await;
            area.unchecked_into::<HtmlTextAreaElement>().set_value(
                &reader.result().ok().and_then(|text| text.as_string()).unwrap_or_default(),
            );
        });
    };
    view! { <input class="needs-script" type="file" aria-label=label on:change=pick /> }
}
