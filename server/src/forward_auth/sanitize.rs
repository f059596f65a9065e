//! Has Traefik and Envoy strip credentials and forged headers, which they cannot do by themselves.

use std::sync::LazyLock;

use http::{
    HeaderMap, HeaderName, HeaderValue,
    header::{COOKIE, SEC_WEBSOCKET_KEY, UPGRADE},
};

use crate::{
    access::identity_headers::OTHER_GATEWAYS_HEADERS,
    request::{
        client_address::X_FORWARDED_HOST,
        credentials::{TOKEN_HEADERS, remove_own_cookies, token_in},
    },
};

const ENVOY_REMOVES: HeaderName = HeaderName::from_static("x-envoy-auth-headers-to-remove");

/// Traefik deletes these headers from the request, and copies in those of the response.
pub fn for_traefik(request: &HeaderMap, response: &mut HeaderMap) {
    copy_app_cookies(request, response);
    for name in TOKEN_HEADERS {
        for value in request.get_all(&name).iter().filter(|value| token_in(&name, value).is_none())
        {
            response.append(&name, value.clone());
        }
    }
    response.extend(request.get(X_FORWARDED_HOST).map(|host| (X_FORWARDED_HOST, host.clone())));
    // Traefik hides `Upgrade` from the check, and an h2c tunnel would carry unchecked requests.
    if request.contains_key(SEC_WEBSOCKET_KEY) {
        response.insert(UPGRADE, HeaderValue::from_static("websocket"));
    }
}

/// Envoy obeys the removals under any configuration, so they protect older snippets too.
pub fn for_envoy(request: &HeaderMap, response: &mut HeaderMap) {
    static OTHER_GATEWAYS_LIST: LazyLock<String> = LazyLock::new(|| {
        let names = OTHER_GATEWAYS_HEADERS.join(",");
        format!("{names},{}", names.replace('-', "_"))
    });
    response.append(ENVOY_REMOVES, HeaderValue::from_static(&OTHER_GATEWAYS_LIST));
    for name in TOKEN_HEADERS {
        if request.get_all(&name).iter().any(|value| token_in(&name, value).is_some()) {
            response.append(ENVOY_REMOVES, name.into());
        }
    }
    copy_app_cookies(request, response);
    if request.contains_key(COOKIE) && !response.contains_key(COOKIE) {
        response.append(ENVOY_REMOVES, COOKIE.into());
    }
}

fn copy_app_cookies(request: &HeaderMap, response: &mut HeaderMap) {
    for cookies in request.get_all(COOKIE) {
        response.append(COOKIE, cookies.clone());
    }
    remove_own_cookies(response);
}
