//! Truncates long log fields, whose length a client may control. A JSON line stays valid.

use std::fmt::Write;

/// A line's limit is this many times a field's limit.
const FIELDS_PER_LINE: usize = 4;
const MIN_FIELD_BYTES: usize = 32;

/// Truncates each quoted string, and each word outside quotes, to `max_field_bytes`. While the line
/// is still too long, it halves that limit.
pub(super) fn truncate_line(line: String, max_field_bytes: usize, is_json: bool) -> String {
    if line.len() <= max_field_bytes {
        return line;
    }
    let (max_line_bytes, mut max_field_bytes) =
        (max_field_bytes * FIELDS_PER_LINE, max_field_bytes);
    let mut truncated = truncate_fields(&line, max_field_bytes);
    while truncated.len() > max_line_bytes && max_field_bytes > MIN_FIELD_BYTES {
        max_field_bytes /= 2;
        truncated = truncate_fields(&line, max_field_bytes);
    }
    // A text line can have any number of words, so it may still be too long. A JSON line has only
    // the fields that the code names.
    if truncated.len() > max_line_bytes && !is_json {
        truncated.truncate(truncated.floor_char_boundary(max_line_bytes - '…'.len_utf8()));
        truncated.push('…');
    }
    truncated
}

fn truncate_fields(mut rest: &str, max_field_bytes: usize) -> String {
    let mut line = String::new();
    let mut is_quoted = false;
    while !rest.is_empty() {
        let (kept, length) = measure_field(rest, is_quoted, max_field_bytes);
        line.push_str(&rest[..kept]);
        if kept < length {
            let _ = write!(line, "…({} more bytes)", length - kept);
        }
        let mut after = rest[length..].chars();
        let delimiter = after.next();
        is_quoted ^= delimiter == Some('"');
        line.extend(delimiter);
        rest = after.as_str();
    }
    line
}

/// Measures the field at the start of `text`. Returns the bytes to keep and its whole length. The
/// cut never falls inside a character or an escape.
fn measure_field(text: &str, is_quoted: bool, max_field_bytes: usize) -> (usize, usize) {
    let (mut kept, mut length) = (0, 0);
    loop {
        let mut chars = text[length..].chars();
        let width = match (chars.next(), chars.next()) {
            (None | Some('"'), _) => break,
            (Some(' '), _) if !is_quoted => break,
            (Some('\\'), Some('u')) if is_quoted => {
                2 + chars.take(4).take_while(char::is_ascii_hexdigit).count()
            }
            (Some('\\'), Some(escaped)) if is_quoted => 1 + escaped.len_utf8(),
            (Some(plain), _) => plain.len_utf8(),
        };
        length += width;
        if length <= max_field_bytes {
            kept = length;
        }
    }
    (kept, length)
}

#[cfg(test)]
mod tests {
    use serde_json::{Map, Value};

    use super::*;

    fn random_text(random: &mut fastrand::Rng) -> String {
        let letters = ['a', 'u', '0', ' ', '"', '\\', '\n', '\u{1}', 'é', '🔑'];
        (0..random.usize(..600)).map(|_| random.choice(letters).unwrap()).collect()
    }

    #[test]
    fn a_long_field_is_truncated_and_later_fields_are_kept() {
        let long = "x".repeat(100);
        let truncated =
            truncate_line(format!("refused method={long} path=\"/ {long}\" code=-1512"), 64, false);
        assert!(truncated.contains("x…(43 more bytes) path="), "{truncated}");
        assert!(truncated.ends_with("x…(38 more bytes)\" code=-1512"), "{truncated}");
    }

    #[test]
    fn json_stays_valid_and_keeps_the_start_of_every_field() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let fields: Map<_, _> = (0..random.usize(..12))
                .map(|key| (key.to_string(), random_text(&mut random).into()))
                .collect();
            let truncated = truncate_line(Value::from(fields.clone()).to_string(), 256, true);
            assert!(truncated.len() <= 1024, "{truncated}");
            let parsed: Value = serde_json::from_str(&truncated).unwrap();
            for (key, whole) in fields {
                let start = parsed[key].as_str().unwrap().split('…').next().unwrap();
                assert!(whole.as_str().unwrap().starts_with(start));
            }
        }
    }

    #[test]
    fn a_text_line_never_exceeds_the_limit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            assert!(truncate_line(random_text(&mut random), 64, false).len() <= 256);
        }
    }
}
