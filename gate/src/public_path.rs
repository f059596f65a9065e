//! Paths that need no sign-in.
//!
//! The app gets the path unchanged, and may decode and normalize it in its own way. So a path is
//! not public if any app could read a path traversal into it.

use std::{fmt, str::FromStr};

use identity::text::fold;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

/// What browsers escape in a path.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');
const MAX_ENCODINGS: usize = 3;

#[derive(Clone, Debug)]
pub enum PublicPath {
    Exact(String),
    Prefix(String),
}

impl PublicPath {
    /// What to do about a [warning](Self::warning).
    pub const HINT: &str = "list each path, or end a prefix with a star, such as /api/*";

    /// `path` is as the client sent it, without the query.
    pub fn matches(&self, path: &str) -> bool {
        match self {
            Self::Exact(exact) => path == exact,
            Self::Prefix(prefix) => path.starts_with(prefix) && !may_traverse(path),
        }
    }

    /// What to tell someone who seems to have written a regular expression.
    pub fn warning(&self) -> Option<String> {
        let written = self.to_string();
        let looks_like_regex = written.contains(['^', '|', '[', '{', '\\'])
            || written.contains(".*")
            || written.contains(".+")
            || written.ends_with('$');
        let matched = match self {
            Self::Exact(_) => "that very path".to_owned(),
            Self::Prefix(prefix) => format!("paths that start with \"{prefix}\""),
        };
        looks_like_regex.then(|| {
            format!(
                "the public path {written} looks like a regular expression, but is read \
                 literally: it matches only {matched}"
            )
        })
    }
}

impl fmt::Display for PublicPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(exact) => f.write_str(exact),
            Self::Prefix(prefix) => write!(f, "{prefix}*"),
        }
    }
}

impl FromStr for PublicPath {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let stem = text.strip_suffix('*');
        let path = utf8_percent_encode(stem.unwrap_or(text), ESCAPED).to_string();
        if !path.starts_with('/') || path.contains(['*', '?', '#']) || may_traverse(&path) {
            return Err(
                "write a path such as /api/health, or one that ends in a star, such as /public/*; \
                 regular expressions are not supported",
            );
        }
        Ok(if stem.is_some() { Self::Prefix(path) } else { Self::Exact(path) })
    }
}

/// Whether some server could find a `..` segment in `path`.
fn may_traverse(path: &str) -> bool {
    let mut current = path.to_owned();
    for _ in 0..=MAX_ENCODINGS {
        let bytes: Vec<u8> = percent_decode_str(&current).collect();
        // Overlong UTF-8 and IIS's `%u002e` are both ways to spell a dot, and so is a full-width one.
        let is_overlong =
            |pair: &[u8]| matches!(pair, [0xc0 | 0xc1, _] | [0xe0 | 0xf0 | 0xf8 | 0xfc, 0x80]);
        let decoded = fold(&String::from_utf8_lossy(&bytes));
        let has_wide_escape = decoded
            .split("%u")
            .skip(1)
            .any(|rest| rest.bytes().take_while(u8::is_ascii_hexdigit).count() >= 4);
        if bytes.windows(2).any(is_overlong)
            || has_wide_escape
            || decoded.contains(char::is_control)
        {
            return true;
        }
        if decoded == current {
            return decoded.split(['/', '\\']).any(is_parent_segment);
        }
        current = decoded;
    }
    true
}

/// Whether `segment` may mean `..`. Tomcat drops what follows `;`, and Windows drops trailing spaces.
fn is_parent_segment(segment: &str) -> bool {
    let name = segment.split([';', '?', '#']).next().unwrap_or_default();
    name.contains("..") && name.chars().all(|c| matches!(c, '.' | ' ' | '+'))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use url::Url;

    use super::*;

    fn is_public(path: &str) -> bool {
        ["/public/*", "/api/health", "/été"]
            .iter()
            .any(|rule| rule.parse::<PublicPath>().unwrap().matches(path))
    }

    #[test]
    fn plain_paths_match() {
        for path in [
            "/public/",
            "/public/a//b..c.css",
            "/public/%2F/x",
            "/public/50%25used",
            "/public/caf%E9",
            "/api/health",
            "/%C3%A9t%C3%A9",
        ] {
            assert!(is_public(path), "{path}");
        }
    }

    #[test]
    fn no_encoding_of_a_traversal_is_public() {
        for path in [
            "/public",
            "/publicity",
            "/api/health/x",
            "/Public/x",
            "/public/../admin",
            "/public/%2e%2E/admin",
            "/public/..%2fadmin",
            "/public/..;x/admin",
            "/public/..\\admin",
            "/public/%252e%252e/admin",
            "/public/%c0%ae%c0%ae/admin",
            "/public/%u002e%u002e/admin",
            "/public/．．/admin",
            "/public/.%09./admin",
            "/public/..%20/admin",
        ] {
            assert!(!is_public(path), "{path}");
        }
    }

    #[test]
    fn what_looks_like_a_regular_expression_gets_a_warning() {
        let warning = |rule: &str| rule.parse::<PublicPath>().unwrap().warning();
        for rule in [
            "/api/.*",
            "/.*",
            "/api/.+",
            "/(css|js)/*",
            "/v[0-9]/ping",
            r"/robots\.txt",
            "/health$",
            "/share/{id}",
        ] {
            assert!(warning(rule).is_some_and(|text| text.contains(rule)), "{rule}");
        }
        assert!(warning("/api/.*").unwrap().ends_with("start with \"/api/.\""));
        for rule in ["/*", "/api/*", "/.well-known/*", "/robots.txt", "/$metadata", "/c++/(old)"] {
            assert_eq!(warning(rule), None, "{rule}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_public_path_stays_public_however_often_it_is_decoded(path in r"/public/(/|\\|\.|%2e|%2E|%2f|%5c|%25|2e|%3f|%09|;|a){0,8}") {
            let mut current = path.clone();
            for _ in 0..4 {
                let normalized = Url::parse(&format!("http://app.test{current}")).unwrap();
                prop_assert!(!is_public(&path) || normalized.path().starts_with("/public/"), "{current}");
                current = percent_decode_str(&current).decode_utf8_lossy().into_owned();
            }
        }
    }
}
