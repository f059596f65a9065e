//! Shows a secret once, with a button that copies it.

use leptos::prelude::*;
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::HtmlDialogElement;

use super::{RevealLabels, dialog::show_until_closed};
use crate::response::Reveal;

/// For the page that the server renders when a form was sent without JavaScript, or before
/// hydration.
#[island]
pub fn RevealedSecret(reveal: Reveal, next: String, labels: RevealLabels) -> impl IntoView {
    secret_view(reveal, next, labels)
}

/// Shows the secret in a modal dialog. However that is closed, the browser then goes to `next`.
pub(super) fn show_in_dialog(reveal: Reveal, next: String, labels: RevealLabels) {
    let Some((body, dialog)) = document().body().zip(document().create_element("dialog").ok())
    else {
        return;
    };
    let dialog: HtmlDialogElement = dialog.unchecked_into();
    let _ = dialog.set_attribute("aria-label", &reveal.title);
    // Only "Continue" closes it: Escape would throw the secret away.
    let _ = dialog.set_attribute("closedby", "none");
    let _ = body.append_child(&dialog);
    let link_target = next.clone();
    let content = || {
        view! {
            <h2>{reveal.title.clone()}</h2>
            {secret_view(reveal, link_target, labels)}
        }
    };
    mount_to(dialog.clone().into(), content).forget();
    spawn_local(async move {
        show_until_closed(&dialog).await;
        let _ = window().location().assign(&next);
    });
}

fn secret_view(reveal: Reveal, next: String, labels: RevealLabels) -> impl IntoView {
    let RevealLabels { copy, copied, copy_failed, proceed } = labels;
    let label = RwSignal::new(copy);
    let secret = reveal.secret.clone();
    let on_copy = move |_| {
        let (clipboard, secret) = (window().navigator().clipboard(), secret.clone());
        let (copied, copy_failed) = (copied.clone(), copy_failed.clone());
        spawn_local(async move {
            // There is no clipboard on plain HTTP.
            let is_copied = !clipboard.is_undefined()
                && JsFuture::from(clipboard.write_text(&secret)).await.is_ok();
            label.set(if is_copied { copied } else { copy_failed });
        });
    };
    view! {
        <div class="reveal">
            <p class="note">{reveal.advice}</p>
            <code class="secret" translate="no">
                {reveal.secret}
            </code>
            <div class="buttons">
                <button type="button" class="needs-script" aria-live="polite" on:click=on_copy>
                    {move || label.get()}
                </button>
                <a class="button primary" href=next>
                    {proceed}
                </a>
            </div>
        </div>
    }
}
