//! Reads the cookies that a user brings: JSON, as Playwright and browser extensions export it, or
//! a cookies.txt.

mod cookie;
mod error;
mod import;
mod json;
mod listing;
mod netscape;

use identity::{Result, Secret};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use cookie::Cookie;
use error::CookieImportError;
pub use error::RejectReason;
pub use import::Imported;
pub(crate) use import::restore;
pub(crate) use listing::{LastCookies, Listing};

pub const MAX_BYTES: usize = 5 * 1024 * 1024;
const MAX_COOKIES: usize = 500;
const MAX_REJECTED_IN_SUMMARY: usize = 10;

/// A position, counted from one, and the cookie there. The position is a line of a cookies.txt,
/// or a place in a list.
type Entry = (usize, Result<Cookie, RejectReason>);

/// Cookies to import, of which at least one is valid.
#[derive(Debug)]
pub struct Jar(Vec<Entry>);

#[derive(Debug, Serialize, JsonSchema)]
pub struct Rejected {
    /// From one: the line of a cookies.txt, or the place in a list.
    pub position: usize,
    #[schemars(with = "String")]
    pub reason: RejectReason,
}

impl Jar {
    /// Detects the format from the content.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MAX_BYTES {
            return Err(CookieImportError::TooLarge { max_mib: MAX_BYTES >> 20 }.into());
        }
        let text = Secret::from(identity::text::decode(bytes)?);
        if !text.expose().trim_start().starts_with(['[', '{']) {
            return Self::from_entries(netscape::entries(text.expose()));
        }
        let json = serde_json::from_str(text.expose())
            .map_err(|cause| CookieImportError::InvalidJson { cause })?;
        Self::from_json(&json)
    }

    /// Takes a list of cookies or the text of a file, either bare or under the key `cookies`.
    pub fn from_json(value: &Value) -> Result<Self> {
        match value.get("cookies").unwrap_or(value) {
            Value::Array(list) => {
                Self::from_entries((1..).zip(list.iter().map(json::parse_cookie)))
            }
            Value::String(file) => Self::read(file.as_bytes()),
            _ => Err(CookieImportError::UnknownFormat.into()),
        }
    }

    fn from_entries(entries: impl Iterator<Item = Entry>) -> Result<Self> {
        let entries: Vec<Entry> = entries
            .take(MAX_COOKIES + 1)
            .map(|(position, cookie)| (position, cookie.and_then(Cookie::validate)))
            .collect();
        if entries.is_empty() {
            return Err(CookieImportError::Empty.into());
        }
        if entries.len() > MAX_COOKIES {
            return Err(CookieImportError::TooMany { max: MAX_COOKIES }.into());
        }
        let jar = Self(entries);
        let rejected = jar.rejected(|_| Ok(()));
        if rejected.len() == jar.0.len() {
            return Err(
                CookieImportError::AllRejected { summary: Rejected::summary(&rejected) }.into()
            );
        }
        Ok(jar)
    }

    /// The entries that are invalid, or that fail `check`.
    fn rejected(&self, check: impl Fn(&Cookie) -> Result<(), RejectReason>) -> Vec<Rejected> {
        let rejection = |(position, cookie): &Entry| {
            let reason = cookie.as_ref().map_err(|reason| *reason).and_then(&check).err()?;
            Some(Rejected { position: *position, reason })
        };
        self.0.iter().filter_map(rejection).collect()
    }
}

impl Rejected {
    /// One sentence for each of the first few, and one that counts the rest.
    pub fn summary(rejected: &[Self]) -> String {
        let (shown, rest) = rejected.split_at(rejected.len().min(MAX_REJECTED_IN_SUMMARY));
        let mut sentences: Vec<String> = shown
            .iter()
            .map(|&Self { position, reason }| {
                i18n::t!("browser-cookies-rejected-entry", position, reason = reason.to_string())
            })
            .collect();
        if !rest.is_empty() {
            sentences.push(i18n::t!("browser-cookies-rejected-more", count = rest.len()));
        }
        sentences.join(" ")
    }
}
