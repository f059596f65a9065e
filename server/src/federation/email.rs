//! Decides whether the email address from a provider counts as verified.

use identity::federation::{Claims, EmailProblem};

use super::{Client, ProviderKind};

/// The domains whose addresses Google itself issues.
const GMAIL_DOMAINS: [&str; 2] = ["gmail.com", "googlemail.com"];

/// What a provider has said about an email.
#[derive(Default)]
pub(super) struct EmailClaims {
    pub address: Option<String>,
    pub is_verified: Option<bool>,
    /// Google's `hd`: the Workspace that the account belongs to.
    pub hosted_domain: Option<String>,
    pub lookup_failed: bool,
}

impl EmailClaims {
    /// Whether to ask the userinfo endpoint. Many providers keep these claims out of the ID token.
    pub fn is_incomplete(&self, client: &Client) -> bool {
        self.address.is_none() || (self.is_verified.is_none() && !client.trust_email)
    }

    pub fn add_userinfo(&mut self, address: Option<String>, is_verified: Option<bool>) {
        // Both are replaced together, because `is_verified` applies only to its own address.
        if address.is_some() {
            (self.address, self.is_verified) = (address, is_verified);
        }
    }

    pub fn into_claims(self, client: &Client, subject: String, name: Option<String>) -> Claims {
        let email_problem = self.problem(client);
        let verified_email = self.address.filter(|_| email_problem.is_none());
        Claims { subject, name, verified_email, email_problem }
    }

    fn problem(&self, client: &Client) -> Option<EmailProblem> {
        let is_trusted = self.is_verified == Some(true) || client.trust_email;
        match &self.address {
            Some(address)
                if client.kind == ProviderKind::Google
                    && !self.is_hosted_by_google(client, address) =>
            {
                Some(EmailProblem::NotHosted)
            }
            Some(_) if is_trusted => None,
            _ if self.lookup_failed => Some(EmailProblem::LookupFailed),
            Some(_) => Some(EmailProblem::Unverified),
            None => None,
        }
    }

    /// Whether Google runs the mailbox. Anyone who once had access to an address can register a
    /// personal Google account with it, and that stays "verified" after they lose the address.
    fn is_hosted_by_google(&self, client: &Client, address: &str) -> bool {
        let domain = address.rsplit_once('@').unwrap_or_default().1.to_ascii_lowercase();
        // A Workspace can have several domains.
        let covers_address = |hosted: &String| {
            hosted.eq_ignore_ascii_case(&domain) || client.provider.creates_for(hosted)
        };
        GMAIL_DOMAINS.contains(&&*domain) || self.hosted_domain.as_ref().is_some_and(covers_address)
    }
}
