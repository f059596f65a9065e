//! Undoes one layer of the encodings in which pages store text.
//!
//! These decoders never fail, because an encoded part may be anywhere within other text. What is
//! not encoded passes through, or becomes noise.

/// The runs of `text` that are at least `min_length` long, and all of whose bytes are `in_run`.
pub fn runs(text: &[u8], min_length: usize, in_run: fn(u8) -> bool) -> impl Iterator<Item = &[u8]> {
    text.split(move |byte| !in_run(*byte)).filter(move |run| run.len() >= min_length)
}

pub fn is_text(byte: u8) -> bool {
    matches!(byte, b' '..|b'\t'| b'\n' | b'\r')
}

/// Either alphabet, and the line breaks of MIME.
pub fn is_base64(byte: u8) -> bool {
    sextet(byte).is_some() || matches!(byte, b'\n' | b'\r')
}

pub fn is_hex(byte: u8) -> bool {
    byte.is_ascii_hexdigit()
}

pub fn is_in_number_list(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b',' | b' ')
}

fn sextet(byte: u8) -> Option<u8> {
    match byte {
        b'A'..=b'Z' => Some(byte - b'A'),
        b'a'..=b'z' => Some(byte - b'a' + 26),
        b'0'..=b'9' => Some(byte - b'0' + 52),
        b'+' | b'-' => Some(62),
        b'/' | b'_' => Some(63),
        _ => None,
    }
}

pub fn base64(run: &[u8]) -> Vec<u8> {
    let (mut decoded, mut bits, mut bit_count) = (Vec::with_capacity(run.len()), 0u16, 0);
    for &byte in run {
        let Some(sextet) = sextet(byte) else { continue };
        (bits, bit_count) = (bits << 6 | u16::from(sextet), bit_count + 6);
        if bit_count >= 8 {
            bit_count -= 8;
            decoded.push((bits >> bit_count) as u8);
        }
    }
    decoded
}

pub fn hex(run: &[u8]) -> Vec<u8> {
    run.chunks_exact(2).filter_map(|pair| Some(number(pair, 16)? as u8)).collect()
}

/// A list of bytes or of character codes, such as `104,117,110`.
pub fn number_list(run: &[u8]) -> Vec<u8> {
    let mut decoded = Vec::new();
    for code in run.split(|byte| *byte == b',').filter_map(|item| number(item.trim_ascii(), 10)) {
        match u8::try_from(code) {
            Ok(byte) => decoded.push(byte),
            Err(_) => push_utf16(&mut decoded, &[code]),
        }
    }
    decoded
}

/// Whether `bytes` have two ASCII characters in a row as UTF-16.
pub fn has_utf16(bytes: &[u8]) -> bool {
    bytes.windows(3).any(|three| matches!(three, [b' '..=b'~', 0, b' '..=b'~']))
}

pub fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Vec<u8> {
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units).into_bytes()
}

/// `%2F`, and the `%u20AC` of JavaScript's `escape()`.
pub fn percent(text: &[u8]) -> Vec<u8> {
    unescape(text, b'%', |rest| Some((number(rest.get(..2)?, 16)? as u8, 2)))
}

/// The escapes of JSON and of JavaScript, and the octal ones of Python's cookies.
pub fn backslashes(text: &[u8]) -> Vec<u8> {
    unescape(text, b'\\', |rest| match *rest.first()? {
        byte @ (b'"' | b'\'' | b'\\' | b'/') => Some((byte, 1)),
        b'n' => Some((b'\n', 1)),
        b'r' => Some((b'\r', 1)),
        b't' => Some((b'\t', 1)),
        b'b' => Some((0x08, 1)),
        b'f' => Some((0x0c, 1)),
        b'x' => Some((number(rest.get(1..3)?, 16)? as u8, 3)),
        _ => Some((number(rest.get(..3)?, 8)? as u8, 3)),
    })
}

/// After `marker` comes either `u` and a UTF-16 unit, or what `read_byte` knows: it gives the byte
/// and the length of its escape.
fn unescape(mut text: &[u8], marker: u8, read_byte: fn(&[u8]) -> Option<(u8, usize)>) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    while let Some(at) = text.iter().position(|byte| *byte == marker) {
        decoded.extend_from_slice(&text[..at]);
        text = &text[at..];
        let mut units = Vec::new();
        while let Some(unit) =
            text.strip_prefix(&[marker, b'u']).and_then(|rest| number(rest.get(..4)?, 16))
        {
            units.push(unit);
            text = &text[6..];
        }
        if units.is_empty() {
            let (byte, length) = read_byte(&text[1..]).unwrap_or((marker, 0));
            decoded.push(byte);
            text = &text[1 + length..];
        } else {
            push_utf16(&mut decoded, &units);
        }
    }
    decoded.extend_from_slice(text);
    decoded
}

fn push_utf16(decoded: &mut Vec<u8>, units: &[u16]) {
    decoded.extend_from_slice(String::from_utf16_lossy(units).as_bytes());
}

fn number(digits: &[u8], radix: u16) -> Option<u16> {
    digits.first()?;
    digits.iter().try_fold(0u16, |number, digit| {
        number.checked_mul(radix)?.checked_add(char::from(*digit).to_digit(radix.into())? as u16)
    })
}
