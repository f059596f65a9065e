//! Typing: at the caret, or to replace what a field holds.

use identity::Result;
use remote::Locator;
use serde::Deserialize;
use serde_json::json;

use super::{
    ActionError, Page, TabError,
    element::Element,
    expected::{Entry, Expected},
    keyboard,
};

const MAX_TYPED_CHARS: usize = 10_000;
/// Longer text is inserted as one paste rather than key by key.
const MAX_KEYED_CHARS: usize = 200;

/// What `prepare_field.js` has done, or why it has not.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", rename_all_fields = "camelCase")]
enum Prepared {
    Ready { is_secret: bool },
    Set(String),
    NotEditable,
    FileInput,
    NoSuchOption(String),
    WrongFormat(String),
    OutOfRange { min: String, max: String, step: String },
}

impl Page {
    pub(super) async fn type_into(&self, at: &Locator, text: &str) -> Result<Option<Expected>> {
        if text.chars().count() > MAX_TYPED_CHARS {
            return Err(TabError::TextTooLong { max: MAX_TYPED_CHARS }.into());
        }
        if let Some(element) = self.element_at(at)? {
            return self.fill(element, text).await.map(Some);
        }
        if let Some(point) = at.x.zip(at.y) {
            self.click(point, 1).await?;
        }
        self.type_text(text).await.map(|()| None)
    }

    pub(super) async fn fill(&self, element: Element, text: &str) -> Result<Expected> {
        let script = include_str!("scripts/prepare_field.js");
        let (text, entry) = match element.call(self, script, json!({ "text": text })).await? {
            Prepared::Ready { is_secret } => {
                match text {
                    "" => keyboard::press(&self.target, "Delete").await?,
                    text => self.type_text(text).await?,
                }
                (text.to_owned(), if is_secret { Entry::Secret } else { Entry::Typed })
            }
            Prepared::Set(value) => (value, Entry::Set),
            Prepared::NotEditable => return Err(TabError::ElementNotEditable.into()),
            Prepared::FileInput => return Err(ActionError::NeedsUpload.into()),
            Prepared::NoSuchOption(options) => {
                return Err(TabError::NoSuchOption { options: format!("{options:.2000}") }.into());
            }
            Prepared::WrongFormat(example) => {
                return Err(ActionError::WrongFormat { example: format!("{example:.40}") }.into());
            }
            Prepared::OutOfRange { min, max, step } => {
                let [min, max, step] = [min, max, step].map(|number| format!("{number:.40}"));
                return Err(ActionError::OutOfRange { min, max, step }.into());
            }
        };
        Ok(Expected::Value { element, text, entry })
    }

    async fn type_text(&self, text: &str) -> Result<()> {
        // Key events are used where possible, because some fields listen for nothing else.
        if text.len() <= MAX_KEYED_CHARS && text.chars().all(|c| c.is_ascii_graphic() || c == ' ') {
            return keyboard::type_ascii(&self.target, text).await;
        }
        self.send_input("Input.insertText", json!({ "text": text })).await
    }
}
