//! What an action should have brought about, which is checked once the page has reacted.

use std::time::Duration;

use identity::Result;
use serde_json::{Value, json};
use tokio::time::sleep;

use super::{ActionError, Page, element::Element, mask};

/// A page may put a value back and set it only when its server has agreed.
const ATTEMPTS: usize = 6;
const DELAY: Duration = Duration::from_millis(100);
const MAX_QUOTED_CHARS: usize = 200;

const READ_FIELD: &str = include_str!("scripts/read_field.js");
const WATCH_DRAG: &str = include_str!("scripts/watch_drag.js");
const IS_CHECKED: &str = "function () { return (this.control ?? this).checked; }";

pub enum Expected {
    Value { element: Element, text: String, entry: Entry },
    Checked { element: Element, state: bool },
    Dropped { source: Element },
}

/// How a value got into its field.
#[derive(Clone, Copy, PartialEq)]
pub enum Entry {
    /// The page may reformat it.
    Typed,
    /// It must be kept exactly, and is never read back.
    Secret,
    /// It must be kept exactly.
    Set,
}

impl Expected {
    /// This must come before the drag.
    pub async fn drop_of(source: Element, page: &Page) -> Result<Self> {
        source.call::<Value>(page, WATCH_DRAG, json!({ "starts": true })).await?;
        Ok(Self::Dropped { source })
    }

    /// Returns what a field holds if an input mask has reformatted the text.
    pub async fn verify(&self, page: &Page) -> Result<Option<String>> {
        let mut attempts = if matches!(self, Self::Dropped { .. }) { 1 } else { ATTEMPTS };
        loop {
            attempts -= 1;
            match self.check(page).await {
                Ok(Err(_)) if attempts > 0 => sleep(DELAY).await,
                Ok(outcome) => return Ok(outcome?),
                // The page has taken the input and moved on, as after the last digit of a code.
                Err(_) => return Ok(None),
            }
        }
    }

    /// The outer error is that the element cannot be read any more.
    async fn check(&self, page: &Page) -> Result<Result<Option<String>, ActionError>> {
        Ok(match self {
            Self::Value { element, text, entry } => {
                let question = json!({ "expected": text, "isSecret": *entry == Entry::Secret });
                match (element.call::<Option<String>>(page, READ_FIELD, question).await?, entry) {
                    (None, _) => Ok(None),
                    (Some(_), Entry::Secret) => Err(ActionError::SecretNotKept),
                    (Some(held), Entry::Typed) if mask::keeps_meaning(text, &held) => {
                        Ok(Some(held))
                    }
                    (Some(held), _) => Err(ActionError::ValueNotKept {
                        held: Value::from(format!("{held:.MAX_QUOTED_CHARS$}")).to_string(),
                    }),
                }
            }
            Self::Checked { element, state } => {
                let is_checked: bool = element.call(page, IS_CHECKED, Value::Null).await?;
                if is_checked == *state { Ok(None) } else { Err(ActionError::NotToggled) }
            }
            Self::Dropped { source } => {
                let effect: Value = source.call(page, WATCH_DRAG, json!({})).await?;
                if effect == "none" { Err(ActionError::DropRefused) } else { Ok(None) }
            }
        })
    }
}
