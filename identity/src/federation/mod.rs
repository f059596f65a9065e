//! Signing in through another service. A person there is an issuer and a subject, never an email.
//!
//! This module keeps the state and decides who comes in. Speaking to the provider is the server's.

mod links;
mod new_account;
mod trip;

use crate::{access::Role, features::Federation};
pub use links::Link;
pub use trip::{Arrived, Departure, Proofs, Return, TRIP_LIFE};

#[derive(Clone, Debug)]
pub struct Provider {
    /// Its name in settings and URLs.
    pub name: String,
    /// Its name on buttons.
    pub label: String,
    /// As the settings spell it. Links are stored under this.
    pub issuer: String,
    /// Whether it can be told to make someone sign in again. Google and GitHub cannot.
    pub can_reauthenticate: bool,
    /// A stranger with a verified email in one of these gets an account.
    pub create_for_domains: Vec<String>,
    /// Of the accounts that it creates. The instance's `default_role` by default.
    pub role: Option<Role>,
    pub groups: Vec<String>,
}

impl Provider {
    pub fn creates_for(&self, domain: &str) -> bool {
        self.create_for_domains.iter().any(|listed| listed.eq_ignore_ascii_case(domain))
    }
}

/// Who a provider says is there.
#[derive(Clone, Debug)]
pub struct Claims {
    pub subject: String,
    pub name: Option<String>,
    /// Only one that the provider has verified.
    pub verified_email: Option<String>,
    /// Why there is none, unless the person simply has no email there.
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
        found
            .ok_or_else(|| crate::ErrorCode::NotFound.because("There is no provider of that name."))
    }
}
