//! The lines above the picture: what to do, why the agent asks, and that time is running out.

use leptos::prelude::*;
use wasm_bindgen_futures::spawn_local;

use super::{RemoteLabels, connection::Connection};

/// A long reason is cut to one line, and a tap shows all of it.
pub(super) fn brief(connection: Connection, is_open: RwSignal<bool>) -> impl IntoView {
    let RemoteLabels { instruction, reason, .. } = connection.labels.get_value();
    view! {
        <button
            type="button"
            class="brief"
            aria-expanded=move || is_open.get().to_string()
            on:click=move |_| is_open.update(|is_open| *is_open = !*is_open)
        >
            <strong>{instruction}</strong>
            <span>{reason}</span>
        </button>
    }
}

pub(super) fn time_warning(
    connection: Connection,
    is_running_out: Memo<bool>,
    can_extend: Memo<bool>,
) -> impl IntoView {
    let RemoteLabels { running_out, no_more_time, more_time, .. } = connection.labels.get_value();
    let text = move || if can_extend.get() { running_out.clone() } else { no_more_time.clone() };
    // The region is always there, because a screen reader announces only what is added to one.
    view! {
        <div role="status">
            <p class="running-out" hidden=move || !is_running_out.get()>
                {text}
                <button
                    type="button"
                    hidden=move || !can_extend.get()
                    on:mousedown=|event| event.prevent_default()
                    on:click=move |_| spawn_local(connection.extend())
                >
                    {more_time}
                </button>
            </p>
        </div>
    }
}
