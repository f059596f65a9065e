//! Parses a Netscape cookies.txt. Each line has seven fields with tabs between them: domain,
//! subdomains, path, secure, expiry, name and value.

use super::{Cookie, Entry, RejectReason};

const HTTP_ONLY: &str = "#HttpOnly_";

pub(super) fn entries(text: &str) -> impl Iterator<Item = Entry> {
    let lines = (1..).zip(text.lines().map(str::trim_start));
    lines
        .filter(|(_, line)| {
            !line.is_empty() && (!line.starts_with('#') || line.starts_with(HTTP_ONLY))
        })
        .map(|(number, line)| (number, parse_line(line)))
}

fn parse_line(line: &str) -> Result<Cookie, RejectReason> {
    let (is_http_only, line) =
        line.strip_prefix(HTTP_ONLY).map_or((false, line), |rest| (true, rest));
    // Pasting turns tabs into spaces, and an editor trims the tab before an empty value.
    let fields: Vec<&str> = if line.contains('\t') {
        line.splitn(7, '\t').map(str::trim).collect()
    } else {
        line.split_whitespace().collect()
    };
    let ([domain, subdomains, path, secure, expiry, name], value) = match fields.split_first_chunk()
    {
        Some((fields, value)) if value.len() <= 1 => (*fields, value.concat()),
        _ => return Err(RejectReason::WrongFieldCount),
    };
    let dot = if parse_flag(subdomains)? { "." } else { "" };
    let expires = Some(expiry).filter(|expiry| !expiry.is_empty()).map(|expiry| {
        expiry.parse().ok().filter(|at: &f64| at.is_finite()).ok_or(RejectReason::NonNumericExpiry)
    });
    Ok(Cookie {
        name: name.to_owned(),
        value: value.into(),
        domain: format!("{dot}{}", domain.trim_start_matches('.')),
        path: path.to_owned(),
        expires: expires.transpose()?,
        is_secure: parse_flag(secure)?,
        is_http_only,
        same_site: None,
        partition: None,
    })
}

fn parse_flag(text: &str) -> Result<bool, RejectReason> {
    text.to_ascii_lowercase().parse().map_err(|_| RejectReason::InvalidFlag)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use serde_json::json;

    use crate::cookies::Jar;

    #[test]
    fn a_file_as_tools_save_it_is_read_whole() {
        let file = "\u{feff}# Netscape HTTP Cookie \
                    File\r\n\r\n#HttpOnly_.site.test\tTRUE\t/\tTRUE\t0\tsid\t\r\nbroken\r\nsite.\
                    test FALSE /a false 2000000000 b\r\n";
        let entries: Vec<_> = Jar::read(file.as_bytes())
            .unwrap()
            .0
            .into_iter()
            .map(|(line, cookie)| (line, cookie.ok().map(|cookie| cookie.to_cdp())))
            .collect();
        let sid = json!({
            "name": "sid", "value": "", "domain": ".site.test", "path": "/", "secure": true,
            "httpOnly": true,
        });
        let b = json!({
            "name": "b", "value": "", "domain": "site.test", "path": "/a", "secure": false,
            "httpOnly": false, "expires": 2e9,
        });
        assert_eq!(entries, [(3, Some(sid)), (4, None), (5, Some(b))]);
    }

    #[test]
    fn at_most_five_hundred_cookies_are_read() {
        let file = |count| "site.test\tFALSE\t/\tFALSE\t0\ta\tb\n".repeat(count);
        assert_eq!(Jar::read(file(500).as_bytes()).unwrap().0.len(), 500);
        assert!(Jar::read(file(501).as_bytes()).unwrap_err().to_string().contains("500"));
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn what_is_written_is_read_back(
            name in "[!#-:<>-~]{1,12}",
            value in "([!-:<-~]( ?[!-:<-~é]){0,20})?",
            expiry in 0u32..,
            (subdomains, http_only, crlf) in any::<(bool, bool, bool)>(),
        ) {
            let line = format!(
                "{}site.test\t{subdomains}\t/\tFALSE\t{expiry}\t{name}\t{value}{}",
                if http_only { "#HttpOnly_" } else { "" },
                if crlf { "\r\n" } else { "" },
            );
            let cookie = Jar::read(line.as_bytes()).unwrap().0.remove(0).1.unwrap();
            prop_assert_eq!((&*cookie.name, cookie.value.expose()), (&*name, &*value));
            prop_assert_eq!(cookie.is_http_only, http_only);
            prop_assert_eq!(cookie.domain.starts_with('.'), subdomains);
            prop_assert_eq!(cookie.expires, (expiry > 0).then_some(expiry.into()));
        }

        #[test]
        fn no_cookie_can_carry_a_second_one(tail in r"(\t|\n|\r| |;|=|a|\x07){0,10}") {
            let file = format!("site.test\tTRUE\t/\tTRUE\t0\t{tail}");
            let entries = Jar::read(file.as_bytes()).into_iter().flat_map(|jar| jar.0);
            for cookie in entries.filter_map(|(_, cookie)| cookie.ok()) {
                let text = cookie.name + cookie.value.expose();
                prop_assert!(!text.contains([';', '\n', '\r', '\t', '\x07']));
            }
        }
    }
}
