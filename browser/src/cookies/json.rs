//! Parses one cookie as Playwright, Puppeteer, Selenium, EditThisCookie or Cookie-Editor writes it.

use identity::Timestamp;
use serde_json::{Value, json};
use url::Url;

use super::{Cookie, RejectReason};

pub(super) fn parse_cookie(entry: &Value) -> Result<Cookie, RejectReason> {
    let fields = entry.as_object().ok_or(RejectReason::NotAnObject)?;
    let field = |names: &[&str]| {
        let is_named =
            |key: &str| names.iter().any(|name| key.replace('_', "").eq_ignore_ascii_case(name));
        fields.iter().find(|(key, value)| is_named(key) && !value.is_null()).map(|(_, value)| value)
    };
    let text = |name: &str| field(&[name]).and_then(Value::as_str);
    let flag = |name: &str| {
        field(&[name]).map(|value| {
            *value == true
                || *value == 1
                || value.as_str().is_some_and(|text| text.eq_ignore_ascii_case("true"))
        })
    };

    let url = text("url").and_then(|url| Url::parse(url).ok());
    let domain = text("domain").or(url.as_ref().and_then(Url::host_str)).unwrap_or_default().trim();
    let dot = if flag("hostOnly").map_or(domain.starts_with('.'), |is_host_only| !is_host_only) {
        "."
    } else {
        ""
    };
    let expires =
        field(&["expires", "expirationDate", "expiry"]).filter(|_| flag("session") != Some(true));
    let same_site = match &*text("sameSite").unwrap_or_default().to_ascii_lowercase() {
        "" | "unspecified" => None,
        "none" | "no_restriction" => Some("None"),
        "lax" => Some("Lax"),
        "strict" => Some("Strict"),
        _ => return Err(RejectReason::InvalidSameSite),
    };
    let partition = field(&["partitionKey"]).and_then(|key| {
        let site = key.as_str().or(key["topLevelSite"].as_str())?;
        let is_cross_site = key["hasCrossSiteAncestor"] != false;
        Some(json!({ "topLevelSite": site, "hasCrossSiteAncestor": is_cross_site }))
    });
    Ok(Cookie {
        name: text("name").ok_or(RejectReason::MissingName)?.trim().to_owned(),
        value: text("value").ok_or(RejectReason::MissingValue)?.into(),
        domain: format!("{dot}{}", domain.trim_start_matches('.')),
        path: text("path").map(str::trim).filter(|path| !path.is_empty()).unwrap_or("/").to_owned(),
        expires: expires
            .map(|at| parse_expiry(at).ok_or(RejectReason::UnreadableExpiry))
            .transpose()?,
        is_secure: flag("secure").unwrap_or(url.is_some_and(|url| url.scheme() == "https")),
        is_http_only: flag("httpOnly").unwrap_or(false),
        same_site,
        partition,
    })
}

/// Reads a number, a number in a string, or a date.
fn parse_expiry(at: &Value) -> Option<f64> {
    let date = |text: &str| text.parse::<Timestamp>().ok().map(|time| time.0 as f64 / 1000.0);
    at.as_f64().or_else(|| {
        at.as_str().and_then(|text| {
            text.parse().ok().filter(|at: &f64| at.is_finite()).or_else(|| date(text))
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_tool_gives_the_same_cookie() {
        let expected = json!({
            "name": "a", "value": "", "domain": ".site.test", "path": "/", "expires": 2e9,
            "secure": true, "httpOnly": true, "sameSite": "None",
        });
        for entry in [
            expected.clone(),
            json!({
                "name": "a", "value": "", "domain": "Site.test", "hostOnly": false,
                "expirationDate": 2e9, "secure": true, "httpOnly": true,
                "sameSite": "no_restriction", "storeId": null,
            }),
            json!({
                "Name": "a", "Value": "", "url": "https://site.test/x", "host_only": false,
                "expiry": 2e12, "http_only": "TRUE", "same_site": "none",
            }),
        ] {
            assert_eq!(parse_cookie(&entry).unwrap().validate().unwrap().to_cdp(), expected);
        }
    }
}
