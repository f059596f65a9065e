//! A question that covers the picture until it is answered.

use leptos::{ev::SubmitEvent, prelude::*};
use web_sys::FormData;

/// The two buttons that end a sheet. One without a label is left out.
pub(super) struct Buttons {
    pub other: Option<String>,
    /// It submits the sheet's form.
    pub primary: Option<String>,
}

pub(super) fn sheet(
    title: String,
    body: AnyView,
    Buttons { other, primary }: Buttons,
    on_other: impl Fn() + 'static,
    on_primary: impl Fn(&SubmitEvent) + 'static,
) -> AnyView {
    let submit = move |event: SubmitEvent| {
        event.prevent_default();
        on_primary(&event);
    };
    view! {
        <div class="sheet" role="dialog" aria-label=title.clone()>
            <form on:submit=submit>
                <h2>{title.clone()}</h2>
                {body}
                <div class="buttons">
                    <button type="button" hidden=other.is_none() on:click=move |_| on_other()>
                        {other.clone()}
                    </button>
                    <button type="submit" class="primary" hidden=primary.is_none()>
                        {primary.clone()}
                    </button>
                </div>
            </form>
        </div>
    }
    .into_any()
}

/// The value of the field `name` in the form that was submitted.
pub(super) fn submitted(event: &SubmitEvent, name: &str) -> Option<String> {
    FormData::new_with_form(&event_target(event)).ok()?.get(name).as_string()
}
