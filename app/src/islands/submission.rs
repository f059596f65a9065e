//! The state of an island's request (pending, or failed), and what follows its answer.

use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::spawn_local;
use web_sys::{Blob, HtmlAnchorElement, Url};

use super::{
    FORM_ERROR_ID, FormLabels, OnSuccess, dialog::current_popover, reauthentication, reveal,
};
use crate::{Problem, Success, response::Download};

#[derive(Clone, Copy)]
pub(super) struct Submission {
    pending: RwSignal<bool>,
    error: RwSignal<String>,
    labels: StoredValue<FormLabels>,
}

impl Submission {
    pub(super) fn new(labels: FormLabels) -> Self {
        Self {
            pending: RwSignal::new(false),
            error: RwSignal::new(String::new()),
            labels: StoredValue::new(labels),
        }
    }

    /// Runs `request`, unless another is pending.
    pub(super) fn run(
        self,
        on_success: OnSuccess,
        request: impl Future<Output = Result<Success, Problem>> + 'static,
    ) {
        if self.pending.get_untracked() {
            return;
        }
        self.pending.set(true);
        self.error.set(String::new());
        if let Some(stale_error) = document().get_element_by_id(FORM_ERROR_ID) {
            stale_error.remove();
        }
        spawn_local(async move { self.finish(on_success, request.await) });
    }

    pub(super) fn finish(self, on_success: OnSuccess, result: Result<Success, Problem>) {
        let location = window().location();
        match (result, on_success) {
            // The reloaded page redirects to the sign-in page, which returns here.
            (Err(problem), _) if problem.is_signed_out() => drop(location.reload()),
            (Err(problem), _) => {
                self.error.set(problem.into_message(&self.labels.read_value().unreachable));
                self.pending.set(false);
            }
            (Ok(Success { reveal: Some(reveal), next, .. }), _) => {
                reveal::show_in_dialog(reveal, next, self.labels.read_value().reveal.clone());
            }
            (Ok(Success { file: Some(file), .. }), _) => {
                self.pending.set(false);
                let _ = download(&file);
            }
            (Ok(_), OnSuccess::Reauthenticate) => {
                self.pending.set(false);
                reauthentication::complete();
            }
            (Ok(Success { mut next, .. }), OnSuccess::SignIn) => {
                // The server never sees a deep link's fragment, but redirects carry it here.
                if !next.contains('#') {
                    next.push_str(&location.hash().unwrap_or_default());
                }
                let _ = location.replace(&next);
            }
            (Ok(success), OnSuccess::Navigate) => drop(location.assign(&success.next)),
        }
    }

    /// The value for `aria-busy`.
    pub(super) fn busy(self) -> impl Fn() -> &'static str + Send {
        move || if self.pending.get() { "true" } else { "false" }
    }

    pub(super) fn alert(self) -> impl IntoView {
        view! {
            <p class="alert" role="alert" hidden=move || self.error.read().is_empty()>
                {move || self.error.get()}
            </p>
        }
    }
}

fn download(file: &Download) -> Result<(), JsValue> {
    let content = Blob::new_with_str_sequence(&js_sys::Array::of1(&file.content.as_str().into()))?;
    let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
    link.set_href(&Url::create_object_url_with_blob(&content)?);
    link.set_download(&file.name);
    link.click();
    current_popover().map_or(Ok(()), |popover| popover.hide_popover())
}
