//! Works out a client's address and scheme from the headers that trusted proxies add.

use std::net::IpAddr;

use http::{HeaderMap, HeaderName, header::FORWARDED};

use crate::settings::ForwardingSettings;

pub const X_FORWARDED_FOR: HeaderName = HeaderName::from_static("x-forwarded-for");
pub const X_FORWARDED_HOST: HeaderName = HeaderName::from_static("x-forwarded-host");
pub const X_FORWARDED_PROTO: HeaderName = HeaderName::from_static("x-forwarded-proto");
pub const X_REAL_IP: HeaderName = HeaderName::from_static("x-real-ip");

/// The rightmost hop that is not a trusted proxy. The client may have forged the hops to its left.
pub fn client_address(
    forwarding: &ForwardingSettings,
    peer: IpAddr,
    headers: &HeaderMap,
) -> IpAddr {
    let usual = || {
        [X_FORWARDED_FOR, FORWARDED, X_REAL_IP].into_iter().find(|name| headers.contains_key(name))
    };
    let Some(header) = forwarding.header.clone().or_else(usual) else {
        return peer;
    };
    let mut client = peer;
    for hop in elements(headers, &header).rev() {
        let node = if header == FORWARDED { parameter(hop, "for") } else { Some(hop) };
        match node.and_then(parse_node) {
            Some(address) if forwarding.trusts(client) => client = address,
            _ => break,
        }
    }
    client
}

/// The client's scheme, as a proxy reports it.
#[derive(Clone, Copy, Debug)]
pub struct ForwardedScheme {
    /// The header text before the scheme, for an error to quote.
    pub label: &'static str,
    pub is_https: bool,
}

impl ForwardedScheme {
    /// Reads the first element, because the first proxy in a chain is the one that saw the client.
    pub fn of(headers: &HeaderMap) -> Option<Self> {
        let (label, scheme) = match elements(headers, &X_FORWARDED_PROTO).next() {
            Some(scheme) => ("X-Forwarded-Proto: ", scheme),
            None => {
                ("Forwarded: proto=", parameter(elements(headers, &FORWARDED).next()?, "proto")?)
            }
        };
        let is_https = scheme.eq_ignore_ascii_case("https") || scheme.eq_ignore_ascii_case("wss");
        Some(Self { label, is_https })
    }
}

/// Splits on bytes and ignores quoting, so that an open quote or a bad byte from the client cannot
/// hide what a proxy added on the right.
fn elements<'a>(
    headers: &'a HeaderMap,
    name: &HeaderName,
) -> impl DoubleEndedIterator<Item = &'a str> + use<'a> {
    headers
        .get_all(name)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b','))
        .map(|element| str::from_utf8(element.trim_ascii()).unwrap_or("unknown"))
        .filter(|element| !element.is_empty())
}

/// A parameter of one element of RFC 7239's `Forwarded`.
fn parameter<'a>(element: &'a str, name: &str) -> Option<&'a str> {
    let (_, value) = element
        .split(';')
        .filter_map(|pair| pair.split_once('='))
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
    Some(value.trim().trim_matches('"'))
}

/// Reads an address, with or without brackets, a port or a zone.
fn parse_node(node: &str) -> Option<IpAddr> {
    let host = match node.strip_prefix('[') {
        Some(rest) => rest.split_once(']')?.0,
        None => node
            .split_once(':')
            .filter(|(_, port)| !port.contains(':'))
            .map_or(node, |(host, _)| host),
    };
    let without_zone = host.split_once('%').map_or(host, |(address, _)| address);
    without_zone.parse().ok().map(|address: IpAddr| address.to_canonical())
}

#[cfg(test)]
mod tests {
    use http::HeaderValue;
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn client(peer: &str, lines: &[(&'static str, &[u8])]) -> String {
        let headers = lines
            .iter()
            .map(|(name, value)| {
                (HeaderName::from_static(name), HeaderValue::from_bytes(value).unwrap())
            })
            .collect();
        let trusted =
            [ForwardingSettings::loopback(), vec!["172.16.0.0/12".parse().unwrap()]].concat();
        client_address(
            &ForwardingSettings { trusted, header: None },
            peer.parse().unwrap(),
            &headers,
        )
        .to_string()
    }

    #[test]
    fn every_form_gives_the_rightmost_untrusted_hop() {
        for (name, value, expected) in [
            ("x-forwarded-for", "10.0.0.1, 203.0.113.9", "203.0.113.9"),
            ("x-forwarded-for", "203.0.113.9,172.17.0.1,", "203.0.113.9"),
            ("x-forwarded-for", "203.0.113.9:51234", "203.0.113.9"),
            ("x-forwarded-for", "::ffff:203.0.113.9", "203.0.113.9"),
            ("x-forwarded-for", "[2001:db8::1]:443", "2001:db8::1"),
            ("x-forwarded-for", "fe80::1%eth0", "fe80::1"),
            ("x-forwarded-for", "203.0.113.9, unknown", "127.0.0.1"),
            (
                "forwarded",
                "for=10.0.0.1, proto=https;For=\"[2001:db8::1]:_port\";by=x",
                "2001:db8::1",
            ),
            ("forwarded", "for=203.0.113.9, for=_hidden", "127.0.0.1"),
            ("x-real-ip", "203.0.113.9", "203.0.113.9"),
        ] {
            assert_eq!(
                client("127.0.0.1", &[(name, value.as_bytes())]),
                expected,
                "{name}: {value}"
            );
        }
        assert_eq!(
            client("::1", &[("x-forwarded-for", b"10.0.0.1"), ("x-forwarded-for", b"203.0.113.9")]),
            "203.0.113.9"
        );
    }

    #[test]
    fn an_untrusted_peer_is_the_client() {
        assert_eq!(client("198.51.100.7", &[("x-forwarded-for", b"203.0.113.9")]), "198.51.100.7");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn nothing_a_client_writes_hides_it(claim in proptest::string::bytes_regex(r#"(?-u)[ "\\,;=\[\]:.0-9a-z\x80-\xff]{0,40}"#).unwrap()) {
            for (name, added) in [("x-forwarded-for", ", 203.0.113.9"), ("forwarded", ", for=203.0.113.9")] {
                prop_assert_eq!(client("127.0.0.1", &[(name, &[&claim, added.as_bytes()].concat())]), "203.0.113.9");
            }
        }
    }
}
