//! The live view of an agent's tab, in a login hand-off.

mod connection;
mod keyboard;
mod labels;
mod live;
mod prompt;
mod screen;

use leptos::prelude::*;

use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use connection::Connection;
pub use labels::RemoteLabels;

#[derive(Clone, PartialEq)]
enum Phase {
    /// The person has not pressed "Start sign-in" yet.
    Consent,
    Live,
    /// With the message that says how it ended.
    Ended(String),
}

/// `base` is the hand-off's path. The children are the consent page's text.
#[island]
pub fn RemoteView(base: String, labels: RemoteLabels, children: Children) -> impl IntoView {
    let start_label = labels.start.clone();
    let connection = Connection::new(base, labels);
    let (error, is_busy) = (RwSignal::new(String::new()), RwSignal::new(false));
    // A page that was reloaded, or reached from the home page, has the cookie already.
    Effect::new(move |_| spawn_local(connection.resume()));
    let start = move |_| {
        if !is_busy.get_untracked() {
            is_busy.set(true);
            spawn_local(async move {
                let fragment = window().location().hash().unwrap_or_default();
                if let Err(problem) = connection
                    .redeem(fragment.trim_start_matches(urls::HandOffLink::TOKEN_PREFIX))
                    .await
                {
                    error.set(connection.message_for(problem));
                }
                is_busy.set(false);
            });
        }
    };
    // Once the token has been used, it is removed from the address bar.
    Effect::new(move |_| -> Result<(), JsValue> {
        if connection.phase.get() == Phase::Consent {
            return Ok(());
        }
        window().history()?.replace_state_with_url(
            &JsValue::NULL,
            "",
            Some(&window().location().pathname()?),
        )
    });
    let phase = Memo::new(move |_| connection.phase.get());
    view! {
        <main class="centred" hidden=move || phase.get() != Phase::Consent>
            <div class="card" aria-busy=move || is_busy.get().to_string()>
                {children()}
                <p class="alert" role="alert" hidden=move || error.read().is_empty()>
                    {move || error.get()}
                </p>
                <button type="button" class="primary" on:click=start>
                    {start_label}
                </button>
            </div>
        </main>
        {move || match phase.get() {
            Phase::Consent => ().into_any(),
            Phase::Live => live::live_view(connection),
            Phase::Ended(message) => ended(&message),
        }}
    }
}

/// The message's first sentence becomes the heading.
fn ended(message: &str) -> AnyView {
    let (title, rest) = message.split_once(". ").unwrap_or((message, ""));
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
