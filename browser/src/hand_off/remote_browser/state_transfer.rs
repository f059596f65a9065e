//! Transfers the URL and sessionStorage of the person's page to the agent's tab, without any
//! password that was typed. Cookies and site storage go with the saved profile instead.

use std::{collections::HashMap, time::Duration};

use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};
use tokio::time::timeout;
use url::Url;

use super::RemoteBrowser;
use crate::{cdp::str_of, tab::parse_web_url};

/// A shorter password would match other text by chance.
const MIN_SECRET_CHARS: usize = 4;
const MAX_SECRETS: usize = 256;

pub(in crate::hand_off) struct StateTransfer {
    /// Where the person's first page ended up.
    pub url: Url,
    /// A script that gives a new tab at `url` the same sessionStorage.
    pub init_script: Option<String>,
}

/// What password fields have held. It is remembered only to filter it out of the transfer.
#[derive(Default)]
pub(super) struct TypedPasswords {
    by_field: HashMap<String, Zeroizing<String>>,
    /// Values that were then cleared, masked or shortened.
    earlier: Vec<Zeroizing<String>>,
}

impl TypedPasswords {
    pub fn record(&mut self, field: String, value: &str) {
        if self.by_field.len() + self.earlier.len() < MAX_SECRETS
            && let Some(old) = self.by_field.insert(field, value.to_owned().into())
            && !value.starts_with(old.as_str())
            && !self.earlier.iter().any(|earlier| earlier.starts_with(old.as_str()))
        {
            self.earlier.push(old);
        }
    }

    /// Whether `text` holds a password: plain, form-encoded or JSON-escaped.
    fn appears_in(&self, text: &str) -> bool {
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
    /// An agent that ends the login itself may do so while the person is typing, so it gets only
    /// the URL, without its query and fragment.
    pub(in crate::hand_off) async fn state_transfer(
        &self,
        is_ended_by_person: bool,
    ) -> Option<StateTransfer> {
        let page = self.pages.lock().first()?.page.clone();
        let mut url = parse_web_url(&page.location().await.ok()?.0).ok()?;
        let holds_secret = |part: &str| self.passwords.lock().appears_in(part);
        if !is_ended_by_person
            || url.query().is_some_and(holds_secret)
            || url.fragment().is_some_and(holds_secret)
        {
            url.set_query(None);
            url.set_fragment(None);
        }
        if !is_ended_by_person {
            return Some(StateTransfer { url, init_script: None });
        }

        let read = async {
            // An open dialog would block the script.
            let _ = self.answer_prompt(false, None, None).await;
            page.target
                .call(
                    "Runtime.evaluate",
                    json!({ "expression": "JSON.stringify(Object.entries(sessionStorage))" }),
                )
                .await
        };
        let response = timeout(Duration::from_secs(2), read)
            .await
            .ok()
            .and_then(Result::ok)
            .unwrap_or_default();
        let mut entries: Vec<(String, String)> =
            serde_json::from_str(str_of(&response["result"]["value"])).unwrap_or_default();
        entries.retain(|(_, value)| !self.passwords.lock().appears_in(value));
        let origin = Value::from(url.origin().ascii_serialization());
        let script = format!(
            "if (origin === {origin}) for (const [key, value] of {}) sessionStorage.setItem(key, \
             value)",
            json!(entries)
        );
        Some(StateTransfer { url, init_script: (!entries.is_empty()).then_some(script) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_is_found_however_a_page_encodes_it() {
        let password = r#"a "b" \c+é%20&d=e"#;
        let mut typed = TypedPasswords::default();
        for value in [&password[..5], password, &password[..5], ""] {
            typed.record("field".into(), value);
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
            assert!(typed.appears_in(&text), "{text}");
        }
        assert!(!typed.appears_in(&password[..6]));
    }
}
