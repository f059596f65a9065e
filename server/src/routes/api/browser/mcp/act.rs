//! The arguments of the tool `act`, which depend on its action.

use browser::Act;
use identity::Result;
use remote::UploadFile;
use schemars::{JsonSchema, schema_for};
use serde_json::Value;

use super::arguments::{ArgumentError, join};
use crate::routes::api::input::from_json_value;

pub const DESCRIPTION: &str = "Do one thing in a tab, and wait for any page that it loads. It fails \
    if the element is covered or the value is not kept. Each action takes only its own arguments. \
    click, dblclick, hover: ref, or x and y. A click ticks a checkbox. \
    type: ref and text replaces a field's content, picks a select's option by its label, or sets \
    a date (2026-03-15), time (14:30), slider or colour (#1a2b3c); without ref it types at the \
    caret. press: key. scroll: deltaY, deltaX. drag: ref or x and y, and toRef or toX and toY. \
    upload: files, and the ref of a file input or of the button that opens the chooser. \
    wait: text, until the page shows it. navigate: url. back: nothing. \
    In the answer, dialog is the text of an alert, confirm or prompt: to agree, act again with \
    acceptDialog or promptText. loading means that the page has not finished: wait, and do not \
    send the form again. download is a file for get_download. Take a snapshot to see the result.";

/// The fields of every kind of action in one object. The APIs of language models refuse a tool
/// schema that has `oneOf` or `anyOf` at its top level.
#[derive(JsonSchema)]
#[serde(rename_all = "camelCase")]
#[expect(dead_code, reason = "it only gives the schema; the arguments are read as an `Act`")]
pub struct FlatAction {
    #[schemars(extend("enum" = [
        "click", "type", "press", "scroll", "navigate", "back", "dblclick", "hover", "drag",
        "upload", "wait",
    ]))]
    action: String,
    /// An element from a snapshot, such as e3.
    r#ref: Option<String>,
    /// With y, a point in the viewport instead of a ref.
    x: Option<f64>,
    y: Option<f64>,
    /// For type, the text or the option to pick. For wait, the text to wait for.
    text: Option<String>,
    /// For press, such as Enter or Control+a.
    key: Option<String>,
    /// For scroll, in pixels to the right.
    delta_x: Option<f64>,
    /// For scroll, in pixels down.
    delta_y: Option<f64>,
    /// For navigate.
    url: Option<String>,
    /// For drag, the element to drop on.
    to_ref: Option<String>,
    /// For drag, with toY, the point to drop at.
    to_x: Option<f64>,
    to_y: Option<f64>,
    /// For upload: up to 20 files, of 10 MiB in all.
    files: Option<Vec<UploadFile>>,
    /// For wait: 10 by default, and at most 50.
    timeout_sec: Option<u32>,
    /// Says yes to a confirm() that the action raises. The default is no.
    accept_dialog: Option<bool>,
    /// Answers a prompt() that the action raises.
    prompt_text: Option<String>,
}

/// Reads the action, and refuses an argument that belongs only to other actions.
pub fn parse(arguments: Value) -> Result<Act> {
    let schema = schema_for!(Act).to_value();
    let variants = schema["oneOf"].as_array().map_or(&[][..], Vec::as_slice);
    let action = arguments["action"].as_str().unwrap_or_default();
    if let Some(own) = variants.iter().find(|it| it["properties"]["action"]["const"] == action) {
        let known = || fields(own).chain(fields(&schema));
        let mut foreign =
            variants.iter().flat_map(fields).filter(|name| known().all(|it| it != *name));
        if let Some(name) = foreign.find(|name| arguments.get(name).is_some()) {
            return Err(ArgumentError::NotForAction {
                name: name.to_owned(),
                action: action.to_owned(),
                known: join(["tabId"].into_iter().chain(known())),
            }
            .into());
        }
    }
    from_json_value(arguments)
}

fn fields(schema: &Value) -> impl Iterator<Item = &str> {
    schema["properties"].as_object().into_iter().flatten().map(|(name, _)| name.as_str())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_act_tool_offers_every_action_and_field() {
        let (flat, action) = (schema_for!(FlatAction).to_value(), schema_for!(Act).to_value());
        let variants = action["oneOf"].as_array().unwrap();
        let names = Value::from_iter(
            variants.iter().map(|variant| variant["properties"]["action"]["const"].clone()),
        );
        assert_eq!(flat["properties"]["action"]["enum"], names);
        assert_eq!(
            BTreeSet::from_iter(fields(&flat)),
            variants.iter().chain([&action]).flat_map(fields).collect()
        );
    }
}
