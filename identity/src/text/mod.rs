//! Validates and normalizes typed text, and decodes text files.

mod choice;
mod error;

use std::fmt;

use unicode_normalization::UnicodeNormalization;

use crate::Result;
pub use choice::{Choice, ChoiceKind, parse_choice};
pub use error::{Field, TextError};

/// Input that an error repeats. It is shown in quotes, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Quoted(pub String);

impl Quoted {
    pub fn new(text: &str) -> Self {
        Self(text.to_owned())
    }

    pub fn truncated(text: &str, max_chars: usize) -> Self {
        Self(text.chars().take(max_chars).collect())
    }
}

impl fmt::Display for Quoted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

/// Trims and checks one line that a person typed.
pub fn line(field: Field, text: &str, max_chars: usize) -> Result<String> {
    let whole: String = text.nfc().collect();
    let text = whole.trim();
    if text.is_empty() {
        Err(TextError::Missing { field }.into())
    } else if whole.chars().count() > max_chars {
        Err(TextError::TooLong { field, max_chars }.into())
    } else if text.chars().any(is_invisible) {
        Err(TextError::InvisibleCharacter { field }.into())
    } else {
        Ok(text.to_owned())
    }
}

/// Characters that hide or reorder the text around them. Joiners stay: scripts and emoji need them.
pub(crate) fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// Case-folds and normalizes a name for comparison, so that `JOE`, `joe` and ` Joe ` are equal.
pub fn fold(name: &str) -> String {
    // PostgreSQL refuses NUL, so it is replaced by a character that no stored name contains.
    name.trim().nfkc().collect::<String>().to_lowercase().replace('\0', "\u{1}")
}

/// Reads a file's bytes as UTF-8 or UTF-16, with any line ending.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }?;
    if text.contains('\0') {
        return Err(TextError::BinaryFile.into());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
        TextError::InvalidUtf8 { line }.into()
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| odd_byte.is_empty())
        .ok_or_else(|| TextError::InvalidUtf16.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_like_the_clean_file() {
        let saved = "name = \"Дима\"\r\n";
        let le: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let be: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            format!("\u{feff}{saved}").into_bytes(),
            [&[0xff, 0xfe], &le[..]].concat(),
            [&[0xfe, 0xff], &be[..]].concat(),
            le,
            be,
        ] {
            assert_eq!(decode(&bytes).unwrap(), "name = \"Дима\"\n");
        }
    }

    #[test]
    fn invalid_utf8_is_reported_with_its_line() {
        let error = decode(b"ok\nRen\xe9").unwrap_err();
        assert!(matches!(error.kind(), Some(TextError::InvalidUtf8 { line: 2 })));
        assert!(error.to_string().contains("Line 2"));
    }

    #[test]
    fn a_line_refuses_control_characters_and_excess_length() {
        assert_eq!(line(Field::Name, "  Phone ", 10).unwrap(), "Phone");
        for bad in ["", "a\nb", "a\u{202e}b", "elevenchars"] {
            assert!(line(Field::Name, bad, 10).is_err(), "{bad:?}");
        }
    }
}
