//! What follows a sign-in, and the rule against open redirects.
//!
//! In a URL, a form or a stored ticket, the action is the `next` parameter. That is parsed where it
//! arrives, and [`PostAuthAction::location`] writes it again.

use url::{Position, Url};
use urls::Route;

use super::Site;

const MAX_NEXT_BYTES: usize = 8192;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PostAuthAction {
    /// Shows the list of apps.
    Launcher,
    /// Offers a passkey to someone who has just registered, or used a link.
    Welcome,
    /// Returns to the page of Doorward's that has this location.
    OwnPage(String),
    /// Opens the app at this location. It shares Doorward's host, so the session cookie reaches it.
    AppOnOwnHost(String),
    /// Opens an app on another host, which needs a pass first.
    AppOnOtherHost(Url),
}

impl PostAuthAction {
    /// Accepts `next` only if it leads to the origin `own` or to an app.
    pub fn parse(next: &str, own: &Url, is_app: impl Fn(&Url) -> bool) -> Option<Self> {
        let url = resolve(next, own)?;
        if url.origin() != own.origin() {
            return is_app(&url).then(|| {
                if url.host() == own.host() {
                    Self::AppOnOwnHost(url.into())
                } else {
                    Self::AppOnOtherHost(url)
                }
            });
        }
        let relative = url[Position::BeforePath..].to_owned();
        Some(match url.path() {
            path if urls::is_under_root(path) => Self::OwnPage(relative),
            // Without the origin, a browser would read this path as the name of a host.
            path if path.starts_with("//") => Self::AppOnOwnHost(url.into()),
            _ => Self::AppOnOwnHost(relative),
        })
    }

    /// Where to send the browser. This is also the value of `next`.
    pub fn location(&self) -> String {
        match self {
            Self::Launcher => urls::Launcher.href(),
            Self::Welcome => urls::Welcome.href(),
            Self::OwnPage(location) | Self::AppOnOwnHost(location) => location.clone(),
            Self::AppOnOtherHost(url) => url.to_string(),
        }
    }

    /// [`Self::location`] as an absolute URL.
    pub(crate) fn url(&self, own: &Url) -> Option<Url> {
        own.join(&self.location()).ok()
    }
}

/// Resolves `next` as a browser would. Checks apply to the result, since a URL has many spellings.
fn resolve(next: &str, own: &Url) -> Option<Url> {
    if next.len() > MAX_NEXT_BYTES || !(next.starts_with('/') || Url::parse(next).is_ok()) {
        return None;
    }
    own.join(next).ok().filter(|url| {
        matches!(url.scheme(), "http" | "https")
            && url.username().is_empty()
            && url.password().is_none()
            // Parsing adds percent-encoding, which can triple the length.
            && url[Position::BeforePath..].len() <= MAX_NEXT_BYTES
    })
}

impl Site {
    /// Parses a `next` parameter. One that is empty or not allowed leads [home](Self::home).
    pub fn post_auth_action(&self, next: &str) -> PostAuthAction {
        PostAuthAction::parse(next, self.url(), |url| self.apps.serves(url))
            .unwrap_or_else(|| self.home())
    }

    /// The app at the root of Doorward's origin if there is one, else the launcher.
    pub fn home(&self) -> PostAuthAction {
        if self.apps.serves(self.url()) {
            PostAuthAction::AppOnOwnHost("/".to_owned())
        } else {
            PostAuthAction::Launcher
        }
    }

    /// The absolute URL of the sign-in page, set to continue with `next`.
    pub(crate) fn sign_in_url(&self, next: &PostAuthAction) -> String {
        self.identity.url(urls::SignIn::returning_to(&next.location()))
    }

    /// The same, after a response that set a cookie. The page reports it if the cookie is missing.
    pub(crate) fn cookie_check_url(&self, next: &PostAuthAction) -> String {
        let next = next.location();
        self.identity.url(urls::SignIn { expect_cookie: true, ..urls::SignIn::returning_to(&next) })
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn own() -> Url {
        "https://door.test".parse().unwrap()
    }

    fn parse(next: &str) -> Option<PostAuthAction> {
        let apps = ["https://app.test", "https://door.test:8443"];
        PostAuthAction::parse(next, &own(), |url| {
            apps.contains(&&*url.origin().ascii_serialization())
        })
    }

    fn location(next: &str) -> Option<String> {
        parse(next).map(|action| action.location())
    }

    #[test]
    fn only_an_app_on_another_host_needs_a_pass() {
        use PostAuthAction::*;
        for (next, action) in [
            ("https://door.test/_door/account?a#b", OwnPage("/_door/account?a#b".into())),
            ("https://door.test/_doors", AppOnOwnHost("/_doors".into())),
            ("https://door.test:8443/x", AppOnOwnHost("https://door.test:8443/x".into())),
            ("https://app.test/_door/", AppOnOtherHost("https://app.test/_door/".parse().unwrap())),
        ] {
            assert_eq!(parse(next), Some(action));
        }
    }

    #[test]
    fn deep_links_come_back_whole() {
        for next in
            ["/search?q=hello", "/p#/x", "/api/vhosts/%2F/x", "/a//b", "https://app.test/d?x=1#y"]
        {
            assert_eq!(location(next).as_deref(), Some(next));
        }
        assert_eq!(location("/.//other.example").unwrap(), "https://door.test//other.example");
    }

    #[test]
    fn anywhere_else_is_refused() {
        for next in [
            "",
            "//other.example",
            "/\\other.example",
            "/\t/other.example",
            "javascript:alert(1)",
            "https://other.example",
            "https://door.test@other.example",
            "https://user@app.test",
            "http://app.test",
            "blob:https://door.test/x",
        ] {
            assert_eq!(location(next), None, "{next:?}");
        }
    }

    /// A few pieces that URL parsers disagree about, in any order.
    const TRICKY_URL: &str = concat!(
        r"(/|\\|\.|\.\.|@|:|\t|\n| |#|\?|%2f|%5c|",
        r"https:|http:|blob:|door\.test|app\.test|evil\.test|。){0,8}",
    );

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 4000,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn a_browser_never_ends_up_elsewhere(next in TRICKY_URL) {
            if let Some(location) = location(&next) {
                let landed = own().join("/_door/sign-in").unwrap().join(&location).unwrap();
                let origin = landed.origin().ascii_serialization();
                prop_assert!(["https://door.test", "https://app.test"].contains(&&*origin));
                prop_assert!(location.bytes().all(|byte| byte.is_ascii_graphic()));
            }
        }
    }
}
