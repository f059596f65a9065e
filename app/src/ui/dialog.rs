//! Dialogs are popovers, which open and close without JavaScript.

use leptos::prelude::*;

use super::{Buttons, Form, Hidden, Tone, form::unique_id};

#[component]
pub(crate) fn Dialog(
    #[prop(into)] id: String,
    #[prop(into)] title: String,
    children: Children,
) -> impl IntoView {
    view! {
        <dialog id=id popover="auto" aria-label=title.clone()>
            <h2>{title.clone()}</h2>
            {children()}
        </dialog>
    }
    .into_any()
}

/// The button that opens the dialog with the id `opens`.
#[component]
pub(crate) fn Opener(
    #[prop(into)] opens: String,
    label: &'static str,
    #[prop(default = Tone::Plain)] tone: Tone,
) -> impl IntoView {
    view! {
        <button type="button" class=tone.to_string() popovertarget=opens>
            {label}
        </button>
    }
    .into_any()
}

/// A button for something destructive: it asks, then calls `endpoint`, with `id` if there is one.
/// Its children are further fields.
#[component]
pub(crate) fn Confirm(
    label: &'static str,
    #[prop(into)] question: String,
    consequence: &'static str,
    endpoint: &'static str,
    #[prop(optional, into)] id: Option<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let dialog = unique_id();
    view! {
        <Opener opens=dialog.clone() label />
        <Dialog id=dialog.clone() title=question>
            <p class="muted">{consequence}</p>
            <Form endpoint>
                {id.map(|id| view! { <Hidden name="id" value=id /> })}
                {children.map(|children| children())}
                <Buttons submit=label tone=Tone::Danger cancels=dialog />
            </Form>
        </Dialog>
    }
    .into_any()
}
