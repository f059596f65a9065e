//! What a push message says. `style/sw.js` shows it.

use i18n::t;
use serde::Serialize;

// These keep a message well below the 4096 bytes that a push service must accept.
const MAX_SITE_BYTES: usize = 300;
const MAX_ASKER_BYTES: usize = 400;
const MAX_REASON_BYTES: usize = 1500;

#[derive(Serialize)]
pub(super) struct Notification {
    title: String,
    body: String,
    /// The page that a tap opens.
    url: String,
}

impl Notification {
    pub fn hand_off(asked_by: &str, site: &str, reason: Option<&str>, url: String) -> Self {
        let site = keep_end(site.strip_prefix("https://").unwrap_or(site), MAX_SITE_BYTES);
        let asked_by = keep_start(asked_by, MAX_ASKER_BYTES);
        let body = match reason.map(|reason| keep_start(reason, MAX_REASON_BYTES)) {
            Some(reason) => t!("push-message-body-with-reason", asked_by, reason),
            None => t!("push-message-body", asked_by),
        };
        Self { title: t!("push-message-title", site), body, url }
    }

    pub fn test(url: String) -> Self {
        Self { title: t!("push-message-test-title"), body: t!("push-message-test-body"), url }
    }
}

fn keep_start(text: &str, max_bytes: usize) -> String {
    match first_excess(text.char_indices(), max_bytes) {
        Some((at, _)) => format!("{}…", &text[..at]),
        None => text.to_owned(),
    }
}

/// For a host name, whose end says whose it is.
fn keep_end(text: &str, max_bytes: usize) -> String {
    match first_excess(text.char_indices().rev(), max_bytes) {
        Some((at, excess)) => format!("…{}", &text[at + excess.len_utf8()..]),
        None => text.to_owned(),
    }
}

/// The first character that does not fit into `max_bytes` of JSON.
fn first_excess(
    mut characters: impl Iterator<Item = (usize, char)>,
    max_bytes: usize,
) -> Option<(usize, char)> {
    let mut bytes = 0;
    characters.find(|(_, character)| {
        bytes += match character {
            '"' | '\\' => 2,
            '\0'..' ' => 6,
            _ => character.len_utf8(),
        };
        bytes > max_bytes
    })
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::push::encryption::{Recipient, generate_key};

    #[test]
    fn it_says_who_asks_for_which_site_and_why() {
        let words = |site, reason| {
            let Notification { title, body, .. } =
                Notification::hand_off("bot", site, reason, String::new());
            format!("{title} / {body}")
        };
        assert_eq!(
            words("https://shop.test", Some("For the invoices")),
            "Sign in to shop.test / bot asks: For the invoices"
        );
        assert_eq!(
            words("http://shop.test:81", None),
            "Sign in to http://shop.test:81 / bot asks you to sign in."
        );
        let disguised = format!("https://bank.test.{}.evil.test", "a".repeat(400));
        assert!(words(&disguised, None).starts_with("Sign in to …aaa"));
        assert!(words(&disguised, None).contains("a.evil.test / "));
    }

    fn long_text() -> impl Strategy<Value = String> {
        ("[a\"\\\\\u{1}é語🔑]{1,3}", 0..3000usize).prop_map(|(part, count)| part.repeat(count))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 24,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_request_fits_a_push_message(
            asked_by in long_text(), site in long_text(), reason in long_text(),
        ) {
            let url = "u".repeat(320);
            let notification = Notification::hand_off(&asked_by, &site, Some(&reason), url);
            let recipient =
                Recipient { public_key: generate_key().unwrap().public_key(), auth_secret: [0; 16] };
            let body = recipient.encrypt(&serde_json::to_vec(&notification).unwrap()).unwrap();
            prop_assert!(body.len() <= 4096, "{} bytes", body.len());
        }
    }
}
