//! Query strings, and the names of their parameters.

use form_urlencoded::Serializer;

/// The query parameters that a route writes and its handler reads.
pub mod param {
    /// Where to go after signing in. Forms carry it in a field of the same name.
    pub const NEXT: &str = "next";
    /// The digest of the binding cookie on an app's host. It asks the sign-in page for a pass.
    pub const BIND: &str = "bind";
    /// Tells the sign-in page that a cookie was just set, so that it can report a missing one.
    pub const EXPECT_COOKIE: &str = "expect-cookie";
    /// The code of the notice that a page shows.
    pub const NOTICE: &str = "done";
    /// The secret of an invitation, reset or setup link.
    pub const TOKEN: &str = "token";
    /// The single-use code that an app's host exchanges for a pass.
    pub const CODE: &str = "code";
    /// The URL that a browser was on its way to when it refused the binding cookie.
    pub const REFUSED: &str = "refused";
    /// Asks a hand-off's page to say why this browser has lost its access.
    pub const ENDED: &str = "ended";
    /// The account status that the list of people is filtered by.
    pub const STATUS: &str = "status";
}

/// The first value of the parameter `name` in a form-encoded `query`.
pub fn query_value(query: &str, name: &str) -> Option<String> {
    let mut pairs = form_urlencoded::parse(query.as_bytes());
    pairs.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

/// A form-encoded query string. Parameters keep the order in which they were added.
#[derive(Default)]
pub struct Query(String);

impl Query {
    /// Adds `name=value`, unless the value is `None`.
    #[must_use]
    pub(crate) fn pair<'a>(self, name: &str, value: impl Into<Option<&'a str>>) -> Self {
        match value.into() {
            Some(value) => Self(Serializer::new(self.0).append_pair(name, value).finish()),
            None => self,
        }
    }

    /// Adds `name` without a value, if `is_set`.
    #[must_use]
    pub(crate) fn flag(self, name: &str, is_set: bool) -> Self {
        if is_set { Self(Serializer::new(self.0).append_key_only(name).finish()) } else { self }
    }

    pub(crate) fn append_to(self, path: String) -> String {
        if self.0.is_empty() { path } else { format!("{path}?{}", self.0) }
    }
}
