//! Parses a handler's input from the query string or the JSON body.

use http::Method;
use identity::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;
use url::form_urlencoded;

use super::{Call, error::ApiError};

/// The second argument of a handler.
pub trait Input: JsonSchema + Send + Sized + 'static {
    fn parse(call: &Call) -> Result<Self>;
}

impl<I: DeserializeOwned + JsonSchema + Send + 'static> Input for I {
    fn parse(call: &Call) -> Result<Self> {
        if has_json_body(&call.parts.method) {
            from_json_body(&call.body)
        } else {
            from_query(call.parts.uri.query().unwrap_or_default())
        }
    }
}

/// The input of a handler that parses the body itself.
#[derive(JsonSchema)]
pub struct RawBody {}

impl Input for RawBody {
    fn parse(_: &Call) -> Result<Self> {
        Ok(Self {})
    }
}

impl<A: Input, B: Input> Input for Merged<A, B> {
    fn parse(call: &Call) -> Result<Self> {
        Ok(Self { first: A::parse(call)?, second: B::parse(call)? })
    }
}

/// An input or a response with no fields.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Empty {}

/// Two inputs read from the same query string.
// `serde(flatten)` cannot do this: it reads every value as text, so numbers would not parse.
#[derive(JsonSchema)]
pub struct Merged<A, B> {
    #[schemars(flatten)]
    pub first: A,
    #[schemars(flatten)]
    pub second: B,
}

pub(super) fn has_json_body(method: &Method) -> bool {
    matches!(*method, Method::POST | Method::PATCH)
}

fn from_query<I: DeserializeOwned>(query: &str) -> Result<I> {
    let pairs =
        form_urlencoded::parse(query.as_bytes()).map(|(name, value)| (camel_case(&name), value));
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish();
    let deserializer =
        serde_urlencoded::Deserializer::new(form_urlencoded::parse(query.as_bytes()));
    serde_path_to_error::deserialize(deserializer).map_err(invalid_input)
}

fn from_json_body<I: DeserializeOwned>(body: &[u8]) -> Result<I> {
    let text = identity::text::decode(body).map_err(|_| ApiError::BodyNotUtf8)?;
    let json = if text.trim().is_empty() { "{}" } else { &text };
    let value: Value = serde_json::from_str(json)
        .map_err(|cause| ApiError::BodyNotJson { cause: cause.to_string() })?;
    if !value.is_object() {
        return Err(ApiError::BodyNotObject.into());
    }
    from_json_value(value)
}

pub fn from_json_value<I: DeserializeOwned>(value: Value) -> Result<I> {
    serde_path_to_error::deserialize(normalize(value)).map_err(invalid_input)
}

fn invalid_input(cause: impl std::fmt::Display) -> Error {
    ApiError::InvalidInput { cause: format!("{:.600}", cause.to_string()) }.into()
}

/// Converts keys to camelCase, and `30.0` to `30`, which JSON Schema treats as the same integer.
fn normalize(value: Value) -> Value {
    match value {
        Value::Object(fields) => {
            fields.into_iter().map(|(name, value)| (camel_case(&name), normalize(value))).collect()
        }
        Value::Number(number) if number.is_f64() => {
            match number.as_f64().map(|float| (float, float as i32)) {
                Some((float, whole)) if float == f64::from(whole) => whole.into(),
                _ => number.into(),
            }
        }
        other => other,
    }
}

pub(super) fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |mut name, word| {
        let mut letters = word.chars();
        name.extend(
            letters
                .next()
                .map_or(Some('_'), |initial| Some(initial.to_ascii_uppercase()))
                .into_iter()
                .chain(letters),
        );
        name
    })
}
