//! Checks a call's arguments against its tool's schema, so that none is ignored or misread.

use identity::{ErrorCode, ErrorKind, Result};
use rmcp::model::Tool;
use serde_json::{Map, Value};

use crate::routes::api::input::camel_case;

#[derive(Debug, i18n::Message)]
#[message(prefix = "mcp-argument")]
pub enum ArgumentError {
    Unknown { name: String, tool: String, known: String },
    NotForAction { name: String, action: String, known: String },
    WrongType { name: String, expected: String },
    NotInList { name: String, allowed: String },
    OtherProfile,
}

impl ErrorKind for ArgumentError {
    fn code(&self) -> ErrorCode {
        ErrorCode::Invalid
    }
}

/// Returns the arguments with their names in camelCase, and without the nulls that strict clients
/// send for those that they do not use.
pub fn check(tool: &Tool, arguments: Map<String, Value>) -> Result<Value> {
    let none = Map::new();
    let known = tool.input_schema.get("properties").and_then(Value::as_object).unwrap_or(&none);
    let mut checked = Map::new();
    for (given, value) in arguments {
        let name = camel_case(&given);
        let schema = known.get(&name).ok_or_else(|| ArgumentError::Unknown {
            name: format!("{given:.100}"),
            tool: tool.name.to_string(),
            known: join(known.keys().map(String::as_str)),
        })?;
        if !value.is_null() {
            check_value(&name, &value, schema)?;
            checked.insert(name, value);
        }
    }
    Ok(checked.into())
}

/// The error does not quote the value, which may be a secret.
fn check_value(name: &str, value: &Value, schema: &Value) -> Result<(), ArgumentError> {
    let alternatives = schema["anyOf"].as_array().map_or(std::slice::from_ref(schema), |all| all);
    let types = || alternatives.iter().filter_map(|alternative| alternative["type"].as_str());
    if !types().any(|name| has_type(value, name)) {
        let expected = join(types().filter(|name| *name != "null"));
        return Err(ArgumentError::WrongType { name: name.to_owned(), expected });
    }
    match schema["enum"].as_array() {
        Some(allowed) if !allowed.contains(value) => Err(ArgumentError::NotInList {
            name: name.to_owned(),
            allowed: join(allowed.iter().filter_map(Value::as_str)),
        }),
        _ => Ok(()),
    }
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(number) => {
            name == "number" || (name == "integer" && number.as_f64().map(f64::fract) == Some(0.0))
        }
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

pub fn join<'a>(names: impl Iterator<Item = &'a str>) -> String {
    Vec::from_iter(names).join(", ")
}
