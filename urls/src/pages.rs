//! The pages for someone who is signed in, and the page of a hand-off.

use crate::{Query, ROOT, Route, Segment, param, route::routes};

routes! {
    /// The list of apps, and Doorward's home page.
    Launcher = "/_door/";
    Account = "/_door/account";
    Audit = "/_door/audit";
    /// Sets up an authenticator app.
    Authenticator = "/_door/authenticator";
    /// The live view in which a person signs in for an agent.
    HandOff { id } = "/_door/login/{id}";
    Passkeys = "/_door/passkeys";
    /// The part of the home page that it polls for.
    PendingLogins = "/_door/pending-logins";
    Person { id } = "/_door/people/{id}";
    Profile { id } = "/_door/profiles/{id}";
    /// Deleted profiles. The dash keeps it apart from a profile that is called `bin`.
    ProfileBin = "/_door/profiles/-/bin";
    /// Asks before several profiles are stopped or deleted.
    ProfileSelection = "/_door/profiles/-/selection";
    Profiles = "/_door/profiles";
    /// Matches every server function. To call one, use the `PATH` of its own type.
    ServerFunction { name } = "/_door/fn/{name}";
    Sessions = "/_door/sessions";
    Tokens = "/_door/tokens";
    Webhooks = "/_door/webhooks";
}

/// Redirects to the [`Launcher`].
pub struct Root;

impl Route for Root {
    const PATH: &'static str = ROOT;
}

#[derive(Default)]
pub struct People<'a> {
    pub status: Option<&'a str>,
}

impl Route for People<'_> {
    const PATH: &'static str = "/_door/people";

    fn query(&self) -> Query {
        Query::default().pair(param::STATUS, self.status)
    }
}

/// The link to a [`HandOff`] that an agent gives to a person.
pub struct HandOffLink<'a> {
    pub id: Segment<'a>,
    pub token: &'a str,
}

impl HandOffLink<'_> {
    /// The token is in the fragment, which reaches no proxy and no log.
    pub const TOKEN_PREFIX: &'static str = "#t=";
}

impl Route for HandOffLink<'_> {
    const PATH: &'static str = HandOff::PATH;

    fn path(&self) -> String {
        HandOff { id: self.id }.path()
    }

    fn href(&self) -> String {
        format!("{}{}{}", self.path(), Self::TOKEN_PREFIX, self.token)
    }
}

/// Where the live view of a [`HandOff`] goes when it is over for this browser.
pub struct HandOffEnded<'a> {
    pub id: Segment<'a>,
}

impl Route for HandOffEnded<'_> {
    const PATH: &'static str = HandOff::PATH;

    fn path(&self) -> String {
        HandOff { id: self.id }.path()
    }

    fn query(&self) -> Query {
        Query::default().flag(param::ENDED, true)
    }
}
