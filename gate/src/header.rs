//! Reads a header that a request may have only once.

use http::{HeaderMap, HeaderName};

/// A header that is sent twice is ambiguous, and counts as missing.
pub fn single_value<'a>(headers: &'a HeaderMap, name: &HeaderName) -> Option<&'a str> {
    let mut values = headers.get_all(name).into_iter();
    let value = values.next().filter(|_| values.next().is_none())?;
    str::from_utf8(value.as_bytes()).ok()
}
