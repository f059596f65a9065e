//! The one decision. The built-in proxy and each check route are adapters around it.

use http::Method;
use identity::{Error, ErrorCode, Grant, access::Scope};

use super::{App, Initiator};

/// What matters about a request.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub method: &'a Method,
    /// As the client sent it, without the query.
    pub path: &'a str,
    pub is_upgrade: bool,
    /// A CORS preflight that carries nothing else.
    pub is_preflight: bool,
    pub initiator: Initiator,
}

impl<'a> Question<'a> {
    pub fn page(path: &'a str) -> Self {
        Self {
            method: &Method::GET,
            path,
            is_upgrade: false,
            is_preflight: false,
            initiator: Initiator::Trusted,
        }
    }

    pub fn only_reads(&self) -> bool {
        matches!(*self.method, Method::GET | Method::HEAD | Method::OPTIONS) && !self.is_upgrade
    }
}

#[derive(Debug)]
pub enum Decision {
    /// Through, as the caller.
    Allow,
    /// Through, as nobody.
    Public,
    /// Through, as nobody, for the headers of the answer alone.
    Preflight,
    SignIn,
    /// The app wants a stronger proof than the session has given.
    StepUp,
    Deny(Error),
}

pub fn decide(question: &Question<'_>, caller: Option<&Grant>, app: &App) -> Decision {
    let is_public = || app.public.iter().any(|public| public.matches(question.path));
    if question.is_preflight && app.preflight {
        return if is_public() { Decision::Public } else { Decision::Preflight };
    }
    match caller.map_or(Decision::SignIn, |caller| judge(question, caller, app)) {
        Decision::Allow => Decision::Allow,
        _ if is_public() => Decision::Public,
        refusal => refusal,
    }
}

fn judge(question: &Question<'_>, caller: &Grant, app: &App) -> Decision {
    if let Err(waiting) = caller.account.require_approved() {
        return Decision::Deny(waiting);
    }
    if !app.admits(&caller.account) {
        let who = &caller.account.username;
        return Decision::Deny(
            ErrorCode::Forbidden
                .because(format!("You are signed in as {who}, who may not open {}.", app.name)),
        );
    }
    if caller
        .token()
        .and_then(|token| token.apps.as_ref())
        .is_some_and(|apps| !apps.contains(&app.name))
    {
        return Decision::Deny(
            ErrorCode::MissingScope
                .because(format!("This token is limited to other apps than {}.", app.name)),
        );
    }
    let only_reads = question.only_reads();
    if let Err(missing) = caller.scopes.require(if only_reads { Scope::Read } else { Scope::Write })
    {
        return Decision::Deny(missing);
    }
    // An app with no login has no defence of its own, and SameSite does not stop a sibling domain.
    if !only_reads
        && !app.preflight
        && caller.session().is_some()
        && let Err(forged) = require_trusted(question.initiator, app)
    {
        return Decision::Deny(forged);
    }
    match app.require.filter(|required| caller.strength() < *required) {
        None => Decision::Allow,
        Some(_) if caller.session().is_some() => Decision::StepUp,
        Some(_) => Decision::Deny(ErrorCode::MissingScope.because(format!(
            "{} takes only tokens that were made after a stronger sign-in, or from the shell.",
            app.name
        ))),
    }
}

fn require_trusted(initiator: Initiator, App { name, .. }: &App) -> Result<(), Error> {
    match initiator {
        Initiator::Trusted => Ok(()),
        Initiator::Foreign => Err(ErrorCode::ForeignOrigin.because(format!(
            "Another site sent this to {name}. Set preflight = true on the app to allow that."
        ))),
        Initiator::Hidden => Err(ErrorCode::ForeignOrigin.because(format!(
            "A page that hides its origin sent this to {name}, so it may be another site. If it \
             is the app's own, serve the app over HTTPS, or change its referrer policy from \
             no-referrer to same-origin."
        ))),
    }
}
