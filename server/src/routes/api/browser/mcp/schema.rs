//! Builds a tool's definition, with a schema that the APIs of language models accept.
//!
//! They take only part of JSON Schema, and refuse the whole list of tools for one fault. Gemini's
//! is the narrowest: it has no `$ref`, no list as a `type`, and few formats.

use rmcp::model::{Tool, ToolAnnotations};
use schemars::{JsonSchema, generate::SchemaSettings};
use serde_json::{Map, Value, json};

/// The keywords that constrain a value of one type. All others are dropped.
const KEYWORDS: [&str; 8] =
    ["enum", "items", "maxLength", "maximum", "minLength", "minimum", "properties", "required"];

/// What a call does, from which a client decides whether to ask its user first.
#[derive(Clone, Copy)]
pub enum Effect {
    /// It changes nothing.
    Reads,
    /// Each call adds something, and takes nothing away.
    Adds,
    /// It removes or overwrites something, and a second call does no more.
    Replaces,
    /// It may do whatever a site lets its user do.
    Anything,
}

/// Whether a tool deals with websites or what came from them, or with Doorward alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    Web,
    Doorward,
}

/// The fields of `Arguments` are the only arguments that the tool takes.
pub fn tool<Arguments: JsonSchema>(
    name: &'static str,
    title: &'static str,
    (effect, reach): (Effect, Reach),
    description: &'static str,
) -> Tool {
    let annotations = ToolAnnotations::with_title(title)
        .read_only(matches!(effect, Effect::Reads))
        .destructive(matches!(effect, Effect::Replaces | Effect::Anything))
        .idempotent(matches!(effect, Effect::Reads | Effect::Replaces))
        .open_world(reach == Reach::Web);
    let schema = SchemaSettings::draft2020_12()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator()
        .into_root_schema_for::<Arguments>();
    let mut schema = portable(schema.as_value());
    schema.remove("description");
    Tool::new(name, description, schema).with_title(title).with_annotations(annotations)
}

/// Rewrites `schema` as one type, or as an `anyOf` of single types.
fn portable(schema: &Value) -> Map<String, Value> {
    let mut portable = match <[_; 1]>::try_from(single_types(schema)) {
        Ok([only]) => only,
        Err(several) => Map::from_iter([("anyOf".to_owned(), json!(several))]),
    };
    if let Some(description) = schema["description"].as_str() {
        portable.insert("description".to_owned(), description.replace('\n', " ").into());
    }
    portable
}

fn single_types(schema: &Value) -> Vec<Map<String, Value>> {
    if let Some(alternatives) = schema["anyOf"].as_array() {
        return alternatives.iter().flat_map(single_types).collect();
    }
    let types = &schema["type"];
    let types = types.as_array().map_or(std::slice::from_ref(types), Vec::as_slice);
    types.iter().map(|name| single_type(schema, name)).collect()
}

fn single_type(schema: &Value, name: &Value) -> Map<String, Value> {
    let mut single = Map::from_iter([("type".to_owned(), name.clone())]);
    for keyword in KEYWORDS.into_iter().filter(|_| name != "null") {
        let value = match (keyword, &schema[keyword]) {
            (_, Value::Null) => continue,
            ("items", items) => portable(items).into(),
            ("properties", Value::Object(fields)) => {
                fields.iter().map(|(name, field)| (name.clone(), portable(field))).collect()
            }
            (_, value) => value.clone(),
        };
        single.insert(keyword.to_owned(), value);
    }
    single
}
