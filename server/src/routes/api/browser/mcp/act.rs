//! The arguments of the tool `act`, which depend on its action.

use identity::Result;
use remote::Action;
use schemars::{JsonSchema, schema_for};
use serde_json::Value;

use super::arguments::{ArgumentError, join};
use crate::routes::api::input::from_json_value;

/// The fields of every kind of action in one object. The APIs of language models refuse a tool
/// schema that has `oneOf` or `anyOf` at its top level.
#[derive(JsonSchema)]
#[serde(rename_all = "camelCase")]
#[expect(dead_code, reason = "it only gives the schema; the arguments are read as an `Action`")]
pub struct FlatAction {
    #[schemars(extend("enum" = ["click", "type", "press", "scroll", "navigate", "back"]))]
    action: String,
    /// An element of the last snapshot, such as e3.
    r#ref: Option<String>,
    x: Option<f64>,
    y: Option<f64>,
    delta_x: Option<f64>,
    delta_y: Option<f64>,
    /// Says yes to a confirm() that a click raises.
    accept_dialog: Option<bool>,
    text: Option<String>,
    /// Such as Enter or Control+a.
    key: Option<String>,
    url: Option<String>,
}

/// Reads the action, and refuses an argument that belongs only to other actions.
pub fn parse(arguments: Value) -> Result<Action> {
    let schema = schema_for!(Action).to_value();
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
        let (flat, action) = (schema_for!(FlatAction).to_value(), schema_for!(Action).to_value());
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
