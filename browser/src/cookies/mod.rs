//! Cookies that a user brings: JSON, as Playwright and browser extensions export it, or cookies.txt.

mod json;
mod netscape;

use std::sync::Arc;

use futures_util::future::join_all;
use identity::{ErrorCode, Result, Secret, Timestamp};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::cdp::{Cdp, items, text};

pub const MAX_BYTES: usize = 5 * 1024 * 1024;
const MAX_COOKIES: usize = 500;
const MAX_COOKIE_BYTES: usize = 4096;

#[derive(Debug)]
struct Cookie {
    name: String,
    value: Secret,
    /// With a leading dot if it covers subdomains.
    domain: String,
    path: String,
    /// Seconds since 1970. Without it, a session cookie.
    expires: Option<f64>,
    is_secure: bool,
    is_http_only: bool,
    same_site: Option<&'static str>,
    partition: Option<Value>,
}

/// An entry and its position, from one: the line of a cookies.txt, or the place in a list.
type Entry = (usize, Result<Cookie, &'static str>);

#[derive(Debug)]
pub struct Jar(Vec<Entry>);

#[derive(Debug, Serialize, JsonSchema)]
pub struct Imported {
    pub count: usize,
    pub rejected: Vec<Rejected>,
}

#[derive(Debug, Serialize, JsonSchema)]
pub struct Rejected {
    /// From one: the line of a cookies.txt, or the place in a list.
    pub position: usize,
    pub reason: &'static str,
}

impl Jar {
    /// Tells the format from the content.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MAX_BYTES {
            return Err(ErrorCode::TooLarge
                .because(format!("Cookies may take up {} MiB at most.", MAX_BYTES >> 20)));
        }
        let text = Secret::from(identity::text::decode(bytes)?);
        if !text.expose().trim_start().starts_with(['[', '{']) {
            return Self::checked(netscape::entries(text.expose()).take(MAX_COOKIES + 1).collect());
        }
        Self::from_json(&serde_json::from_str(text.expose()).map_err(|cause| {
            ErrorCode::Invalid.because(format!("The cookies are not JSON: {cause}."))
        })?)
    }

    /// A list, or an object with one under `cookies`. That may also be the text of a file.
    pub fn from_json(value: &Value) -> Result<Self> {
        match value.get("cookies").unwrap_or(value) {
            Value::Array(list) => Self::checked(
                (1..).zip(list.iter().map(json::cookie)).take(MAX_COOKIES + 1).collect(),
            ),
            Value::String(file) => Self::read(file.as_bytes()),
            _ => Err(ErrorCode::Invalid
                .because("Send {\"cookies\": [...]}, a list of cookies, or a cookies.txt.")),
        }
    }

    fn checked(entries: Vec<Entry>) -> Result<Self> {
        if entries.len() > MAX_COOKIES {
            return Err(ErrorCode::Invalid
                .because(format!("At most {MAX_COOKIES} cookies can be imported at once.")));
        }
        let jar = Self(
            entries
                .into_iter()
                .map(|(position, cookie)| (position, cookie.and_then(Cookie::checked)))
                .collect(),
        );
        if jar.0.iter().all(|(_, cookie)| cookie.is_err()) {
            let rejected = jar.0.into_iter().filter_map(|(position, cookie)| {
                Some(Rejected { position, reason: cookie.err()? })
            });
            return Err(ErrorCode::Invalid.because(
                format!(
                    "There is no cookie to import. {}",
                    Rejected::summary(&rejected.collect::<Vec<_>>())
                )
                .trim_end()
                .to_owned(),
            ));
        }
        Ok(jar)
    }

    pub(crate) async fn put_into(self, cdp: &Arc<Cdp>, now: Timestamp) -> Result<Imported> {
        let browser = cdp.browser();
        // One at a time, as Chromium refuses a whole batch for one bad cookie.
        let params = self
            .0
            .iter()
            .filter_map(|(_, cookie)| cookie.as_ref().ok())
            .filter(|cookie| !cookie.has_expired(now));
        join_all(params.map(|cookie| {
            browser.tell("Storage.setCookies", json!({ "cookies": [cookie.param()] }))
        }))
        .await;

        let stored = browser.call("Storage.getCookies", json!({})).await?;
        let verdict = |cookie: Cookie| match () {
            () if cookie.has_expired(now) => Err("it has expired"),
            () if items(&stored["cookies"]).iter().any(|held| cookie.is(held)) => Ok(()),
            () => Err("Chromium did not keep it; check its domain, that it is not given twice, \
                       that __Secure- goes with secure, and that the site has under 180 cookies"),
        };
        let all = self.0.len();
        let rejected: Vec<Rejected> = self
            .0
            .into_iter()
            .filter_map(|(position, cookie)| {
                Some(Rejected { position, reason: cookie.and_then(verdict).err()? })
            })
            .collect();
        Ok(Imported { count: all - rejected.len(), rejected })
    }
}

impl Rejected {
    pub fn summary(rejected: &[Self]) -> String {
        let shown: Vec<String> = rejected
            .iter()
            .take(10)
            .map(|Self { position, reason }| format!("Entry {position}: {reason}."))
            .collect();
        let more = rejected.len() - shown.len();
        shown.join(" ") + &if more > 0 { format!(" And {more} more.") } else { String::new() }
    }
}

impl Cookie {
    fn checked(self) -> Result<Self, &'static str> {
        let host = url::Host::parse(self.domain.trim_start_matches('.'))
            .map_err(|_| "its domain is missing, or is no host name")?;
        let breaks_out = |text: &str| text.contains(|c: char| c == ';' || c.is_ascii_control());
        if breaks_out(&self.name) || self.name.contains('=') || breaks_out(self.value.expose()) {
            return Err("its name or value holds a semicolon or a control character");
        }
        if !(1..=MAX_COOKIE_BYTES).contains(&(self.name.len() + self.value.expose().len())) {
            return Err("its name and value are empty, or longer than 4096 bytes");
        }
        if !self.path.starts_with('/') {
            return Err("its path does not start with a slash");
        }
        let dot = if self.domain.starts_with('.') && matches!(host, url::Host::Domain(_)) {
            "."
        } else {
            ""
        };
        // Some tools write milliseconds, which no date in seconds is as large as.
        let expires =
            self.expires.filter(|at| *at > 0.0).map(|at| if at > 1e12 { at / 1000.0 } else { at });
        Ok(Self { domain: format!("{dot}{host}"), expires, ..self })
    }

    fn has_expired(&self, now: Timestamp) -> bool {
        self.expires.is_some_and(|at| at * 1000.0 <= now.0 as f64)
    }

    fn is(&self, held: &Value) -> bool {
        held["name"] == *self.name
            && held["value"] == self.value.expose().trim()
            && held["path"] == *self.path
            && text(&held["domain"]).trim_start_matches('.') == self.domain.trim_start_matches('.')
    }

    fn param(&self) -> Value {
        // Chromium drops a cookie that is SameSite=None without being Secure.
        let same_site = self.same_site.filter(|same_site| self.is_secure || *same_site != "None");
        let mut param = json!({
            "name": self.name, "value": self.value.expose(), "domain": self.domain, "path": self.path, "expires": self.expires,
            "secure": self.is_secure, "httpOnly": self.is_http_only, "sameSite": same_site, "partitionKey": self.partition,
        });
        param
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| !value.is_null()));
        param
    }
}

/// Puts back the cookies of a saved state, which are as Chromium itself listed them.
pub(crate) async fn restore(cdp: &Arc<Cdp>, mut cookies: Vec<Value>) -> Result<()> {
    for fields in cookies
        .iter_mut()
        .filter_map(Value::as_object_mut)
        .filter(|fields| fields.get("session") == Some(&true.into()))
    {
        fields.remove("expires");
    }
    let browser = cdp.browser();
    if browser.call("Storage.setCookies", json!({ "cookies": cookies })).await.is_err() {
        join_all(
            cookies
                .iter()
                .map(|cookie| browser.tell("Storage.setCookies", json!({ "cookies": [cookie] }))),
        )
        .await;
    }
    // Going on without a browser would later save an empty jar over the full one.
    browser.call("Browser.getVersion", json!({})).await.map(drop)
}
