//! Compares header names as CGI, WSGI and PHP do: they treat any punctuation as a hyphen.

/// Whether an app could take `name` for `known`, which is spelt with hyphens.
pub fn reads_as(name: &str, known: &str) -> bool {
    let as_hyphen = |byte: u8| if byte.is_ascii_alphanumeric() { byte } else { b'-' };
    name.len() == known.len() && name.bytes().map(as_hyphen).eq(known.bytes())
}
