//! A secret that is shown once.

use leptos::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};

use crate::answer::Reveal;

/// For a page that the server rendered, after a form was sent without JavaScript or before it was live.
#[island]
pub fn RevealIsland(reveal: Reveal, next: String) -> impl IntoView {
    revealed(reveal, next)
}

pub(super) fn revealed(reveal: Reveal, next: String) -> impl IntoView {
    let label = RwSignal::new("Copy");
    let secret = reveal.secret.clone();
    let copy = move |_| {
        let (clipboard, secret) = (window().navigator().clipboard(), secret.clone());
        spawn_local(async move {
            // There is no clipboard on plain HTTP.
            let is_copied = !clipboard.is_undefined()
                && JsFuture::from(clipboard.write_text(&secret)).await.is_ok();
            label.set(if is_copied { "Copied" } else { "Select it and copy" });
        });
    };
    view! {
        <div class="reveal">
            <p class="note">{reveal.advice}</p>
            <code class="secret" translate="no">
                {reveal.secret}
            </code>
            <div class="buttons">
                <button type="button" class="needs-script" aria-live="polite" on:click=copy>
                    {move || label.get()}
                </button>
                <a class="button primary" href=next>
                    "Continue"
                </a>
            </div>
        </div>
    }
}
