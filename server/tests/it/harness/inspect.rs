//! Reading JSON, text and URLs, and assertions about them.

use regex::Regex;
use serde_json::Value;
use url::Url;

#[track_caller]
pub fn string(value: &Value) -> &str {
    assert!(value.is_string(), "{value} is not a string");
    value.as_str().unwrap()
}

#[track_caller]
pub fn array(value: &Value) -> &[Value] {
    assert!(value.is_array(), "{value} is not an array");
    value.as_array().unwrap()
}

/// The first match of a regular expression.
#[track_caller]
pub fn find(text: &str, pattern: &str) -> String {
    let found = Regex::new(pattern).unwrap().find(text);
    assert!(found.is_some(), "{pattern:?} does not match: {text}");
    found.unwrap().as_str().to_owned()
}

#[track_caller]
pub fn assert_matches(text: &str, pattern: &str) {
    find(text, pattern);
}

/// A parameter in the query of `url`, if it has it.
pub fn query_value(url: &str, name: &str) -> Option<String> {
    let url = Url::parse(url).unwrap();
    url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

/// Asserts that the two are equal, except that objects in `actual` may have more fields.
#[track_caller]
pub fn assert_json_includes(actual: &Value, expected: Value) {
    assert!(includes(actual, &expected), "{actual:#} does not include {expected:#}");
}

fn includes(actual: &Value, expected: &Value) -> bool {
    match (actual, expected) {
        (Value::Object(actual), Value::Object(expected)) => expected
            .iter()
            .all(|(key, expected)| actual.get(key).is_some_and(|found| includes(found, expected))),
        (Value::Array(actual), Value::Array(expected)) => {
            actual.len() == expected.len()
                && actual.iter().zip(expected).all(|(actual, expected)| includes(actual, expected))
        }
        _ => actual == expected,
    }
}
