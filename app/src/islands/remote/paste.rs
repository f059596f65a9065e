//! "Paste". A phone offers its own only in a field that can be pressed, and a picture has none.

use leptos::prelude::*;
use wasm_bindgen_futures::{JsFuture, spawn_local};

use super::{
    RemoteLabels,
    connection::Connection,
    keyboard::Keyboard,
    sheet::{Buttons, sheet, submitted},
};

#[derive(Clone, Copy)]
pub(super) struct Paste {
    connection: Connection,
    keyboard: Keyboard,
    is_sheet_open: RwSignal<bool>,
}

impl Paste {
    pub fn new(connection: Connection, keyboard: Keyboard) -> Self {
        Self { connection, keyboard, is_sheet_open: RwSignal::new(false) }
    }

    /// Plain HTTP has no clipboard, and the person may refuse access. They then get a field.
    pub fn start(self) {
        let clipboard = window().navigator().clipboard();
        // Safari allows the read only in the tap itself.
        let read = (!clipboard.is_undefined()).then(|| JsFuture::from(clipboard.read_text()));
        spawn_local(async move {
            let text = match read {
                Some(read) => read.await.ok().and_then(|text| text.as_string()),
                None => None,
            };
            match text.filter(|text| !text.is_empty()) {
                Some(text) => self.keyboard.insert(&text),
                None => self.is_sheet_open.set(true),
            }
        });
    }

    pub fn sheet(self) -> impl IntoView {
        move || self.is_sheet_open.get().then(|| self.field_sheet())
    }

    fn field_sheet(self) -> AnyView {
        let RemoteLabels { paste, paste_field, insert, dismiss, .. } =
            self.connection.labels.get_value();
        let is_secret = self.connection.view.read_untracked().is_in_secret_field;
        let field = view! {
            <label class="field">
                {paste_field}
                <input
                    name="text"
                    type=if is_secret { "password" } else { "text" }
                    autocapitalize="none"
                    autocomplete="off"
                    required
                />
            </label>
        };
        sheet(
            paste,
            field.into_any(),
            Buttons { other: Some(dismiss), primary: Some(insert) },
            move || self.is_sheet_open.set(false),
            move |event| {
                self.keyboard.insert(&submitted(event, "text").unwrap_or_default());
                self.is_sheet_open.set(false);
            },
        )
    }
}
