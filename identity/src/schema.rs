//! JSON Schemas for the OpenAPI document: of validated text, and of types that serialise by hand.

use std::{borrow::Cow, marker::PhantomData};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use strum::VariantArray;

use crate::{
    Id, Secret, Timestamp,
    access::{Scope, Scopes},
    account::details::{INVISIBLE_LETTERS, MAX_GROUPS},
};

macro_rules! inline_schema {
    ($type:ty, $schema:tt) => {
        impl JsonSchema for $type {
            fn schema_name() -> Cow<'static, str> {
                stringify!($type).into()
            }

            fn inline_schema() -> bool {
                true
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

inline_schema!(Id, { "type": "string", "format": "uuid" });
inline_schema!(Timestamp, { "type": "string", "format": "date-time" });
inline_schema!(Secret, { "type": "string", "writeOnly": true });
inline_schema!(Scopes, { "type": "array", "items": { "enum": Scope::VARIANTS.iter().map(<&str>::from).collect::<Vec<_>>() } });

/// The characters that `str::trim` removes. They are listed because `\s` differs between regex
/// dialects.
const BLANK: &str = r"\t-\r \u0085\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000";
const INVISIBLE: &str = r"\u0000-\u001f\u007f-\u009f\u200b\u2028-\u202e\u2066-\u2069\ufeff";

fn trimmed(pattern: &str) -> String {
    format!("^[{BLANK}]*{pattern}[{BLANK}]*$")
}

fn line_without(banned: &str) -> String {
    let edge = format!("[^{BLANK}{INVISIBLE}{banned}]");
    trimmed(&format!("{edge}([^{INVISIBLE}{banned}]*{edge})?"))
}

fn invisible_letters() -> String {
    format!(
        "[{}]",
        INVISIBLE_LETTERS.map(|range| format!("{}-{}", range.start(), range.end())).concat()
    )
}

fn email() -> String {
    let banned = format!("{BLANK}{INVISIBLE},;<>%@");
    trimmed(&format!(r"[^{banned}]+@[^{banned}.]+(\.[^{banned}.]+)*"))
}

/// What [`crate::text::line`] accepts.
pub struct Line<const MAX_CHARS: usize>;
pub struct Username;
pub struct Email;
pub struct Groups;
/// A `T`, or a blank that stands for none.
pub struct OrBlank<T>(PhantomData<T>);

inline_schema!(Username, { "type": "string", "maxLength": 128, "pattern": trimmed(r"[\p{L}\p{M}\p{N}._@+-]+"), "not": { "pattern": invisible_letters() } });
inline_schema!(Email, { "type": "string", "maxLength": 254, "pattern": email() });
inline_schema!(Groups, { "type": "array", "maxItems": MAX_GROUPS, "items": { "type": "string", "maxLength": 64, "pattern": line_without(",%") } });

impl<const MAX_CHARS: usize> JsonSchema for Line<MAX_CHARS> {
    fn schema_name() -> Cow<'static, str> {
        format!("Line{MAX_CHARS}").into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "string", "maxLength": MAX_CHARS, "pattern": line_without("") })
    }
}

impl<T: JsonSchema> JsonSchema for OrBlank<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}OrBlank", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<T>(), { "type": "string", "pattern": trimmed("") }] })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::LazyLock;

    use proptest::{prelude::*, test_runner::RngSeed};
    use regex::Regex;
    use schemars::schema_for;

    use super::*;
    use crate::account::details;

    static PATTERNS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
        [
            (schema_for!(Line<128>), "/pattern"),
            (schema_for!(Username), "/pattern"),
            (schema_for!(Email), "/pattern"),
            (schema_for!(Groups), "/items/pattern"),
        ]
        .map(|(schema, place)| {
            Regex::new(schema.pointer(place).unwrap().as_str().unwrap()).unwrap()
        })
    });

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_patterns_accept_what_the_checks_accept(
            text in r"\s?([aя7.\u{94d}]{0,3}(@|\s|[,%;\x00\x7f\u{200b}\u{202e}\u{feff}])?){0,3}"
        ) {
            let checks = [
                details::name(&text).is_ok(),
                details::username(&text).is_ok(),
                details::email(&text).is_ok(),
                details::groups(std::slice::from_ref(&text)).is_ok(),
            ];
            prop_assert_eq!(PATTERNS.each_ref().map(|pattern| pattern.is_match(&text)), checks);
        }
    }
}
