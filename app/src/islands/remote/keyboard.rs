//! Typing, by way of a field that cannot be seen.
//!
//! Phones report few keys. What an input method, a paste or a correction did is read off the
//! field's text instead, as the difference from what has been sent.

use leptos::{ev::KeyboardEvent, html::Input, prelude::*};
use remote::{Action, Command, Locator};

use super::line::Line;

/// Keys that move the caret or the focus, after which the field no longer mirrors the page's.
const PASSED_ON: &[&str] = &[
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
    line: Line,
    field: NodeRef<Input>,
    sent: StoredValue<String>,
}

impl Keyboard {
    pub fn new(line: Line) -> Self {
        Self { line, field: NodeRef::new(), sent: StoredValue::default() }
    }

    /// A password field keeps the phone from learning what is typed, and offers its password manager.
    pub fn open(self, is_secret: bool) {
        self.forget();
        self.set_secret(is_secret);
        let _ = self.field.get_untracked().map(|field| field.focus());
    }

    fn set_secret(self, is_secret: bool) {
        if let Some(field) = self.field.get_untracked() {
            field.set_type(if is_secret { "password" } else { "text" });
        }
    }

    pub fn close(self) {
        self.forget();
        let _ = self.field.get_untracked().map(|field| field.blur());
    }

    fn forget(self) {
        self.sent.set_value(String::new());
        if let Some(field) = self.field.get_untracked() {
            field.set_value("");
        }
    }

    fn press(self, key: impl Into<String>) {
        self.line.send(Command::Act(Action::Press { key: key.into() }));
    }

    pub fn input(self) -> impl IntoView {
        // The page's focus moves by Tab and by script too, and a frame's fields are not known ahead.
        let is_secret = Memo::new(move |_| self.line.view.read().is_in_secret_field);
        Effect::new(move |_| self.set_secret(is_secret.get()));
        let changed = move |event| {
            let text = event_target_value(&event);
            let (erased, added) = difference(&self.sent.read_value(), &text);
            (0..erased).for_each(|_| self.press("Backspace"));
            if !added.is_empty() {
                self.line.send(Command::Act(Action::Type { text: added, at: Locator::default() }));
            }
            self.sent.set_value(text);
        };
        let pressed = move |event: KeyboardEvent| {
            let key = event.key();
            let chord = match key.as_str() {
                _ if event.is_composing() => return,
                "a" if event.ctrl_key() || event.meta_key() => "Control+a".to_owned(),
                "Backspace" if self.sent.read_value().is_empty() => key,
                // Left to this page, so that the keyboard can reach its buttons.
                "Escape" => return self.close(),
                name if PASSED_ON.contains(&name) => {
                    format!("{}{name}", if event.shift_key() { "Shift+" } else { "" })
                }
                _ => return,
            };
            event.prevent_default();
            self.forget();
            self.press(chord);
        };
        view! {
            <input
                class="keys"
                node_ref=self.field
                aria-label="Type into the page. Escape leaves this field"
                autocomplete="off"
                autocapitalize="none"
                spellcheck="false"
                on:input=changed
                on:keydown=pressed
            />
        }
    }
}

/// How often to press Backspace at the end of `before`, and what to add, to get `after`.
fn difference(before: &str, after: &str) -> (usize, String) {
    let (before, after) = (erasable(before), erasable(after));
    let shared = before.iter().zip(&after).take_while(|(old, new)| old == new).count();
    (before.len() - shared, after[shared..].concat())
}

/// The pieces that Backspace takes: a character each, an accent too, but an emoji as a whole.
fn erasable(text: &str) -> Vec<String> {
    let is_flag_half = |c: char| matches!(c, '\u{1f1e6}'..='\u{1f1ff}');
    let mut pieces: Vec<String> = Vec::new();
    for c in text.chars() {
        let modifies = matches!(c, '\u{200d}' | '\u{20e3}' | '\u{fe0f}' | '\u{1f3fb}'..='\u{1f3ff}' | '\u{e0020}'..='\u{e007f}');
        match pieces.last_mut() {
            Some(piece)
                if modifies
                    || piece.ends_with('\u{200d}')
                    || (is_flag_half(c) && piece.parse().is_ok_and(is_flag_half)) =>
            {
                piece.push(c);
            }
            _ => pieces.push(c.into()),
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_input_method_replaces_only_what_it_changed() {
        assert_eq!(super::difference("a にほ", "a 日本"), (2, "日本".to_owned()));
        assert_eq!(super::difference("ok👍🏽🇩🇪🇫🇷", "ok"), (3, String::new()));
    }
}
