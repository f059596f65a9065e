//! Creates an account for a provider's user who has none yet.

use super::{Claims, EmailProblem, FederationError, Provider, SignUpRefusal};
use crate::{
    Caller, Error, Result,
    account::{Account, AccountDetails, details},
    audit::Event,
    store::Change,
};

impl Change<'_> {
    pub(super) async fn create_federated_account(
        &mut self,
        caller: &Caller,
        provider: &Provider,
        claims: &Claims,
    ) -> Result<Account> {
        if provider.create_for_domains.is_empty() {
            return Err(refuse(provider, SignUpRefusal::Disabled));
        }
        let Some(email) = &claims.verified_email else {
            return Err(refuse(provider, why_no_email(claims.email_problem)));
        };
        if !email.rsplit_once('@').is_some_and(|(_, domain)| provider.creates_for(domain)) {
            return Err(refuse(provider, SignUpRefusal::DomainNotListed));
        }
        // The first account must not be created this way, because setup ends once any account
        // exists.
        if sqlx::query("SELECT id FROM accounts LIMIT 1").fetch_optional(self.db()).await?.is_none()
        {
            return Err(refuse(provider, SignUpRefusal::NotSetUp));
        }
        // A matching email does not prove that the existing account is theirs.
        if Account::by_login(self.db(), email)
            .await?
            .is_some_and(|holder| !holder.has_unverified_claim())
        {
            return Err(refuse(provider, SignUpRefusal::EmailTaken));
        }
        let role = self.identity.accounts().role_or_default_in(self.db(), provider.role).await?;
        let details = AccountDetails {
            username: details::username_for(email, true)?,
            name: claims.name.as_deref().and_then(|name| details::name(name).ok()),
            email: Some(email.clone()),
            role,
            groups: provider.groups.clone(),
        };
        let account = self.insert_account(details, None).await?;
        self.audit(
            caller,
            Event::account_created(&account).by(&account).with("via", provider.name.as_str()),
        )
        .await?;
        self.link(caller, &account, provider, claims).await?;
        Ok(account)
    }
}

fn why_no_email(problem: Option<EmailProblem>) -> SignUpRefusal {
    match problem {
        None => SignUpRefusal::NoEmail,
        Some(EmailProblem::LookupFailed) => SignUpRefusal::EmailLookupFailed,
        Some(EmailProblem::Unverified) => SignUpRefusal::EmailUnverified,
        Some(EmailProblem::NotHosted) => SignUpRefusal::EmailNotHosted,
    }
}

fn refuse(provider: &Provider, cause: SignUpRefusal) -> Error {
    let error = FederationError::NoAccount { provider: provider.label.clone(), cause };
    tracing::warn!(
        provider = provider.name,
        cause = error.to_string(),
        "no account was created for a provider's user"
    );
    error.into()
}
