//! The controls around the remote tab: the address bar, the countdown and the buttons.

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{Action, Command, Status};
use wasm_bindgen_futures::spawn_local;
use web_sys::FormData;

use super::{
    RemoteLabels, connection::Connection, keyboard::Keyboard, prompt::prompt, screen::screen,
};
use crate::islands::timer::sleep;

pub(super) fn live_view(connection: Connection) -> AnyView {
    let keyboard = Keyboard::new(connection);
    let (is_address_open, is_ending) = (RwSignal::new(false), RwSignal::new(false));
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
        <main class="remote" aria-busy=move || is_ending.get().to_string()>
            {header(connection, is_address_open)}
            {address_form(connection, is_address_open)}
            <div class="stage">
                {screen(connection, keyboard)} {keyboard.input()} {alert} {prompt(connection)}
            </div>
            {footer(connection, keyboard, is_ending)}
        </main>
    }
    .into_any()
}

fn header(connection: Connection, is_address_open: RwSignal<bool>) -> impl IntoView {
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
                {countdown(connection)}
            </span>
        </header>
    }
}

fn address_form(connection: Connection, is_open: RwSignal<bool>) -> impl IntoView {
    let RemoteLabels { address, go, .. } = connection.labels.get_value();
    let navigate = move |event: SubmitEvent| {
        event.prevent_default();
        let typed = FormData::new_with_form(&event_target(&event))
            .ok()
            .and_then(|form| form.get("url").as_string())
            .unwrap_or_default();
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

fn footer(connection: Connection, keyboard: Keyboard, is_ending: RwSignal<bool>) -> impl IntoView {
    let labels = connection.labels.get_value();
    let end = move |status: Status| {
        is_ending.set(true);
        spawn_local(async move {
            connection.end(status).await;
            is_ending.try_set(false);
        });
    };
    let cancel = move |_| {
        // An accidental tap must not throw away what has been typed.
        let was_declined = connection.has_typed.get_value()
            && window().confirm_with_message(&labels.cancel_question) == Ok(false);
        if !was_declined {
            end(Status::Canceled);
        }
    };
    let open_keyboard = move |_| keyboard.open(connection.view.read_untracked().is_in_secret_field);
    view! {
        <footer>
            <button type="button" on:click=cancel>
                {labels.cancel}
            </button>
            <button type="button" on:click=open_keyboard>
                {labels.keyboard}
            </button>
            <button type="button" class="primary" on:click=move |_| end(Status::Completed)>
                {labels.complete}
            </button>
        </footer>
    }
}

fn countdown(connection: Connection) -> impl Fn() -> String + Send {
    let now = RwSignal::new(js_sys::Date::now());
    spawn_local(async move {
        // `try_set` gives the value back once the view is gone, which ends the loop.
        while now.try_set(js_sys::Date::now()).is_none() {
            sleep(500).await;
        }
    });
    move || {
        let seconds = ((connection.deadline.get() - now.get()) / 1000.0) as u32;
        format!("{}:{:02}", seconds / 60, seconds % 60)
    }
}
