//! Dialogs are popovers, which open and close without JavaScript.

use leptos::prelude::*;

use super::{Form, FormButtons, Hidden, Tone, form::unique_id};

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
pub(crate) fn DialogButton(
    #[prop(into)] opens: String,
    #[prop(into)] label: String,
    #[prop(default = Tone::Plain)] tone: Tone,
) -> impl IntoView {
    view! {
        <button type="button" class=tone.to_string() popovertarget=opens>
            {label}
        </button>
    }
    .into_any()
}

/// A button for a destructive action. It asks for confirmation, then calls `endpoint` with `id`,
/// if there is one. Its children are further fields.
#[component]
pub(crate) fn ConfirmButton(
    #[prop(into)] label: String,
    #[prop(into)] question: String,
    #[prop(into)] consequence: String,
    endpoint: &'static str,
    #[prop(optional, into)] id: Option<String>,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let dialog = unique_id();
    view! {
        <DialogButton opens=dialog.clone() label=label.clone() />
        <Dialog id=dialog.clone() title=question>
            <p class="muted">{consequence}</p>
            <Form endpoint>
                {id.map(|id| view! { <Hidden name="id" value=id /> })}
                {children.map(|children| children())}
                <FormButtons submit=label tone=Tone::Danger cancels=dialog />
            </Form>
        </Dialog>
    }
    .into_any()
}
