//! The fuzz target: each parser, with its invariants. `scripts/fuzz` builds and runs it.

#![no_main]

use std::{net::IpAddr, sync::LazyLock};

use doorward::{
    request::client_address::{ForwardedScheme, client_address},
    settings::ForwardingSettings,
};
use gate::{Host, PublicPath};
use http::{HeaderMap, HeaderValue};
use identity::{Timestamp, import::UserFile};
use url::Url;

static PARSER: LazyLock<fn(&[u8]) -> Option<()>> =
    LazyLock::new(|| match std::env::var("PARSER").as_deref() {
        Ok("forwarding") => forwarding,
        Ok("return-url") => return_url,
        Ok("path") => path,
        Ok("cookies") => cookies,
        Ok("import") => import,
        _ => panic!("set PARSER to forwarding, return-url, path, cookies or import"),
    });

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    PARSER(input);
});

/// No header value from a client can hide the address that a proxy appends to it.
fn forwarding(client_value: &[u8]) -> Option<()> {
    let forwarding = ForwardingSettings { trusted: ForwardingSettings::loopback(), header: None };
    for (name, proxy_suffix) in [
        ("x-forwarded-for", ", 203.0.113.9"),
        ("forwarded", ", for=203.0.113.9"),
        ("forwarded", ""),
    ] {
        let mut headers = HeaderMap::new();
        headers.insert(
            name,
            HeaderValue::from_bytes(&[client_value, proxy_suffix.as_bytes()].concat()).ok()?,
        );
        ForwardedScheme::of(&headers);
        let client = client_address(&forwarding, [127, 0, 0, 1].into(), &headers);
        assert!(proxy_suffix.is_empty() || client == IpAddr::from([203, 0, 113, 9]));
    }
    let host = Host::parse(str::from_utf8(client_value).ok()?)?;
    assert_eq!(Host::parse(&host.to_string()).map(|reparsed| reparsed.name), Some(host.name));
    Some(())
}

/// A browser that follows an accepted return URL stays on Doorward's origin.
fn return_url(next: &[u8]) -> Option<()> {
    let own = Url::parse("https://door.test").ok()?;
    let location =
        app::web::PostAuthAction::parse(str::from_utf8(next).ok()?, &own, |_| false)?.location();
    assert_eq!(own.join(&location).map(|target| target.origin()), Ok(own.origin()));
    assert!(HeaderValue::from_str(&location).is_ok());
    Some(())
}

/// A public path stays below its prefix however often it is decoded and normalised.
fn path(rest: &[u8]) -> Option<()> {
    let mut path = format!("/public/{}", str::from_utf8(rest).ok()?);
    "/public/*".parse::<PublicPath>().ok()?.matches(&path).then_some(())?;
    for _ in 0..4 {
        assert!(Url::parse(&format!("http://app.test{path}")).ok()?.path().starts_with("/public/"));
        path = percent_encoding::percent_decode_str(&path).decode_utf8_lossy().into_owned();
    }
    Some(())
}

fn cookies(file: &[u8]) -> Option<()> {
    browser::cookies::Jar::read(file).ok().map(drop)
}

fn import(file: &[u8]) -> Option<()> {
    let file = UserFile::read(
        &identity::text::decode(file).ok()?,
        identity::access::Role::Operator,
        Timestamp(0),
    );
    assert!(file.errors.iter().all(|error| !error.to_string().is_empty()));
    Some(())
}
