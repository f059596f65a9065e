//! Parsers for the values of settings. Each error tells the operator what to write instead.

use std::{
    convert::Infallible,
    net::{IpAddr, SocketAddr},
    time::Duration,
};

use cookie::SameSite;
use http::{HeaderName, HeaderValue};
use identity::{Database, Secret, rate_limit::Rate};
use ipnet::IpNet;
use tracing::level_filters::LevelFilter;
use url::Url;

type Parsed<T> = Result<T, &'static str>;

pub fn text(text: &str) -> Result<String, Infallible> {
    Ok(text.to_owned())
}

pub fn secret(text: &str) -> Parsed<Secret> {
    if text.is_empty() { Err("it is empty") } else { Ok(text.into()) }
}

pub fn listen(text: &str) -> Parsed<SocketAddr> {
    let address =
        text.strip_prefix("localhost:").map_or(text.to_owned(), |port| format!("127.0.0.1:{port}"));
    address
        .parse()
        .map_err(|_| "write an IP address and a port, such as 127.0.0.1:7370 or 0.0.0.0:7370")
}

pub fn origin(text: &str) -> Parsed<Url> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or(
        "write a URL that starts with https:// or http://, such as https://door.example.com",
    )?;
    if url.as_str().trim_end_matches('/') != url.origin().ascii_serialization() {
        return Err("write only the scheme, the host and the port, with no path");
    }
    Ok(url)
}

pub fn database(text: &str) -> Parsed<Database> {
    match text.trim().split_once(':') {
        Some(("postgres" | "postgresql", _)) => Ok(Database::Postgres(text.trim().into())),
        Some(("sqlite", path)) if !path.contains(['?', ':']) => {
            Ok(Database::Sqlite(path.strip_prefix("//").unwrap_or(path).into()))
        }
        _ => Err("write postgres://user:password@host/database, or leave it out for SQLite"),
    }
}

pub fn same_site(text: &str) -> Parsed<SameSite> {
    match text.to_ascii_lowercase().as_str() {
        "lax" => Ok(SameSite::Lax),
        "strict" => Ok(SameSite::Strict),
        _ => Err("write lax or strict"),
    }
}

pub fn network(text: &str) -> Parsed<IpNet> {
    let single = || text.parse::<IpAddr>().map(|address| address.to_canonical().into());
    text.parse()
        .or_else(|_| single())
        .map_err(|_| "write an IP address or a range, such as 10.0.0.0/8")
}

pub fn header_name(text: &str) -> Parsed<HeaderName> {
    text.parse().map_err(|_| "write the name of a header, such as X-Real-IP")
}

pub fn duration(text: &str) -> Parsed<Duration> {
    // A year has 365.25 days in this notation.
    let allowed = Duration::from_secs(1)..=3653 * identity::clock::DAY;
    let duration =
        humantime::parse_duration(text).ok().filter(|duration| allowed.contains(duration));
    duration
        .ok_or("write a number and a unit, such as 30d, 12h or 5m, from one second to ten years")
}

pub fn rate_or_off(text: &str) -> Parsed<Option<Rate>> {
    if text.eq_ignore_ascii_case("off") { Ok(None) } else { text.parse().map(Some) }
}

/// TOML allows underscores between digits.
fn whole_number(text: &str) -> Option<usize> {
    text.replace('_', "").parse().ok()
}

pub fn count_or_off(text: &str) -> Parsed<Option<usize>> {
    if text.eq_ignore_ascii_case("off") {
        return Ok(None);
    }
    let count = whole_number(text).filter(|count| (8..=10_000_000).contains(count));
    count.map(Some).ok_or("write a whole number from 8 to 10000000, or off")
}

pub fn between(min: usize, max: usize) -> impl Fn(&str) -> Result<usize, String> {
    move |text| {
        let number = whole_number(text).filter(|number| (min..=max).contains(number));
        number.ok_or_else(|| format!("write a whole number from {min} to {max}"))
    }
}

pub fn log_level(text: &str) -> Parsed<LevelFilter> {
    text.parse().map_err(|_| "write error, warn, info, debug or trace")
}

pub fn boolean(text: &str) -> Parsed<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err("write true or false"),
    }
}

pub fn is_json_format(format: &str) -> Parsed<bool> {
    match format.to_ascii_lowercase().as_str() {
        "json" => Ok(true),
        "text" => Ok(false),
        _ => Err("write text or json"),
    }
}

pub fn retention(text: &str) -> Parsed<Duration> {
    Some(duration(text)?)
        .filter(|retention| *retention >= 90 * identity::clock::DAY)
        .ok_or("the trail is kept for at least 90d")
}

pub fn cors_origin(text: &str) -> Parsed<HeaderValue> {
    let origin =
        if text == "*" { text.to_owned() } else { origin(text)?.origin().ascii_serialization() };
    origin.try_into().map_err(|_| "write an origin, such as https://tools.example.com")
}

pub fn is_registration_open(registration: &str) -> Parsed<bool> {
    match registration.to_ascii_lowercase().as_str() {
        "open" => Ok(true),
        "invite" => Ok(false),
        _ => Err("write invite or open"),
    }
}
