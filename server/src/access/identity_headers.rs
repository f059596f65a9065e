//! The `Remote-*` headers that tell an app who the caller is.

use http::{HeaderName, HeaderValue};
use identity::Grant;
use percent_encoding::{CONTROLS, utf8_percent_encode};

const OWN_HEADERS: [HeaderName; 4] = [
    HeaderName::from_static("remote-user"),
    HeaderName::from_static("remote-name"),
    HeaderName::from_static("remote-email"),
    HeaderName::from_static("remote-groups"),
];

/// The identity headers of other gateways. An app that once sat behind one may still trust them.
pub const OTHER_GATEWAYS_HEADERS: &[&str] = &[
    "x-forwarded-user",
    "x-forwarded-email",
    "x-forwarded-groups",
    "x-forwarded-preferred-username",
    "x-auth-request-user",
    "x-auth-request-email",
    "x-auth-request-groups",
    "x-auth-request-preferred-username",
    "x-remote-user",
    "x-webauth-user",
];

/// Gives all four headers. Those with no value are empty.
pub fn identity_headers(
    grant: Option<&Grant>,
) -> impl Iterator<Item = (HeaderName, HeaderValue)> + use<> {
    let values = match grant.map(|grant| &grant.account) {
        Some(account) => [
            &account.username,
            account.display_name(),
            account.vouched_email().unwrap_or_default(),
            &account.groups.join(","),
        ]
        .map(encode),
        None => [""; 4].map(HeaderValue::from_static),
    };
    OWN_HEADERS.into_iter().zip(values)
}

fn encode(text: &str) -> HeaderValue {
    let encoded: std::borrow::Cow<'_, str> = utf8_percent_encode(text, CONTROLS).into();
    HeaderValue::from_str(&encoded).unwrap_or(HeaderValue::from_static(""))
}

/// `name` is in lower case, with `-` for any punctuation.
pub fn is_identity_header(name: &str) -> bool {
    OWN_HEADERS.iter().any(|ours| ours.as_str() == name) || OTHER_GATEWAYS_HEADERS.contains(&name)
}

/// With these a client could forge its address, or turn a public path into a private one.
const PROXY_HEADERS: [&str; 5] =
    ["x-original-url", "x-rewrite-url", "x-forwarded-for", "x-forwarded-host", "x-real-ip"];

/// Whether CGI would read `name` as a header that apps trust, as it does `x.forwarded_user`.
///
/// A proxy that deletes headers by name can list the spellings with only `-` and only `_`, but
/// not all the others.
pub fn is_disguised_identity_header(name: &str) -> bool {
    let is_spelt_with =
        |separator: u8| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == separator);
    if is_spelt_with(b'-') || is_spelt_with(b'_') {
        return false;
    }
    let could_be = |known: &str| super::cgi::reads_as(name, known);
    OWN_HEADERS.iter().any(|ours| could_be(ours.as_str()))
        || OTHER_GATEWAYS_HEADERS.iter().copied().chain(PROXY_HEADERS).any(could_be)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn every_spelling_that_no_snippet_lists_is_disguised(a in "[-_.~+]", b in "[-_.~+]") {
            let is_listed = a == b && (a == "-" || a == "_");
            prop_assert_eq!(is_disguised_identity_header(&format!("x{a}webauth{b}user")), !is_listed);
            prop_assert_eq!(is_disguised_identity_header(&format!("x{a}original{b}url")), !is_listed);
            let apps_own = format!("x{a}app{b}user");
            prop_assert!(!is_disguised_identity_header(&apps_own));
        }
    }
}
