//! The buttons under the picture, and the question before a login that looks unfinished ends.

use leptos::{ev::MouseEvent, prelude::*};
use wasm_bindgen_futures::spawn_local;

use super::{
    RemoteLabels,
    connection::Connection,
    keyboard::Keyboard,
    paste::Paste,
    sheet::{Buttons, sheet},
};

const KEYBOARD_ICON: &str = "M4 6h16a1 1 0 0 1 1 1v10a1 1 0 0 1-1 1H4a1 1 0 0 1-1-1V7a1 1 0 0 1 \
                             1-1M7 10h.01M10.3 10h.01M13.7 10h.01M17 10h.01M8 14h8";

#[derive(Clone, Copy)]
pub(super) struct Footer {
    connection: Connection,
    keyboard: Keyboard,
    pub is_busy: RwSignal<bool>,
    /// While there are any, the person is asked whether to complete anyway.
    warnings: RwSignal<Vec<String>>,
}

impl Footer {
    pub fn new(connection: Connection, keyboard: Keyboard) -> Self {
        Self { connection, keyboard, is_busy: RwSignal::default(), warnings: RwSignal::default() }
    }

    pub fn view(self, paste: Paste) -> impl IntoView {
        let labels = self.connection.labels.get_value();
        let cancel = move |_| {
            // An accidental tap must not throw away what has been typed.
            let was_declined = self.connection.has_typed.get_value()
                && window().confirm_with_message(&labels.cancel_question) == Ok(false);
            if !was_declined {
                self.run(self.connection.end("cancel"));
            }
        };
        // The focus must not move, or a phone's keyboard would close.
        let keep_focus = |event: MouseEvent| event.prevent_default();
        view! {
            <footer>
                <button type="button" on:click=cancel>
                    {labels.cancel}
                </button>
                <button
                    type="button"
                    aria-label=labels.keyboard.clone()
                    title=labels.keyboard
                    on:mousedown=keep_focus
                    on:click=move |_| self.keyboard.open_full()
                >
                    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
                        <path d=KEYBOARD_ICON />
                    </svg>
                </button>
                <button type="button" on:mousedown=keep_focus on:click=move |_| paste.start()>
                    {labels.paste}
                </button>
                <button type="button" class="primary" on:click=move |_| self.run(self.complete())>
                    {labels.complete}
                </button>
            </footer>
        }
    }

    pub fn confirmation(self) -> impl IntoView {
        move || {
            let warnings = Some(self.warnings.get()).filter(|warnings| !warnings.is_empty())?;
            let RemoteLabels { review_title, go_back, complete_anyway, .. } =
                self.connection.labels.get_value();
            let text = warnings.into_iter().map(|warning| view! { <p>{warning}</p> });
            Some(sheet(
                review_title,
                text.collect_view().into_any(),
                Buttons { other: Some(complete_anyway), primary: Some(go_back) },
                move || self.run(self.connection.end("complete")),
                move |_| self.warnings.set(Vec::new()),
            ))
        }
    }

    async fn complete(self) {
        self.keyboard.close();
        match self.connection.review().await {
            Some(warnings) if warnings.is_empty() => self.connection.end("complete").await,
            Some(warnings) => self.warnings.set(warnings),
            None => (),
        }
    }

    /// Runs one step at a time.
    fn run(self, step: impl Future<Output = ()> + 'static) {
        if self.is_busy.get_untracked() {
            return;
        }
        self.is_busy.set(true);
        self.warnings.set(Vec::new());
        spawn_local(async move {
            step.await;
            self.is_busy.set(false);
        });
    }
}
