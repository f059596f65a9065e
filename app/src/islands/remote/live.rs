//! The live view's layout, its address bar and its countdown.

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{Action, Command};
use wasm_bindgen_futures::spawn_local;

use super::{
    RemoteLabels,
    brief::{brief, time_warning},
    connection::Connection,
    footer::Footer,
    keyboard::Keyboard,
    paste::Paste,
    prompt::{jump_question, prompt},
    screen::screen,
    sheet::submitted,
};
use crate::islands::timer::sleep;

const WARNING_SECONDS: u32 = 120;

pub(super) fn live_view(connection: Connection) -> AnyView {
    let keyboard = Keyboard::new(connection);
    let (footer, paste) = (Footer::new(connection, keyboard), Paste::new(connection, keyboard));
    let (is_address_open, is_brief_open) = (RwSignal::new(false), RwSignal::new(false));
    let seconds_left = countdown(connection);
    let is_running_out = Memo::new(move |_| seconds_left.get() < WARNING_SECONDS);
    let can_extend = Memo::new(move |_| connection.view.read().can_extend);
    // Each of these changes how much room the picture has.
    let track_layout = move || {
        is_address_open.track();
        is_brief_open.track();
        is_running_out.track();
        can_extend.track();
    };
    let notice = move || {
        if connection.is_connected.get() {
            connection.view.read().notice.clone()
        } else {
            Some(connection.labels.get_value().reconnecting)
        }
    };
    let alert = view! {
        <p class="alert" role="alert" hidden=move || notice().is_none()>
            {notice}
        </p>
    };
    view! {
        <main class="remote" aria-busy=move || footer.is_busy.get().to_string()>
            {header(connection, is_address_open, seconds_left)}
            {address_form(connection, is_address_open)}
            {brief(connection, is_brief_open)}
            {time_warning(connection, is_running_out, can_extend)}
            <div class="stage">
                {screen(connection, keyboard, track_layout)} {keyboard.input()} {alert}
                {prompt(connection)} {jump_question(connection, keyboard)} {paste.sheet()}
                {footer.confirmation()}
            </div>
            {footer.view(paste)}
        </main>
    }
    .into_any()
}

fn header(
    connection: Connection,
    is_address_open: RwSignal<bool>,
    seconds_left: Memo<u32>,
) -> impl IntoView {
    let RemoteLabels { back, no_site, edit_address, time_left, .. } = connection.labels.get_value();
    let origin = move || {
        let origin = connection.view.read().origin.clone();
        if origin.is_empty() { no_site.clone() } else { origin }
    };
    let go_back = move |_| connection.send(Command::Act(Action::Back));
    let toggle_address = move |_| is_address_open.update(|is_open| *is_open = !*is_open);
    view! {
        <header>
            <button type="button" class="quiet" aria-label=back on:click=go_back>
                "‹"
            </button>
            <h1>
                <button type="button" class="origin" title=edit_address on:click=toggle_address>
                    {origin}
                </button>
            </h1>
            <span role="timer" aria-label=time_left>
                {move || format!("{}:{:02}", seconds_left.get() / 60, seconds_left.get() % 60)}
            </span>
        </header>
    }
}

fn address_form(connection: Connection, is_open: RwSignal<bool>) -> impl IntoView {
    let RemoteLabels { address, go, .. } = connection.labels.get_value();
    let navigate = move |event: SubmitEvent| {
        event.prevent_default();
        let typed = submitted(&event, "url").unwrap_or_default();
        let url = if typed.contains("://") { typed } else { format!("https://{}", typed.trim()) };
        connection.send(Command::Act(Action::Navigate { url }));
        is_open.set(false);
    };
    view! {
        <form class="field" hidden=move || !is_open.get() on:submit=navigate>
            <input
                name="url"
                inputmode="url"
                aria-label=address.clone()
                placeholder=address
                autocapitalize="none"
                autocomplete="off"
                required
            />
            <button type="submit">{go}</button>
        </form>
    }
}

/// The whole seconds until the hand-off expires.
fn countdown(connection: Connection) -> Memo<u32> {
    let now = RwSignal::new(js_sys::Date::now());
    spawn_local(async move {
        // `try_set` gives the value back once the view is gone, which ends the loop.
        while now.try_set(js_sys::Date::now()).is_none() {
            sleep(500).await;
        }
    });
    Memo::new(move |_| ((connection.deadline.get() - now.get()) / 1000.0) as u32)
}
