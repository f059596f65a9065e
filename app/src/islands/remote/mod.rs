//! The live view of an agent's tab, in a login hand-off.

mod brief;
mod connection;
mod footer;
mod keyboard;
mod labels;
mod live;
mod paste;
mod pointer;
mod prompt;
mod screen;
mod sheet;

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;

use connection::Connection;
pub use labels::RemoteLabels;

#[derive(Clone, Serialize, Deserialize)]
pub struct RemoteUrls {
    /// The hand-off's path, which its routes are below.
    pub base: String,
    /// The page that says how it has ended.
    pub ended: String,
    /// Where someone goes who has neither the link nor a session. `None` if they are signed in.
    pub sign_in: Option<String>,
}

/// Only the browser sees the link's token, so it decides which way in the consent page offers.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Opening,
    /// "Start sign-in", for someone who has the link.
    Link,
    /// "Take over", which is among the island's children.
    TakeOver,
    Live,
}

/// The children are the consent page's text.
#[island]
pub fn RemoteView(urls: RemoteUrls, labels: RemoteLabels, children: Children) -> impl IntoView {
    let (start_label, decline_label) = (labels.start.clone(), labels.decline.clone());
    let connection = Connection::new(urls, labels);
    let phase = Memo::new(move |_| connection.phase.get());
    Effect::new(move |_| spawn_local(open(connection)));
    // Once the token has been used, it is removed from the address bar.
    Effect::new(move |_| -> Result<(), JsValue> {
        if phase.get() != Phase::Live {
            return Ok(());
        }
        window().history()?.replace_state_with_url(
            &JsValue::NULL,
            "",
            Some(&window().location().pathname()?),
        )
    });
    let (error, is_busy) = (RwSignal::new(String::new()), RwSignal::new(false));
    let answer = move |is_willing: bool| {
        if is_busy.get_untracked() {
            return;
        }
        is_busy.set(true);
        spawn_local(async move {
            let token = link_token().unwrap_or_default();
            let outcome = if is_willing {
                connection.redeem(&token).await
            } else {
                connection.decline(&token).await
            };
            match outcome {
                Err(problem) if problem.is_link_expired() => connection.leave(),
                Err(problem) => error.set(connection.message_for(problem)),
                Ok(()) => (),
            }
            is_busy.set(false);
        });
    };
    view! {
        <main class="centred" hidden=move || phase.get() == Phase::Live>
            <div
                class="card consent"
                aria-busy=move || is_busy.get().to_string()
                data-take-over=move || phase.get() == Phase::TakeOver
            >
                {children()}
                <p class="alert" role="alert" hidden=move || error.read().is_empty()>
                    {move || error.get()}
                </p>
                <div class="buttons" hidden=move || phase.get() != Phase::Link>
                    <button type="button" on:click=move |_| answer(false)>
                        {decline_label}
                    </button>
                    <button type="button" class="primary" on:click=move |_| answer(true)>
                        {start_label}
                    </button>
                </div>
            </div>
        </main>
        {move || (phase.get() == Phase::Live).then(|| live::live_view(connection))}
    }
}

fn link_token() -> Option<String> {
    let fragment = window().location().hash().ok().filter(|fragment| !fragment.is_empty())?;
    Some(fragment.trim_start_matches(urls::HandOffLink::TOKEN_PREFIX).to_owned())
}

async fn open(connection: Connection) {
    let has_link = link_token().is_some();
    if has_link {
        connection.phase.set(Phase::Link);
    }
    // A page that was reloaded, or reached by taking over, has the cookie already.
    if connection.connect().await.is_ok() || has_link {
        return;
    }
    match connection.urls.get_value().sign_in {
        Some(sign_in) => drop(window().location().replace(&sign_in)),
        None => connection.phase.set(Phase::TakeOver),
    }
}
