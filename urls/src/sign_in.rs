//! The routes for signing in and out, and for getting an account.

use crate::{Query, Route, Segment, param, route::routes};

/// The start of the path of both [`ProviderStart`] and [`ProviderCallback`].
pub const PROVIDER_PREFIX: &str = "/_door/provider/";

routes! {
    /// The redirect URI that is registered with a sign-in provider.
    ProviderCallback { name } = "/_door/provider/{name}/callback";
    /// Open registration.
    Register = "/_door/register";
    /// Offers a passkey to someone who has just registered, or used a link.
    Welcome = "/_door/welcome";
}

impl ProviderCallback<'_> {
    /// Whether `path` is the callback of any provider, known or not.
    pub fn matches(path: &str) -> bool {
        path.strip_prefix(PROVIDER_PREFIX).is_some_and(|rest| rest.ends_with("/callback"))
    }
}

/// Each field is explained in [`param`].
#[derive(Default)]
pub struct SignIn<'a> {
    pub next: Option<&'a str>,
    pub bind: Option<&'a str>,
    pub expect_cookie: bool,
}

impl<'a> SignIn<'a> {
    pub fn returning_to(next: &'a str) -> Self {
        Self { next: Some(next), ..Self::default() }
    }
}

impl Route for SignIn<'_> {
    const PATH: &'static str = "/_door/sign-in";

    fn query(&self) -> Query {
        Query::default()
            .pair(param::NEXT, self.next)
            .pair(param::BIND, self.bind)
            .flag(param::EXPECT_COOKIE, self.expect_cookie)
    }
}

/// Asks for a one-time code, after a password or a provider.
pub struct SecondFactor<'a> {
    pub next: &'a str,
}

impl Route for SecondFactor<'_> {
    const PATH: &'static str = "/_door/verify";

    fn query(&self) -> Query {
        Query::default().pair(param::NEXT, self.next)
    }
}

/// Is served on an app's host too.
#[derive(Default)]
pub struct SignOut<'a> {
    /// Where the sign-in that is offered afterwards leads.
    pub next: Option<&'a str>,
}

impl Route for SignOut<'_> {
    const PATH: &'static str = "/_door/sign-out";

    fn query(&self) -> Query {
        Query::default().pair(param::NEXT, self.next)
    }
}

/// Redirects to a sign-in provider.
pub struct ProviderStart<'a> {
    pub name: Segment<'a>,
    pub next: &'a str,
}

impl Route for ProviderStart<'_> {
    const PATH: &'static str = "/_door/provider/{name}/start";

    fn path(&self) -> String {
        Self::PATH.replace("{name}", &self.name.to_string())
    }

    /// `next` must come last: the page appends its own fragment to it.
    fn query(&self) -> Query {
        Query::default().pair(param::NEXT, self.next)
    }
}

/// Creates the account of someone who was invited.
pub struct Invite<'a> {
    pub token: &'a str,
}

impl Route for Invite<'_> {
    const PATH: &'static str = "/_door/invite";

    fn query(&self) -> Query {
        Query::default().pair(param::TOKEN, self.token)
    }
}

/// Sets a new password.
pub struct Reset<'a> {
    pub token: &'a str,
}

impl Route for Reset<'_> {
    const PATH: &'static str = "/_door/reset";

    fn query(&self) -> Query {
        Query::default().pair(param::TOKEN, self.token)
    }
}

/// Creates the first administrator.
pub struct Setup<'a> {
    pub token: &'a str,
}

impl Route for Setup<'_> {
    const PATH: &'static str = "/_door/setup";

    fn query(&self) -> Query {
        Query::default().pair(param::TOKEN, self.token)
    }
}
