//! Decides whether a request may reach an app. The proxy, forward auth and the pages all ask here.

use http::Method;
use identity::{Error, Grant, access::Scope, session::Strength};

use crate::{App, GateError, Initiator, csrf};

/// All that the decision reads of a request.
#[derive(Clone, Copy)]
pub struct RequestFacts<'a> {
    pub method: &'a Method,
    /// The path is as the client sent it, without the query.
    pub path: &'a str,
    pub is_upgrade: bool,
    /// Whether this is a CORS preflight that carries nothing else.
    pub is_preflight: bool,
    pub initiator: Initiator,
}

impl<'a> RequestFacts<'a> {
    /// A browser's navigation to `path`.
    pub fn page(path: &'a str) -> Self {
        Self {
            method: &Method::GET,
            path,
            is_upgrade: false,
            is_preflight: false,
            initiator: Initiator::Trusted,
        }
    }

    pub fn is_read_only(&self) -> bool {
        matches!(*self.method, Method::GET | Method::HEAD | Method::OPTIONS) && !self.is_upgrade
    }
}

#[derive(Debug)]
pub enum Decision {
    /// The request passes, and the app is told who the caller is.
    Allow,
    /// The request passes anonymously.
    Public,
    /// The request passes anonymously, and only the response's headers come back.
    Preflight,
    SignIn,
    /// The app requires a sign-in of this strength, and the session's is weaker.
    StepUp(Strength),
    Deny(Error),
}

pub fn decide(facts: &RequestFacts<'_>, caller: Option<&Grant>, app: &App) -> Decision {
    let is_public = || app.public.iter().any(|public| public.matches(facts.path));
    if facts.is_preflight && app.preflight {
        return if is_public() { Decision::Public } else { Decision::Preflight };
    }
    match caller.map_or(Decision::SignIn, |caller| check_access(facts, caller, app)) {
        Decision::Allow => Decision::Allow,
        _ if is_public() => Decision::Public,
        refusal => refusal,
    }
}

fn check_access(facts: &RequestFacts<'_>, caller: &Grant, app: &App) -> Decision {
    if let Err(unapproved) = caller.account.require_approved() {
        return Decision::Deny(unapproved);
    }
    if !app.allows(&caller.account) {
        let username = caller.account.username.clone();
        return Decision::Deny(GateError::NotAllowed { username, app: app.name.clone() }.into());
    }
    if caller
        .token()
        .and_then(|token| token.apps.as_ref())
        .is_some_and(|apps| !apps.contains(&app.name))
    {
        return Decision::Deny(GateError::TokenForOtherApps { app: app.name.clone() }.into());
    }
    let is_read_only = facts.is_read_only();
    if let Err(missing) =
        caller.scopes.require(if is_read_only { Scope::Read } else { Scope::Write })
    {
        return Decision::Deny(missing);
    }
    // An app with no login has no CSRF defence, and SameSite does not stop a sibling domain.
    if !is_read_only
        && !app.preflight
        && caller.session().is_some()
        && let Err(forged) = csrf::verify_initiator(facts.initiator, app)
    {
        return Decision::Deny(forged.into());
    }
    match app.require.filter(|required| caller.strength() < *required) {
        None => Decision::Allow,
        Some(required) if caller.session().is_some() => Decision::StepUp(required),
        Some(_) => Decision::Deny(GateError::TokenTooWeak { app: app.name.clone() }.into()),
    }
}
