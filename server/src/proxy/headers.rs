//! What the proxy takes out of, and adds to, the headers that pass through it.

use std::borrow::Cow;

use gate::App;
use http::{
    HeaderMap, HeaderName, HeaderValue, Request,
    header::{
        CACHE_CONTROL, CONNECTION, CONTENT_LENGTH, CONTENT_TYPE, HOST, REFERRER_POLICY, SET_COOKIE,
        TE, TRANSFER_ENCODING, UPGRADE,
    },
};
use identity::Grant;

use super::header_case;
use crate::{
    access::identity_headers::{identity_headers, is_identity_header},
    request::{
        RequestInfo, X_REQUEST_ID,
        client_address::{X_FORWARDED_FOR, X_FORWARDED_HOST, X_FORWARDED_PROTO, X_REAL_IP},
        credentials::{TOKEN_HEADERS, is_own_cookie, remove_own_cookies, token_in},
        header_list::elements,
        upgrade::asks_to_upgrade,
    },
};

const ADDED_HEADERS: usize = 9;

pub fn for_upstream<B>(
    request: &mut Request<B>,
    info: &RequestInfo,
    app: &App,
    grant: Option<&Grant>,
) {
    // HTTP/2 and the absolute form carry the host in the target.
    let authority = request
        .uri()
        .authority()
        .and_then(|authority| HeaderValue::from_str(authority.as_str()).ok());
    let headers = request.headers_mut();
    let host = authority.or_else(|| headers.get(HOST).cloned());
    let is_upgrade = asks_to_upgrade(headers);
    let is_chunked = headers.contains_key(TRANSFER_ENCODING);
    let wants_trailers =
        elements(headers, &TE).any(|coding| coding.eq_ignore_ascii_case(b"trailers"));

    // Headers are removed before ours are added, so that `Connection: remote-user` cannot remove ours.
    let (mut claims_identity, mut has_irregular_name) = (false, false);
    remove_where(headers, |name| {
        let is_unwanted = must_strip(name, info);
        claims_identity |= is_unwanted && is_identity_header(name.as_str());
        has_irregular_name |= header_case::is_irregular(name);
        is_unwanted
    });
    remove_hop_by_hop(headers, is_upgrade);
    remove_own_cookies(headers);
    for name in TOKEN_HEADERS {
        retain_values(headers, &name, |value| token_in(&name, value).is_none());
    }

    headers.reserve(ADDED_HEADERS);
    if is_chunked {
        headers.remove(CONTENT_LENGTH);
        headers.insert(TRANSFER_ENCODING, HeaderValue::from_static("chunked"));
    }
    if wants_trailers {
        headers.insert(TE, HeaderValue::from_static("trailers"));
    }
    if let Some(host) = host {
        headers.insert(X_FORWARDED_HOST, host.clone());
        headers.insert(HOST, host);
    }
    add_forwarding_headers(headers, info, app);
    if grant.is_some() {
        headers.extend(identity_headers(grant));
    }
    // Forget the client's letter case, or our headers would take the spelling of those it forged.
    if claims_identity {
        request.extensions_mut().clear();
    }
    if has_irregular_name {
        header_case::use_known_spellings(request.extensions_mut());
    }
}

pub fn for_client(headers: &mut HeaderMap, app: &App, is_switch: bool, is_authenticated: bool) {
    if headers.contains_key(TRANSFER_ENCODING) {
        headers.remove(CONTENT_LENGTH);
    }
    remove_hop_by_hop(headers, is_switch);
    // An app that shares the host could otherwise replace the session with one of its choosing.
    retain_values(headers, &SET_COOKIE, |cookie| !is_own_cookie(cookie.as_bytes()));
    if headers.contains_key(REFERRER_POLICY) && !app.is_secure_context() && !app.preflight {
        replace_no_referrer(headers);
    }
    // An app with no login does not know that its answers are private. Left to guess, a CDN would
    // share them, and a browser would show a page again after its session has ended.
    if is_authenticated && !is_switch {
        let is_page =
            headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"text/html"));
        headers.entry(CACHE_CONTROL).or_insert(HeaderValue::from_static(if is_page {
            "private, no-cache"
        } else {
            "private"
        }));
    }
}

/// Under `no-referrer` a page's forms send `Origin: null`, which on plain HTTP cannot be told from
/// another site's. `same-origin` also sends no referrer to other sites, so it is a safe substitute.
fn replace_no_referrer(headers: &mut HeaderMap) {
    let is_hiding = |policy: &[u8]| policy.eq_ignore_ascii_case(b"no-referrer");
    if elements(headers, &REFERRER_POLICY).any(is_hiding) {
        let policies: Vec<&[u8]> = elements(headers, &REFERRER_POLICY)
            .map(|policy| if is_hiding(policy) { b"same-origin" } else { policy })
            .collect();
        if let Ok(policies) = HeaderValue::from_bytes(&policies.join(&b',')) {
            headers.insert(REFERRER_POLICY, policies);
        }
    }
}

fn retain_values(headers: &mut HeaderMap, name: &HeaderName, keep: impl Fn(&HeaderValue) -> bool) {
    if !headers.get_all(name).iter().all(&keep) {
        let kept: Vec<HeaderValue> =
            headers.get_all(name).iter().filter(|value| keep(value)).cloned().collect();
        headers.remove(name);
        headers.extend(kept.into_iter().map(|value| (name.clone(), value)));
    }
}

fn add_forwarding_headers(headers: &mut HeaderMap, info: &RequestInfo, app: &App) {
    let (client, peer) = (info.client, info.peer.address);
    if let Ok(address) = HeaderValue::try_from(client.to_string()) {
        // Only verified hops are listed, because many apps trust the leftmost.
        let hops = (client != peer).then(|| format!("{client}, {peer}").try_into().ok()).flatten();
        headers.insert(X_FORWARDED_FOR, hops.unwrap_or_else(|| address.clone()));
        headers.insert(X_REAL_IP, address);
    }
    let is_https = info.is_https.unwrap_or(app.is_https());
    headers.insert(
        X_FORWARDED_PROTO,
        HeaderValue::from_static(if is_https { "https" } else { "http" }),
    );
    headers.entry(X_REQUEST_ID).or_insert_with(|| info.id.clone());
}

/// Whether a client's header must not reach the app.
fn must_strip(name: &HeaderName, info: &RequestInfo) -> bool {
    // CGI, WSGI and PHP read `Remote_User` and `Remote.User` as `Remote-User`.
    let is_punctuation = |c: char| !c.is_ascii_alphanumeric() && c != '-';
    let spelling = name.as_str();
    let name: Cow<'_, str> = if spelling.contains(is_punctuation) {
        spelling.replace(is_punctuation, "-").into()
    } else {
        spelling.into()
    };
    let is_forwarding = name.starts_with("x-forwarded-") || name == "x-real-ip";
    // Few proxies clear this one, so a trusted one may be passing on what a client made up.
    let is_unverified = name == "forwarded";
    // hyper answers `Expect` itself. Without `Trailer` it sends no trailers, which could carry a
    // forged identity header.
    let is_framing = matches!(&*name, "expect" | "trailer");
    // Some frameworks route by the first two, which would lead from a public path to any other.
    // CGI turns the third into `HTTP_PROXY` (httpoxy).
    let is_rerouting = matches!(&*name, "x-original-url" | "x-rewrite-url" | "proxy");
    is_identity_header(&name)
        || is_forwarding && (!info.is_from_trusted_proxy || name != spelling)
        || is_unverified
        || is_framing
        || is_rerouting
}

fn remove_hop_by_hop(headers: &mut HeaderMap, keeps_upgrade: bool) {
    let upgrade = keeps_upgrade.then(|| headers.get(UPGRADE).cloned()).flatten();
    let listed: Vec<HeaderName> = elements(headers, &CONNECTION)
        .filter(|name| *name != b"keep-alive")
        .filter_map(|name| HeaderName::from_bytes(name).ok())
        .collect();
    remove_where(headers, |name| {
        listed.contains(name)
            || matches!(
                name.as_str(),
                "connection"
                    | "http2-settings"
                    | "keep-alive"
                    | "proxy-connection"
                    | "proxy-authenticate"
                    | "proxy-authorization"
                    | "te"
                    | "transfer-encoding"
                    | "upgrade"
            )
    });
    if let Some(protocol) = upgrade {
        headers.insert(CONNECTION, HeaderValue::from_static("Upgrade"));
        headers.insert(UPGRADE, protocol);
    }
}

fn remove_where(headers: &mut HeaderMap, mut is_unwanted: impl FnMut(&HeaderName) -> bool) {
    let unwanted: Vec<HeaderName> =
        headers.keys().filter(|name| is_unwanted(name)).cloned().collect();
    for name in unwanted {
        headers.remove(name);
    }
}
