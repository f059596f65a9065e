//! Finds a password in text, however often the text was encoded.

mod encodings;
#[cfg(test)]
mod tests;

use std::{
    collections::HashSet,
    hash::BuildHasher,
    ops::ControlFlow::{self, Break, Continue},
};

use secrecy::zeroize::Zeroizing;

use encodings::runs;

/// A shorter password would be found in other text by chance, so it counts only as a whole word.
pub const MIN_SUBSTRING_CHARS: usize = 4;
const MAX_DEPTH: usize = 24;
/// The layers of a text may add up to this many times its length.
const MAX_WORK_FACTOR: usize = 64;
const MIN_WORK: usize = 256 * 1024;
/// A shorter run is cheaper to decode again than to remember.
const MIN_REMEMBERED_BYTES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    HoldsPassword,
    Unchecked,
}

type Decoder = fn(&[u8]) -> Vec<u8>;
type Needle = Zeroizing<Vec<u8>>;

pub struct PasswordFilter {
    substrings: Vec<Needle>,
    words: Vec<Needle>,
    /// Whether a byte starts any of `substrings`.
    is_first_byte: [bool; 256],
    /// Of the shortest needle.
    min_length: usize,
    /// Whether these are all the passwords that were typed.
    is_complete: bool,
}

impl PasswordFilter {
    /// The first `prefix_chars` of a longer password count as the password.
    pub fn new<'a>(
        passwords: impl IntoIterator<Item = &'a str>,
        prefix_chars: usize,
        is_complete: bool,
    ) -> Self {
        let (mut substrings, mut words) = (Vec::new(), Vec::new());
        for spelling in passwords.into_iter().flat_map(spellings) {
            let prefix = Zeroizing::new(spelling.chars().take(prefix_chars).collect::<String>());
            let is_short = prefix.chars().count() < MIN_SUBSTRING_CHARS;
            let needles = if is_short { &mut words } else { &mut substrings };
            for needle in byte_forms(&prefix) {
                if !needle.is_empty() && !needles.contains(&needle) {
                    needles.push(needle);
                }
            }
        }
        let mut is_first_byte = [false; 256];
        substrings.iter().for_each(|needle| is_first_byte[usize::from(needle[0])] = true);
        let lengths = substrings.iter().chain(&words).map(|needle| needle.len());
        let min_length = lengths.min().unwrap_or(0);
        Self { substrings, words, is_first_byte, min_length, is_complete }
    }

    pub fn check(&self, text: &str) -> Result<(), Refusal> {
        if !self.is_complete {
            return Err(Refusal::Unchecked);
        }
        if self.min_length == 0 {
            return Ok(());
        }
        let work_left = MIN_WORK + text.len() * MAX_WORK_FACTOR;
        let mut search = Search { filter: self, work_left, seen: HashSet::new() };
        search.layer(text.as_bytes(), 0).break_value().map_or(Ok(()), Err)
    }

    fn has_substring(&self, bytes: &[u8]) -> bool {
        let starts_at = |at| self.substrings.iter().any(|needle| bytes[at..].starts_with(needle));
        (0..bytes.len()).any(|at| self.is_first_byte[usize::from(bytes[at])] && starts_at(at))
    }

    fn has_word(&self, bytes: &[u8]) -> bool {
        // Noise, which is what a wrong guess at an encoding gives, is full of short words.
        let is_text =
            || str::from_utf8(bytes).is_ok_and(|text| text.bytes().all(encodings::is_text));
        let continues = |at: Option<usize>| {
            let byte = at.and_then(|at| bytes.get(at));
            byte.is_some_and(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
        };
        let has = |word: &Needle| {
            bytes.windows(word.len()).enumerate().any(|(at, found)| {
                found == **word
                    && !continues(at.checked_sub(1))
                    && !continues(Some(at + word.len()))
            })
        };
        self.words.iter().any(|word| bytes == **word || is_text() && has(word))
    }
}

/// A password as typed, and as a form or an address changes it beyond what decoding undoes.
fn spellings(password: &str) -> impl Iterator<Item = Zeroizing<String>> {
    let password = Some(password.trim()).filter(|rest| !rest.is_empty()).unwrap_or(password);
    let decoded = String::from_utf8_lossy(&encodings::percent(password.as_bytes())).into_owned();
    [password.replace(' ', "+"), password.to_owned(), decoded.replace('\\', "/"), decoded]
        .map(Zeroizing::new)
        .into_iter()
}

/// UTF-8, UTF-16 both ways, the Latin-1 of `btoa()` and `escape()`, and UTF-8 that was read as
/// Latin-1.
fn byte_forms(text: &str) -> [Needle; 5] {
    // What `escape()` writes as `%u20AC` is decoded to UTF-8.
    let latin1 = |c: char| u8::try_from(c).map_or_else(|_| c.to_string().into(), |byte| vec![byte]);
    [
        text.as_bytes().to_vec(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars().flat_map(latin1).collect(),
        text.bytes().map(char::from).collect::<String>().into_bytes(),
    ]
    .map(Zeroizing::new)
}

/// A depth-first search through every way to decode one text.
struct Search<'a> {
    filter: &'a PasswordFilter,
    work_left: usize,
    /// Keyed hashes of the runs that were decoded, since several ways lead to the same run.
    seen: HashSet<u64>,
}

impl Search<'_> {
    fn layer(&mut self, bytes: &[u8], depth: usize) -> ControlFlow<Refusal> {
        let min_length = self.filter.min_length;
        if bytes.len() < min_length {
            return Continue(());
        }
        if depth > MAX_DEPTH || bytes.len() > self.work_left {
            return Break(Refusal::Unchecked);
        }
        self.work_left -= bytes.len();
        if self.filter.has_substring(bytes) || self.filter.has_word(bytes) {
            return Break(Refusal::HoldsPassword);
        }
        if bytes.contains(&0) && encodings::has_utf16(bytes) {
            for start in 0..2 {
                for unit in [u16::from_le_bytes, u16::from_be_bytes] {
                    self.layer(&encodings::utf16(&bytes[start..], unit), depth + 1)?;
                }
            }
        }
        // An encoding is longer than what it encodes.
        runs(bytes, min_length + 1, encodings::is_text)
            .try_for_each(|text| self.decode(text, depth + 1))
    }

    fn decode(&mut self, text: &[u8], depth: usize) -> ControlFlow<Refusal> {
        if !self.is_new("text", text) {
            return Continue(());
        }
        let unescapers: [(u8, Decoder); 2] =
            [(b'%', encodings::percent), (b'\\', encodings::backslashes)];
        for (_, unescape) in unescapers.iter().filter(|(marker, _)| text.contains(marker)) {
            let decoded = unescape(text);
            if decoded != text {
                self.layer(&decoded, depth)?;
            }
        }
        let min_length = self.filter.min_length;
        // A run may begin with other text, so each alignment is tried.
        for run in runs(text, min_length + 1, encodings::is_base64) {
            if self.is_new("base64", run) {
                for start in 0..run.len().min(4) {
                    self.layer(&encodings::base64(&run[start..]), depth)?;
                }
                for run in runs(run, 2 * min_length, encodings::is_hex) {
                    self.layer(&encodings::hex(run), depth)?;
                    self.layer(&encodings::hex(&run[1..]), depth)?;
                }
            }
        }
        if text.contains(&b',') {
            for run in runs(text, 2 * min_length, encodings::is_in_number_list) {
                self.layer(&encodings::number_list(run), depth)?;
            }
        }
        Continue(())
    }

    fn is_new(&mut self, kind: &str, run: &[u8]) -> bool {
        run.len() < MIN_REMEMBERED_BYTES || {
            let hash = self.seen.hasher().hash_one((kind, run));
            self.seen.insert(hash)
        }
    }
}
