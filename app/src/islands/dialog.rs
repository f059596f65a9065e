//! Opens and finds `<dialog>` elements.

use js_sys::Promise;
use leptos::prelude::document;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{HtmlDialogElement, HtmlElement};

pub(super) async fn show_until_closed(dialog: &HtmlDialogElement) {
    let closed = Promise::new(&mut |resolve, _| dialog.set_onclose(Some(&resolve)));
    let _ = dialog.show_modal();
    let _ = JsFuture::from(closed).await;
}

/// The dialog that is open as a popover, if there is one.
pub(super) fn current_popover() -> Option<HtmlElement> {
    document().query_selector("dialog:popover-open").ok().flatten().map(JsCast::unchecked_into)
}
