//! Keyboard input for the remote tab, through an invisible text field.
//!
//! Phones send few key events. So the effect of an input method, a paste or an autocorrection is
//! found by comparing the field's text with what has been sent.

use leptos::{ev::KeyboardEvent, html::Input, prelude::*};
use remote::{Action, Command, Locator};

use super::connection::Connection;

/// Keys that move the caret or the focus, after which the field no longer mirrors the page's.
const FORWARDED_KEYS: &[&str] = &[
    "Enter",
    "Tab",
    "Delete",
    "Home",
    "End",
    "PageUp",
    "PageDown",
    "ArrowLeft",
    "ArrowRight",
    "ArrowUp",
    "ArrowDown",
];

#[derive(Clone, Copy)]
pub(super) struct Keyboard {
    connection: Connection,
    field: NodeRef<Input>,
    sent: StoredValue<String>,
}

impl Keyboard {
    pub fn new(connection: Connection) -> Self {
        Self { connection, field: NodeRef::new(), sent: StoredValue::default() }
    }

    /// A secret gets a password field: the phone then offers its password manager, and does not
    /// add the text to its dictionary.
    pub fn open(self, is_secret: bool, layout: remote::Keyboard) {
        let Some(field) = self.field.get_untracked() else {
            return;
        };
        self.clear();
        // An iPhone picks its keyboard only as a field gets the focus.
        if field.get_attribute("inputmode").as_deref() != Some(layout.input_mode.as_str()) {
            let _ = field.blur();
        }
        self.configure(is_secret, layout);
        let _ = field.focus();
    }

    /// With letters, for a field that asked for digits and needs more.
    pub fn open_full(self) {
        let is_secret = self.connection.view.read_untracked().is_in_secret_field;
        self.open(is_secret, remote::Keyboard::default());
    }

    fn configure(self, is_secret: bool, layout: remote::Keyboard) {
        if let Some(field) = self.field.get_untracked() {
            field.set_type(if is_secret { "password" } else { "text" });
            field.set_autocomplete(if layout.one_time_code { "one-time-code" } else { "off" });
            let _ = field.set_attribute("inputmode", layout.input_mode.as_str());
        }
    }

    /// Types `text` at the caret, without the line break that copying often adds.
    pub fn insert(self, text: &str) {
        self.clear();
        self.type_text(text.trim_matches(['\r', '\n']).to_owned());
    }

    fn type_text(self, text: String) {
        if !text.is_empty() {
            self.connection.send(Command::Act(Action::Type { text, at: Locator::default() }));
        }
    }

    pub fn close(self) {
        self.clear();
        let _ = self.field.get_untracked().map(|field| field.blur());
    }

    fn clear(self) {
        self.sent.set_value(String::new());
        if let Some(field) = self.field.get_untracked() {
            field.set_value("");
        }
    }

    fn press(self, key: impl Into<String>) {
        self.connection.send(Command::Act(Action::Press { key: key.into() }));
    }

    pub fn input(self) -> impl IntoView {
        // The remote focus also moves by Tab and by script, so the field follows what the server
        // reports.
        let needs = Memo::new(move |_| {
            self.connection.view.with(|view| (view.is_in_secret_field, view.keyboard))
        });
        Effect::new(move |_| {
            let (is_secret, layout) = needs.get();
            self.configure(is_secret, layout);
        });
        let on_input = move |event| {
            let text = event_target_value(&event);
            let (erased, added) = difference(&self.sent.read_value(), &text);
            (0..erased).for_each(|_| self.press("Backspace"));
            self.type_text(added);
            self.sent.set_value(text);
        };
        let on_keydown = move |event: KeyboardEvent| {
            let key = event.key();
            let chord = match key.as_str() {
                _ if event.is_composing() => return,
                "a" if event.ctrl_key() || event.meta_key() => "Control+a".to_owned(),
                "Backspace" if self.sent.read_value().is_empty() => key,
                // Escape is not forwarded, so that keyboard users can reach this page's buttons.
                "Escape" => return self.close(),
                name if FORWARDED_KEYS.contains(&name) => {
                    format!("{}{name}", if event.shift_key() { "Shift+" } else { "" })
                }
                _ => return,
            };
            event.prevent_default();
            self.clear();
            self.press(chord);
        };
        view! {
            <input
                class="keys"
                node_ref=self.field
                aria-label=self.connection.labels.get_value().keyboard_field
                autocomplete="off"
                autocapitalize="none"
                spellcheck="false"
                on:input=on_input
                on:keydown=on_keydown
            />
        }
    }
}

/// How often to press Backspace at the end of `before`, and what to add, to get `after`.
fn difference(before: &str, after: &str) -> (usize, String) {
    let (before, after) = (backspace_units(before), backspace_units(after));
    let shared = before.iter().zip(&after).take_while(|(old, new)| old == new).count();
    (before.len() - shared, after[shared..].concat())
}

/// Splits `text` into what one Backspace deletes: a character, a combining accent, or a whole
/// emoji.
fn backspace_units(text: &str) -> Vec<String> {
    let is_flag_half = |c: char| matches!(c, '\u{1f1e6}'..='\u{1f1ff}');
    let mut units: Vec<String> = Vec::new();
    for c in text.chars() {
        let modifies = matches!(
            c,
            '\u{200d}' // zero-width joiner
            | '\u{20e3}' // keycap
            | '\u{fe0f}' // emoji presentation
            | '\u{1f3fb}'..='\u{1f3ff}' // skin tones
            | '\u{e0020}'..='\u{e007f}' // tags, as in regional flags
        );
        match units.last_mut() {
            Some(unit)
                if modifies
                    || unit.ends_with('\u{200d}')
                    || (is_flag_half(c) && unit.parse().is_ok_and(is_flag_half)) =>
            {
                unit.push(c);
            }
            _ => units.push(c.into()),
        }
    }
    units
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_input_method_replaces_only_what_it_changed() {
        assert_eq!(super::difference("a にほ", "a 日本"), (2, "日本".to_owned()));
        assert_eq!(super::difference("ok👍🏽🇩🇪🇫🇷", "ok"), (3, String::new()));
    }
}
