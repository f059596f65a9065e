//! An account for someone whom a provider vouches for, and who has none yet.

use super::{Claims, EmailProblem, Provider};
use crate::{
    Caller, Error, ErrorCode, Result,
    account::{Account, AccountDetails, details},
    audit::Event,
    store::Change,
};

impl Change<'_> {
    pub(super) async fn create_for(
        &mut self,
        caller: &Caller,
        provider: &Provider,
        claims: &Claims,
    ) -> Result<Account> {
        if provider.create_for_domains.is_empty() {
            return Err(refuse(provider, "this provider has no create_for_domains"));
        }
        let Some(email) = &claims.verified_email else {
            return Err(refuse(provider, explain(claims.email_problem)));
        };
        if !email.rsplit_once('@').is_some_and(|(_, domain)| provider.creates_for(domain)) {
            return Err(refuse(provider, "the email's domain is not in create_for_domains"));
        }
        // The first account must not come this way, as it would claim the instance.
        if sqlx::query("SELECT id FROM accounts LIMIT 1").fetch_optional(self.db()).await?.is_none()
        {
            return Err(refuse(provider, "Doorward has not been set up yet"));
        }
        // An account that has this email is not thereby theirs.
        if Account::by_login(self.db(), email).await?.is_some_and(|holder| !holder.is_unproven()) {
            return Err(refuse(provider, "an account already has that email"));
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

fn explain(problem: Option<EmailProblem>) -> &'static str {
    match problem {
        None => "the provider gave no email",
        Some(EmailProblem::LookupFailed) => "asking the provider for a verified email failed",
        Some(EmailProblem::Unverified) => {
            "the provider does not say that the email is verified, and trust_email is off"
        }
        Some(EmailProblem::NotHosted) => {
            "the Google account is not in a Workspace that create_for_domains lists (its hd claim)"
        }
    }
}

fn refuse(provider: &Provider, cause: &str) -> Error {
    tracing::warn!(provider = provider.name, cause, "no account was created for a provider's user");
    let label = &provider.label;
    ErrorCode::Forbidden.because(format!(
        "No account here is linked to that {label} account, and none was created: {cause}. Sign in \
         another way, then link {label} on your account page."
    ))
}
