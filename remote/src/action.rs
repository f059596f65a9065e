//! The actions in a tab, which an agent and the person in a hand-off share.
//!
//! The doc comments on these types are part of the OpenAPI document.

use serde::{Deserialize, Serialize};

/// One thing to do in a tab. Points are in CSS pixels from the top left of the viewport.
#[derive(Clone, Serialize, Deserialize)]
#[cfg_attr(feature = "schemars", derive(schemars::JsonSchema), schemars(rename = "TabAction"))]
#[serde(tag = "action", rename_all = "lowercase", rename_all_fields = "camelCase")]
pub enum Action {
    /// Clicks the element `ref` of the last snapshot, or the point `x`, `y`.
    Click {
        /// Says yes to a `confirm()` that the click raises. In an agent's tab the default is no.
        #[serde(default)]
        accept_dialog: bool,
        #[serde(flatten)]
        at: Locator,
    },
    /// Types where the caret is. With `ref` it replaces what that field holds, or picks that option of a list.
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
        }
    }
}
