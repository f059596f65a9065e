//! What every island does around a request: pending state, inline error, confirming identity.

use js_sys::Promise;
use leptos::prelude::*;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Blob, HtmlAnchorElement, HtmlDialogElement, HtmlElement, Url};

use super::{After, CONFIRM_DIALOG, REJECTION, reveal::revealed};
use crate::{
    Done, Problem,
    answer::{Download, Reveal},
};

const CONFIRMED: &str = "confirmed";

#[derive(Clone, Copy)]
pub(super) struct Action {
    pending: RwSignal<bool>,
    error: RwSignal<String>,
}

impl Action {
    pub(super) fn new() -> Self {
        Self { pending: RwSignal::new(false), error: RwSignal::new(String::new()) }
    }

    /// Runs `request`, unless one is under way.
    pub(super) fn run(
        self,
        after: After,
        request: impl Future<Output = Result<Done, Problem>> + 'static,
    ) {
        if self.pending.get_untracked() {
            return;
        }
        self.pending.set(true);
        self.error.set(String::new());
        if let Some(earlier) = document().get_element_by_id(REJECTION) {
            earlier.remove();
        }
        spawn_local(async move { self.finish(after, request.await) });
    }

    pub(super) fn finish(self, after: After, result: Result<Done, Problem>) {
        let location = window().location();
        match (result, after) {
            // The page will lead to the sign-in, and back here.
            (Err(problem), _) if problem.is_signed_out() => drop(location.reload()),
            (Err(problem), _) => {
                self.error.set(problem.msg);
                self.pending.set(false);
            }
            (Ok(Done { reveal: Some(reveal), next, .. }), _) => show_once(reveal, next),
            (Ok(Done { file: Some(file), .. }), _) => {
                self.pending.set(false);
                let _ = save(&file);
            }
            (Ok(_), After::Confirm) => {
                self.pending.set(false);
                if let Some(dialog) = confirm_dialog() {
                    dialog.close_with_return_value(CONFIRMED);
                }
            }
            (Ok(Done { mut next, .. }), After::SignIn) => {
                // The fragment of a deep link never reaches the server, but redirects carry it here.
                if !next.contains('#') {
                    next.push_str(&location.hash().unwrap_or_default());
                }
                let _ = location.replace(&next);
            }
            (Ok(done), After::Navigate) => drop(location.assign(&done.next)),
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

fn save(file: &Download) -> Result<(), JsValue> {
    let content = Blob::new_with_str_sequence(&js_sys::Array::of1(&file.content.as_str().into()))?;
    let link: HtmlAnchorElement = document().create_element("a")?.unchecked_into();
    link.set_href(&Url::create_object_url_with_blob(&content)?);
    link.set_download(&file.name);
    link.click();
    open_popover().map_or(Ok(()), |popover| popover.hide_popover())
}

fn open_popover() -> Option<HtmlElement> {
    document().query_selector("dialog:popover-open").ok().flatten().map(JsCast::unchecked_into)
}

/// Puts the secret in a dialog over the page. However that is closed, the browser goes on to `next`.
fn show_once(reveal: Reveal, next: String) {
    let Some((body, dialog)) = document().body().zip(document().create_element("dialog").ok())
    else {
        return;
    };
    let dialog: HtmlDialogElement = dialog.unchecked_into();
    let _ = dialog.set_attribute("aria-label", &reveal.title);
    // Only "Continue" closes it: Escape would throw the secret away.
    let _ = dialog.set_attribute("closedby", "none");
    let _ = body.append_child(&dialog);
    let onward = next.clone();
    mount_to(dialog.clone().into(), || {
        view! {
            <h2>{reveal.title.clone()}</h2>
            {revealed(reveal, onward)}
        }
    })
    .forget();
    spawn_local(async move {
        show_until_closed(&dialog).await;
        let _ = window().location().assign(&next);
    });
}

async fn show_until_closed(dialog: &HtmlDialogElement) {
    let closed = Promise::new(&mut |resolve, _| dialog.set_onclose(Some(&resolve)));
    let _ = dialog.show_modal();
    let _ = JsFuture::from(closed).await;
}

/// Sends `request`. If the server wants a recent sign-in, asks for one in place and sends it again.
pub(super) async fn confirming<T>(
    request: impl AsyncFn() -> Result<T, Problem>,
) -> Result<T, Problem> {
    match request().await {
        Err(problem) if problem.asks_to_confirm_identity() => {
            if confirm_identity().await {
                request().await
            } else {
                Err(problem)
            }
        }
        result => result,
    }
}

async fn confirm_identity() -> bool {
    let Some(dialog) = confirm_dialog() else {
        return false;
    };
    dialog.set_return_value("");
    // Opening a modal dialog hides the popover that the request came from.
    let popover = open_popover();
    show_until_closed(&dialog).await;
    if let Some(popover) = popover {
        let _ = popover.show_popover();
    }
    dialog.return_value() == CONFIRMED
}

fn confirm_dialog() -> Option<HtmlDialogElement> {
    document().get_element_by_id(CONFIRM_DIALOG).map(JsCast::unchecked_into)
}

pub(super) async fn pause(millis: i32) {
    let timer = Promise::new(&mut |resolve, _| {
        let _ = window().set_timeout_with_callback_and_timeout_and_arguments_0(&resolve, millis);
    });
    let _ = JsFuture::from(timer).await;
}
