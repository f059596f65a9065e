//! The formats of a delivery's body.

use i18n::t;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    audit::Entry,
    text::{Choice, ChoiceKind},
};

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
#[schemars(rename = "WebhookFormat")]
pub enum Format {
    /// `{"type", "timestamp", "data"}`, as Standard Webhooks has it.
    #[default]
    Json,
    /// One line of plain text, for ntfy.
    Plain,
    /// `{"text": "..."}`, for Slack and its likes.
    Text,
}

impl Choice for Format {
    const KIND: ChoiceKind = ChoiceKind::Format;
}

impl Format {
    pub(super) fn body(self, entry: &Entry) -> String {
        match self {
            Self::Json => json!({ "type": entry.action, "timestamp": entry.time, "data": entry }).to_string(),
            Self::Plain => sentence(entry),
            // Slack reads `<...>` as a link or a mention.
            Self::Text => json!({ "text": sentence(entry).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;") }).to_string(),
        }
    }

    pub(super) fn content_type(self) -> &'static str {
        if self == Self::Plain { "text/plain; charset=utf-8" } else { "application/json" }
    }
}

fn sentence(entry: &Entry) -> String {
    let (headline, action) = (entry.headline(), entry.action.as_str());
    match (entry.actor.as_deref(), entry.address.as_deref()) {
        (None, None) => t!("audit-notice", headline, action),
        (Some(actor), None) => t!("audit-notice-by", headline, action, actor),
        (None, Some(address)) => t!("audit-notice-from", headline, action, address),
        (Some(actor), Some(address)) => {
            t!("audit-notice-by-from", headline, action, actor, address)
        }
    }
}
