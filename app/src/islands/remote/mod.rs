//! The live view of an agent's tab, in a login hand-off.

mod keyboard;
mod line;
mod prompt;
mod screen;

use leptos::{ev::SubmitEvent, prelude::*};
use remote::{Action, Command, Status, View};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;
use web_sys::FormData;

use super::action::pause;
use line::Line;

#[derive(Clone, PartialEq)]
enum Phase {
    /// Before "Start sign-in".
    Asking,
    Live,
    Ended(String),
}

/// `base` is the hand-off's path. The children say who is asking.
#[island]
pub fn RemoteView(base: String, children: Children) -> impl IntoView {
    let line = Line::new(base);
    let (error, is_busy) = (RwSignal::new(String::new()), RwSignal::new(false));
    // A page that was reloaded, or reached from the home page, has the cookie already.
    Effect::new(move |_| spawn_local(line.resume()));
    let start = move |_| {
        if !is_busy.get_untracked() {
            is_busy.set(true);
            spawn_local(async move {
                let fragment = window().location().hash().unwrap_or_default();
                if let Err(problem) = line.redeem(fragment.trim_start_matches("#t=")).await {
                    error.set(problem.msg);
                }
                is_busy.set(false);
            });
        }
    };
    Effect::new(move |_| -> Result<(), JsValue> {
        if line.phase.get() == Phase::Asking {
            return Ok(());
        }
        window().history()?.replace_state_with_url(
            &JsValue::NULL,
            "",
            Some(&window().location().pathname()?),
        )
    });
    let phase = Memo::new(move |_| line.phase.get());
    view! {
        <main class="centred" hidden=move || phase.get() != Phase::Asking>
            <div class="card" aria-busy=move || is_busy.get().to_string()>
                {children()}
                <p class="alert" role="alert" hidden=move || error.read().is_empty()>
                    {move || error.get()}
                </p>
                <button type="button" class="primary" on:click=start>
                    "Start sign-in"
                </button>
            </div>
        </main>
        {move || match phase.get() {
            Phase::Asking => ().into_any(),
            Phase::Live => live(line),
            Phase::Ended(epilogue) => ended(&epilogue),
        }}
    }
}

fn ended(epilogue: &str) -> AnyView {
    let (title, rest) = epilogue.split_once(". ").unwrap_or((epilogue, ""));
    view! {
        <main class="centred">
            <div class="card" role="status">
                <h1>{title.to_owned()}</h1>
                <p class="muted">{rest.to_owned()}</p>
            </div>
        </main>
    }
    .into_any()
}

fn live(line: Line) -> AnyView {
    let keyboard = keyboard::Keyboard::new(line);
    let (is_addressing, is_ending) = (RwSignal::new(false), RwSignal::new(false));
    let end = move |status: Status| {
        // One slip of the thumb should not throw away what has been typed.
        let is_unsure = || {
            window().confirm_with_message("Cancel this login? Nothing that you typed is kept.")
                == Ok(false)
        };
        if status == Status::Canceled && line.has_typed.get_value() && is_unsure() {
            return;
        }
        is_ending.set(true);
        spawn_local(async move {
            line.end(status).await;
            is_ending.try_set(false);
        });
    };
    let go = move |event: SubmitEvent| {
        event.prevent_default();
        let typed = FormData::new_with_form(&event_target(&event))
            .ok()
            .and_then(|form| form.get("url").as_string())
            .unwrap_or_default();
        let url = if typed.contains("://") { typed } else { format!("https://{}", typed.trim()) };
        line.send(Command::Act(Action::Navigate { url }));
        is_addressing.set(false);
    };
    let origin = move || {
        line.view.with(
            |View { origin, .. }| {
                if origin.is_empty() { "No site".to_owned() } else { origin.clone() }
            },
        )
    };
    let notice = move || {
        if line.is_connected.get() {
            line.view.read().notice.clone()
        } else {
            Some("Reconnecting…".to_owned())
        }
    };
    view! {
        <main class="remote" aria-busy=move || is_ending.get().to_string()>
            <header>
                <button
                    type="button"
                    class="quiet"
                    aria-label="Back"
                    on:click=move |_| line.send(Command::Act(Action::Back))
                >
                    "‹"
                </button>
                <h1>
                    <button
                        type="button"
                        class="origin"
                        title="Go to an address"
                        on:click=move |_| is_addressing.update(|is_open| *is_open = !*is_open)
                    >
                        {origin}
                    </button>
                </h1>
                <span role="timer" aria-label="Time left">
                    {countdown(line)}
                </span>
            </header>
            <form class="field" hidden=move || !is_addressing.get() on:submit=go>
                <input
                    name="url"
                    inputmode="url"
                    aria-label="Address"
                    placeholder="Address"
                    autocapitalize="none"
                    autocomplete="off"
                    required
                />
                <button type="submit">"Go"</button>
            </form>
            <div class="stage">
                {screen::screen(line, keyboard)} {keyboard.input()}
                <p class="alert" role="alert" hidden=move || notice().is_none()>
                    {notice}
                </p> {prompt::prompt(line)}
            </div>
            <footer>
                <button type="button" on:click=move |_| end(Status::Canceled)>
                    "Cancel"
                </button>
                <button
                    type="button"
                    on:click=move |_| keyboard.open(line.view.read_untracked().is_in_secret_field)
                >
                    "Keyboard"
                </button>
                <button type="button" class="primary" on:click=move |_| end(Status::Completed)>
                    "Complete login"
                </button>
            </footer>
        </main>
    }
    .into_any()
}

fn countdown(line: Line) -> impl Fn() -> String + Send {
    let now = RwSignal::new(js_sys::Date::now());
    spawn_local(async move {
        // Setting fails once the view is gone.
        while now.try_set(js_sys::Date::now()).is_none() {
            pause(500).await;
        }
    });
    move || {
        let seconds = ((line.deadline.get() - now.get()) / 1000.0) as u32;
        format!("{}:{:02}", seconds / 60, seconds % 60)
    }
}
