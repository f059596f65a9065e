//! Federation: signing in through an OpenID Connect or OAuth provider. A person there is identified
//! by issuer and subject, never by email.
//!
//! This module keeps the flow's state and decides who signs in. The server talks to the provider.

mod error;
mod flow;
mod links;
mod new_account;

use crate::{access::Role, features::Federation};
pub use error::{FederationError, SignUpRefusal};
pub use flow::{AuthorizationRequest, CallbackOutcome, FLOW_TTL, FlowSecrets, OAuthCallback};
pub use links::Link;

#[derive(Clone, Debug)]
pub struct Provider {
    /// Its name in settings and URLs.
    pub name: String,
    /// Its name on buttons.
    pub label: String,
    /// The issuer as the settings spell it. Links are stored under this.
    pub issuer: String,
    /// Whether the provider can be told to reauthenticate the user. Google and GitHub cannot.
    pub can_reauthenticate: bool,
    /// An unknown user with a verified email in one of these domains gets an account.
    pub create_for_domains: Vec<String>,
    /// The role of the accounts that it creates. The instance's `default_role` by default.
    pub role: Option<Role>,
    pub groups: Vec<String>,
}

impl Provider {
    pub fn creates_for(&self, domain: &str) -> bool {
        self.create_for_domains.iter().any(|listed| listed.eq_ignore_ascii_case(domain))
    }
}

/// The provider's claims about the user.
#[derive(Clone, Debug)]
pub struct Claims {
    pub subject: String,
    pub name: Option<String>,
    /// The email, only if the provider has verified it.
    pub verified_email: Option<String>,
    /// Why there is no verified email, unless the user simply has none.
    pub email_problem: Option<EmailProblem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EmailProblem {
    LookupFailed,
    Unverified,
    /// A private Google account under an address that Google does not host.
    NotHosted,
}

impl<'a> Federation<'a> {
    pub fn provider(self, name: &str) -> crate::Result<&'a Provider> {
        let found = self.identity.policy.providers.iter().find(|provider| provider.name == name);
        found.ok_or_else(|| FederationError::UnknownProvider.into())
    }
}
