//! Which protocols a connection may switch to: any but HTTP/2, whose tunnel would carry requests
//! that the gate never sees.

use http::{
    HeaderMap,
    header::{CONNECTION, UPGRADE},
};

use super::header_list::elements;

/// Whether the request asks for an upgrade that may be passed on.
pub fn asks_to_upgrade(headers: &HeaderMap) -> bool {
    elements(headers, &UPGRADE).next().is_some()
        && elements(headers, &CONNECTION).any(|option| option.eq_ignore_ascii_case(b"upgrade"))
        && !has_forbidden_upgrade(headers)
}

/// Whether `Upgrade` names HTTP/2, or does not parse, so that an app might read it as HTTP/2.
pub fn has_forbidden_upgrade(headers: &HeaderMap) -> bool {
    elements(headers, &UPGRADE).any(|protocol| !is_well_formed(protocol) || is_http2(protocol))
}

/// RFC 9110's `protocol-name ["/" protocol-version]`.
fn is_well_formed(protocol: &[u8]) -> bool {
    let is_token_byte =
        |byte: &u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte);
    protocol
        .splitn(2, |byte| *byte == b'/')
        .all(|token| !token.is_empty() && token.iter().all(is_token_byte))
}

/// Matches `h2c`, `h2`, their drafts and `HTTP/2.0`. Some apps search for `h2c` as a substring.
fn is_http2(protocol: &[u8]) -> bool {
    let protocol = String::from_utf8_lossy(protocol).to_ascii_lowercase();
    let http_version =
        protocol.strip_prefix("http").map(|rest| rest.trim_start_matches(['/', '-', '_', '0']));
    protocol.starts_with("h2")
        || protocol.contains("h2c")
        || http_version.is_some_and(|version| version.starts_with('2'))
}

#[cfg(test)]
mod tests {
    use http::HeaderValue;
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn is_passed_on(lines: &[impl AsRef<[u8]>]) -> bool {
        let lines =
            lines.iter().map(|line| (UPGRADE, HeaderValue::from_bytes(line.as_ref()).unwrap()));
        let connection = (CONNECTION, HeaderValue::from_static("keep-alive, Upgrade"));
        asks_to_upgrade(&lines.chain([connection]).collect())
    }

    #[test]
    fn other_protocols_pass() {
        for line in ["websocket", "WebSocket", "SPDY/3.1", "tcp", "DERP", "ssh2", "a/1 , b,"] {
            assert!(is_passed_on(&[line]), "{line}");
        }
    }

    #[test]
    fn http2_and_what_does_not_parse_do_not() {
        for lines in [
            &["h2c"][..],
            &["H2"],
            &["h2c-14"],
            &["HTTP/2.0"],
            &["http2"],
            &["h2c, é"],
            &["websocket,\th2c"],
            &["websocket h2c"],
            &["websocket/h2c"],
            &["\"h2c\""],
            &["websocket", "h2c"],
            &["websocket", "é"],
            &["websocket;q=1"],
            &["a/1/2"],
            &["a/"],
            &[""],
            &[","],
        ] {
            assert!(!is_passed_on(lines), "{lines:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn nothing_around_h2c_hides_it(
            line in proptest::string::bytes_regex(r#"(?-u)[ \t,;/"a\x80\xff]{0,4}[hH]2[cC][ \t,;/"a\x80\xff]{0,4}"#).unwrap(),
        ) {
            prop_assert!(!is_passed_on(&[&line]));
            prop_assert!(!is_passed_on(&[&b"websocket"[..], &line]));
        }
    }
}
