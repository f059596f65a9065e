//! The actions in a tab, which an agent and the person in a hand-off share.
//!
//! The doc comments on these types are part of the OpenAPI document.

use serde::{Deserialize, Serialize};

/// One thing to do in a tab. Points are in CSS pixels from the top left of the viewport.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "TabAction"))]
#[serde(tag = "action", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub enum Action {
    /// Clicks the element `ref` of a snapshot, or the point `x`, `y`.
    Click {
        /// Says yes to a `confirm()` that the click raises. Only an agent's tab heeds it.
        #[serde(default)]
        accept_dialog: bool,
        #[serde(flatten)]
        at: Locator,
    },
    /// Types where the caret is. With `ref` it replaces what that field holds, picks that option of a list, or sets a date, a slider or a colour.
    Type {
        text: String,
        #[serde(flatten)]
        at: Locator,
    },
    /// Presses a key, such as `Enter`, `ArrowDown` or `Control+a`.
    Press {
        key: String,
    },
    /// Scrolls by `deltaX` and `deltaY` at a spot. Without those, `x` and `y` are the distance.
    Scroll {
        delta_x: Option<f64>,
        delta_y: Option<f64>,
        #[serde(flatten)]
        at: Locator,
    },
    Navigate {
        url: String,
    },
    Back,
    /// Double-clicks an element or a point.
    DblClick {
        #[serde(flatten)]
        at: Locator,
    },
    /// Moves the mouse onto an element or a point, and leaves it there.
    Hover {
        #[serde(flatten)]
        at: Locator,
    },
    /// Drags an element or a point to the element `toRef`, or the point `toX`, `toY`.
    Drag {
        #[serde(flatten)]
        at: Locator,
        to_ref: Option<String>,
        to_x: Option<f64>,
        to_y: Option<f64>,
    },
    /// Gives files to a file input, or to an element that opens a file chooser. Only for an agent.
    Upload {
        #[serde(rename = "ref")]
        element: String,
        files: Vec<UploadFile>,
    },
    /// Waits until the page shows `text`, for 10 seconds by default. Only for an agent.
    Wait {
        text: String,
        timeout_sec: Option<u32>,
    },
}

#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "an object with name and base64")]
pub struct UploadFile {
    /// Its extension gives the media type.
    pub name: String,
    /// The content.
    pub base64: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema))]
pub struct Locator {
    pub x: Option<f64>,
    pub y: Option<f64>,
    #[serde(rename = "ref")]
    pub element: Option<String>,
}

impl Action {
    /// The kind of action. Only this may be logged, since the fields may hold secrets.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Click { .. } => "click",
            Self::Type { .. } => "type",
            Self::Press { .. } => "press",
            Self::Scroll { .. } => "scroll",
            Self::Navigate { .. } => "navigate",
            Self::Back => "back",
            Self::DblClick { .. } => "dblclick",
            Self::Hover { .. } => "hover",
            Self::Drag { .. } => "drag",
            Self::Upload { .. } => "upload",
            Self::Wait { .. } => "wait",
        }
    }

    /// Where it acts, if it takes a ref or a point.
    pub fn locator(&self) -> Option<&Locator> {
        match self {
            Self::Click { at, .. }
            | Self::Type { at, .. }
            | Self::Scroll { at, .. }
            | Self::DblClick { at }
            | Self::Hover { at }
            | Self::Drag { at, .. } => Some(at),
            _ => None,
        }
    }
}
