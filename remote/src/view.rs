//! The messages of a hand-off's live view: the person's commands, and what is shown.
//!
//! The doc comments on these types are part of the OpenAPI document.

use serde::{Deserialize, Serialize};

use crate::Action;

/// What the person in a hand-off can send.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "LoginCommand"))]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Command {
    /// Fits the page to the person's screen.
    Resize { width: u32, height: u32 },
    /// Answers the prompt. `text` is what was typed, an option's index, or a username.
    Answer { accept: bool, text: Option<String>, password: Option<String> },
    /// The last picture has been shown, so the stream may send the newest.
    Seen,
    #[serde(untagged)]
    Act(Action),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "LoginStatus"))]
#[serde(rename_all = "lowercase")]
pub enum Status {
    #[default]
    Pending,
    Completed,
    Canceled,
    Expired,
}

/// All that is shown around the picture.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct View {
    pub status: Status,
    /// The top page's origin, as Chromium reports it. The page cannot forge it.
    pub origin: String,
    pub is_popup: bool,
    pub seconds_left: u32,
    /// The viewport, in CSS pixels.
    pub width: u32,
    pub height: u32,
    /// Where a tap should open the keyboard. A phone opens it only in the tap itself, so it must know ahead.
    pub fields: Vec<Field>,
    /// Whether the caret is in a password field.
    pub is_in_secret_field: bool,
    pub prompt: Option<Prompt>,
    /// Why the last step did not happen.
    pub notice: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
pub struct Field {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
    pub secret: bool,
}

/// Something that Chromium would show outside the page, and so outside the picture.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
pub struct Prompt {
    pub kind: PromptKind,
    pub message: String,
    pub choices: Vec<Choice>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum PromptKind {
    Alert,
    Confirm,
    Text,
    Select,
    Credentials,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
pub struct Choice {
    pub label: String,
    pub selected: bool,
    pub disabled: bool,
}

impl Status {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Pending => "pending",
            Self::Completed => "completed",
            Self::Canceled => "canceled",
            Self::Expired => "expired",
        }
    }
}
