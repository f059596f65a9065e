//! The messages of a hand-off's live view: the person's commands, and what is shown.
//!
//! The doc comments on these types are part of the OpenAPI document.

use serde::{Deserialize, Serialize};

use crate::Action;

/// What the person in a hand-off can send. Points are in the view's pixels, from its top left.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "LoginCommand"))]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Command {
    /// Fits the page to the person's screen. A client that names its `device` must also show
    /// `blockedJump`; for any other, such a jump is aborted at once.
    Resize { width: u32, height: u32, device: Option<Device> },
    /// A tap on a phone, and otherwise a click.
    Tap { x: f64, y: f64 },
    /// One step of a drag, or of a press and hold: by a finger if `touch`, and otherwise by the mouse.
    Pointer {
        phase: PointerPhase,
        x: f64,
        y: f64,
        #[serde(default)]
        touch: bool,
    },
    /// Says no to `blockedJump`.
    Stay,
    /// Answers the prompt. `text` is what was typed, an option's index, or a username.
    Answer { accept: bool, text: Option<String>, password: Option<String> },
    /// The last picture has been shown, so the stream may send the newest.
    Seen,
    #[serde(untagged)]
    Act(Action),
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "LoginDevice"))]
#[serde(rename_all = "lowercase")]
pub enum Device {
    Phone,
    Desktop,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum PointerPhase {
    Down,
    Move,
    Up,
    Cancel,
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
    /// Whether the person can still ask for more time.
    pub can_extend: bool,
    /// The size of the view. A page that is wider is scaled down to fit.
    pub width: u32,
    pub height: u32,
    /// Where a tap should open the keyboard. A phone opens it only in the tap itself, so it must know ahead.
    pub fields: Vec<Field>,
    /// Whether the caret is in a password field.
    pub is_in_secret_field: bool,
    /// What the field with the caret asks for.
    pub keyboard: Keyboard,
    pub prompt: Option<Prompt>,
    pub blocked_jump: Option<BlockedJump>,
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
    pub keyboard: Keyboard,
}

/// The on-screen keyboard that a field asks for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Keyboard {
    pub input_mode: InputMode,
    /// A phone then offers a code that has just arrived by SMS or mail.
    pub one_time_code: bool,
}

/// The values of HTML's `inputmode`.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum InputMode {
    #[default]
    Text,
    Numeric,
    Decimal,
    Tel,
    Email,
    Url,
    Search,
}

/// A jump to a host outside `allowedDomain`, which waits for the person to allow it or to stay.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
pub struct BlockedJump {
    pub host: String,
    pub question: String,
    pub warning: String,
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

impl View {
    /// The field that a tap at this point lands in.
    pub fn field_at(&self, x: f64, y: f64) -> Option<Field> {
        self.fields.iter().copied().rfind(|field| {
            (field.left..=field.right).contains(&(x as i32))
                && (field.top..=field.bottom).contains(&(y as i32))
        })
    }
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

impl InputMode {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Numeric => "numeric",
            Self::Decimal => "decimal",
            Self::Tel => "tel",
            Self::Email => "email",
            Self::Url => "url",
            Self::Search => "search",
        }
    }
}
