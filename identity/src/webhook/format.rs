//! The formats of a delivery's body.

use i18n::t;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::defang::defang;
use crate::{
    audit::{Action, Entry},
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

    /// The page that ntfy opens when its notification is tapped.
    pub(super) fn link(self, entry: &Entry) -> Option<&str> {
        detail(entry, "takeOverAt").filter(|_| self == Self::Plain)
    }

    pub(super) fn content_type(self) -> &'static str {
        if self == Self::Plain { "text/plain; charset=utf-8" } else { "application/json" }
    }
}

/// Of a hand-off, the only link is the one to Doorward's own page.
fn sentence(entry: &Entry) -> String {
    if entry.resource_type != Action::HandOffStart.resource_type() {
        return notice(entry, &entry.headline());
    }
    let notice = notice(entry, &defang(&entry.headline()));
    let Some(url) = detail(entry, "takeOverAt") else {
        return notice;
    };
    let asked_by = defang(detail(entry, "askedBy").unwrap_or_default());
    match detail(entry, "reason").map(defang) {
        Some(reason) => t!("audit-notice-hand-off-with-reason", notice, asked_by, reason, url),
        None => t!("audit-notice-hand-off", notice, asked_by, url),
    }
}

fn detail<'a>(entry: &'a Entry, key: &str) -> Option<&'a str> {
    entry.details.get(key)?.as_str()
}

fn notice(entry: &Entry, headline: &str) -> String {
    let action = entry.action.as_str();
    match (entry.actor.as_deref(), entry.address.as_deref()) {
        (None, None) => t!("audit-notice", headline, action),
        (Some(actor), None) => t!("audit-notice-by", headline, action, actor),
        (None, Some(address)) => t!("audit-notice-from", headline, action, address),
        (Some(actor), Some(address)) => {
            t!("audit-notice-by-from", headline, action, actor, address)
        }
    }
}
