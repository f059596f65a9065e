//! What the agent's tab inherits from the person's page, besides cookies and site storage.

use std::{collections::HashMap, time::Duration};

use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};
use tokio::time::timeout;
use url::Url;

use super::RemoteBrowser;
use crate::{cdp::text, tab::web_url};

/// Shorter text turns up anywhere by chance.
const MIN_SECRET_CHARS: usize = 4;
const MAX_SECRETS: usize = 256;

/// What password fields have held, kept only to keep it from the agent.
#[derive(Default)]
pub(super) struct Typed {
    by_field: HashMap<String, Zeroizing<String>>,
    /// Values that were then cleared, masked or shortened.
    earlier: Vec<Zeroizing<String>>,
}

impl Typed {
    pub fn note(&mut self, field: String, value: &str) {
        if self.by_field.len() + self.earlier.len() < MAX_SECRETS
            && let Some(old) = self.by_field.insert(field, value.to_owned().into())
            && !value.starts_with(old.as_str())
            && !self.earlier.iter().any(|earlier| earlier.starts_with(old.as_str()))
        {
            self.earlier.push(old);
        }
    }

    /// As it is, or as a form or JSON would encode it.
    fn is_in(&self, text: &str) -> bool {
        let decoded: Vec<String> = url::form_urlencoded::parse(text.as_bytes())
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        // Without its backslashes, JSON reads the same however often it was escaped.
        let texts = [text, &decoded.join("&")].map(|text| text.replace('\\', ""));
        self.by_field
            .values()
            .chain(&self.earlier)
            .map(|secret| Zeroizing::new(secret.replace('\\', "")))
            .any(|secret| {
                secret.chars().count() >= MIN_SECRET_CHARS
                    && texts.iter().any(|text| text.contains(secret.as_str()))
            })
    }
}

impl RemoteBrowser {
    /// Where the first page ended up, and a script that gives a new tab there its sessionStorage.
    ///
    /// An agent that ends the login itself may do so in the middle of the typing, so it gets the
    /// bare address and no more.
    pub(in crate::hand_off) async fn bequest(
        &self,
        is_persons_word: bool,
    ) -> Option<(Url, Option<String>)> {
        let page = self.scenes.lock().first()?.page.clone();
        let mut url = web_url(&page.location().await.ok()?.0).ok()?;
        let holds_secret = |part: &str| self.typed.lock().is_in(part);
        if !is_persons_word
            || url.query().is_some_and(holds_secret)
            || url.fragment().is_some_and(holds_secret)
        {
            url.set_query(None);
            url.set_fragment(None);
        }
        if !is_persons_word {
            return Some((url, None));
        }

        let read = async {
            // An open dialog would hold up the reading.
            let _ = self.answer(false, None, None).await;
            page.target
                .call(
                    "Runtime.evaluate",
                    json!({ "expression": "JSON.stringify(Object.entries(sessionStorage))" }),
                )
                .await
        };
        let answer = timeout(Duration::from_secs(2), read)
            .await
            .ok()
            .and_then(Result::ok)
            .unwrap_or_default();
        let mut entries: Vec<(String, String)> =
            serde_json::from_str(text(&answer["result"]["value"])).unwrap_or_default();
        entries.retain(|(_, value)| !self.typed.lock().is_in(value));
        let origin = Value::from(url.origin().ascii_serialization());
        let seed = format!(
            "if (origin === {origin}) for (const [key, value] of {}) sessionStorage.setItem(key, \
             value)",
            json!(entries)
        );
        Some((url, (!entries.is_empty()).then_some(seed)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_found_however_a_page_encodes_it() {
        let password = r#"a "b" \c+é%20&d=e"#;
        let mut typed = Typed::default();
        for value in [&password[..5], password, &password[..5], ""] {
            typed.note("field".into(), value);
        }
        let in_json = json!({ "p": password }).to_string();
        let in_form =
            |text: &str| url::form_urlencoded::byte_serialize(text.as_bytes()).collect::<String>();
        for text in [
            password.to_owned(),
            json!(in_json).to_string(),
            in_form(password),
            in_form(&in_json),
            in_json,
        ] {
            assert!(typed.is_in(&text), "{text}");
        }
        assert!(!typed.is_in(&password[..6]));
    }
}
