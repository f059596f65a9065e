//! Text as people type it and as their editors save it.

use unicode_normalization::UnicodeNormalization;

use crate::{ErrorCode, Result};

/// Trims and checks one line that a person typed. `what` names it in the error.
pub fn line(what: &str, text: &str, max_chars: usize) -> Result<String> {
    let whole: String = text.nfc().collect();
    let text = whole.trim();
    let fault = if text.is_empty() {
        "is missing".to_owned()
    } else if whole.chars().count() > max_chars {
        format!("is longer than {max_chars} characters")
    } else if text.chars().any(is_invisible) {
        "holds a control or invisible character".to_owned()
    } else {
        return Ok(text.to_owned());
    };
    Err(ErrorCode::Invalid.because(format!("The {what} {fault}.")))
}

/// Characters that hide or reorder the text around them. Joiners stay: scripts and emoji need them.
fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

/// The form in which names are compared: `JOE`, `joe` and ` Joe ` are one.
pub fn fold(name: &str) -> String {
    // PostgreSQL refuses NUL, and no stored name holds its replacement.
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
        return Err(ErrorCode::Invalid.because("The file is not text. Save it as UTF-8 text."));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
        ErrorCode::Invalid.because(format!("Line {line} is not UTF-8. Save the file as UTF-8."))
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| odd_byte.is_empty())
        .ok_or_else(|| ErrorCode::Invalid.because("The file is broken UTF-16. Save it as UTF-8."))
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
    fn a_legacy_code_page_is_named_by_line() {
        assert!(decode(b"ok\nRen\xe9").unwrap_err().to_string().contains("Line 2"));
    }

    #[test]
    fn a_line_cannot_break_out_or_reorder() {
        assert_eq!(line("name", "  Phone ", 10).unwrap(), "Phone");
        for bad in ["", "a\nb", "a\u{202e}b", "elevenchars"] {
            assert!(line("name", bad, 10).is_err(), "{bad:?}");
        }
    }
}
