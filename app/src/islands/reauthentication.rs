//! Reauthentication in the browser: opens "Confirm it's you", then repeats the refused request.

use leptos::prelude::document;
use wasm_bindgen::JsCast;
use web_sys::HtmlDialogElement;

use super::{
    REAUTHENTICATION_DIALOG_ID,
    dialog::{current_popover, show_until_closed},
};
use crate::Problem;

/// The dialog's return value after a successful sign-in.
const CONFIRMED: &str = "confirmed";

/// Sends `request`. If the server requires a recent sign-in, asks for one and sends it again.
pub(super) async fn with_reauthentication<T>(
    request: impl AsyncFn() -> Result<T, Problem>,
) -> Result<T, Problem> {
    match request().await {
        Err(problem) if problem.requires_reauthentication() => {
            if reauthenticate().await {
                request().await
            } else {
                Err(problem)
            }
        }
        result => result,
    }
}

/// Closes the dialog after a successful sign-in, so that the waiting request is sent again.
pub(super) fn complete() {
    if let Some(dialog) = dialog() {
        dialog.close_with_return_value(CONFIRMED);
    }
}

/// Shows the dialog, and tells whether the person signed in.
async fn reauthenticate() -> bool {
    let Some(dialog) = dialog() else {
        return false;
    };
    dialog.set_return_value("");
    // Opening a modal dialog hides the popover that the request came from.
    let popover = current_popover();
    show_until_closed(&dialog).await;
    if let Some(popover) = popover {
        let _ = popover.show_popover();
    }
    dialog.return_value() == CONFIRMED
}

fn dialog() -> Option<HtmlDialogElement> {
    document().get_element_by_id(REAUTHENTICATION_DIALOG_ID).map(JsCast::unchecked_into)
}
