//! Keeps a part of a page up to date, by asking the server for it while the page is visible.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use wasm_bindgen_futures::spawn_local;
use web_sys::RequestInit;

use super::{fetch::fetch, timer};

const POLL_INTERVAL_MILLIS: i32 = 2000;

/// A part of a page, as the server renders it.
#[derive(Serialize, Deserialize)]
pub struct Fragment {
    /// Changes whenever the part needs to be shown again.
    pub version: String,
    pub html: String,
}

/// Replaces the content of the element `target_id` with each new [`Fragment`] at `source`. The
/// islands in that are not hydrated, so its forms are sent as plain forms.
#[island]
pub fn LiveRegion(target_id: String, source: String, version: String) -> impl IntoView {
    Effect::new(move |_| spawn_local(follow(target_id.clone(), source.clone(), version.clone())));
}

async fn follow(target_id: String, source: String, mut shown: String) {
    let Some(target) = document().get_element_by_id(&target_id) else {
        return;
    };
    loop {
        timer::sleep(POLL_INTERVAL_MILLIS).await;
        if document().hidden() {
            continue;
        }
        match fetch::<Fragment>(&source, &RequestInit::new()).await {
            Ok(Fragment { version, html }) if version != shown => {
                target.set_inner_html(&html);
                shown = version;
            }
            // The page would otherwise go on looking as if nothing were waiting.
            Err(problem) if problem.is_final() => return drop(window().location().reload()),
            Ok(_) | Err(_) => (),
        }
    }
}
