//! Parsing CDP's JSON. A tree of small objects takes up to a hundred times the memory of its text,
//! so its size is estimated first.

use serde::de::DeserializeOwned;
use serde_json::Value;

/// The most memory that one message may take as a [`Value`].
pub const MAX_PARSED_BYTES: usize = 128 << 20;
/// A map allocates room for eleven entries at once, and a list for four.
const OBJECT_BYTES: usize = 640;
const ARRAY_BYTES: usize = 128;
const ELEMENT_BYTES: usize = 64;

/// Whether `json` stays within [`MAX_PARSED_BYTES`] as a [`Value`].
pub fn fits_in_memory(json: &[u8]) -> bool {
    json.len() <= MAX_PARSED_BYTES / (OBJECT_BYTES + 1) || parsed_size(json) <= MAX_PARSED_BYTES
}

fn parsed_size(json: &[u8]) -> usize {
    let (mut size, mut is_in_string, mut is_escaped) = (json.len(), false, false);
    for byte in json {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => (),
            b'{' => size = size.saturating_add(OBJECT_BYTES),
            b'[' => size = size.saturating_add(ARRAY_BYTES),
            b',' => size = size.saturating_add(ELEMENT_BYTES),
            _ => (),
        }
    }
    size
}

/// `None` if `json` is not valid, or does not fit in memory.
pub fn parse_value(json: &[u8]) -> Option<Value> {
    fits_in_memory(json).then(|| parse_lossy(json))?
}

/// JavaScript's strings may hold half a surrogate pair, which Rust's cannot. Such a message is
/// read with its surrogates replaced, rather than lost.
pub fn parse_lossy<T: DeserializeOwned>(json: &[u8]) -> Option<T> {
    serde_json::from_slice(json).ok().or_else(|| {
        let mut repaired = json.to_vec();
        for at in 0..repaired.len().saturating_sub(5) {
            if matches!(
                repaired[at..at + 4],
                [b'\\', b'u', b'd' | b'D', b'8' | b'9' | b'a'..=b'f' | b'A'..=b'F']
            ) {
                repaired[at + 2..at + 6].copy_from_slice(b"fffd");
            }
        }
        serde_json::from_str(&String::from_utf8_lossy(&repaired)).ok()
    })
}

/// The string in `value`, or an empty one.
pub fn str_of(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The array in `value`, or an empty one.
pub fn array_of(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use serde_json::json;

    use super::*;

    #[test]
    fn half_a_surrogate_does_not_lose_the_message() {
        assert_eq!(parse_value(br#"{"title":"a\ud83d"}"#).unwrap()["title"], "a\u{fffd}");
    }

    #[test]
    fn many_small_objects_are_refused_but_not_a_string_that_holds_them() {
        let objects = format!("[{}0]", r#"{"a":0},"#.repeat(250_000));
        assert!(parse_value(objects.as_bytes()).is_none());
        assert!(parse_value(json!(objects).to_string().as_bytes()).is_some());
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_string_neither_adds_structure_nor_hides_it(text in r#"[\\"{\[,aé]{0,12}"#) {
            let json = json!([text, { "a": text }]).to_string();
            let structure = ARRAY_BYTES + ELEMENT_BYTES + OBJECT_BYTES;
            prop_assert_eq!(parsed_size(json.as_bytes()), json.len() + structure);
        }
    }
}
