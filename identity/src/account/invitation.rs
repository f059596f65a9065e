//! One-time links that let someone create an account.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Account, AccountError, details};
use crate::{
    Caller, Id, Result, Secret, Timestamp,
    access::{Operation, Role},
    audit::{Action, Event},
    clock::DAY,
    features::Invitations,
    schema::{Email, Groups, OrBlank, Username},
    ticket::{self, Issuer, Ticket},
};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct InvitationTerms {
    /// Fixes the account's email, and vouches for it.
    #[schemars(with = "Option<OrBlank<Email>>")]
    pub email: Option<String>,
    /// Made from the email by default.
    #[schemars(with = "Option<OrBlank<Username>>")]
    pub username: Option<String>,
    /// The instance's `default_role` by default.
    #[schemars(with = "Role")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    #[schemars(with = "Groups")]
    pub groups: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Invitation {
    pub id: Id,
    pub terms: InvitationTerms,
    pub expires_at: Timestamp,
    /// The administrator who made it, unless that was at the shell.
    pub invited_by: Option<Id>,
}

impl Ticket for Invitation {
    const KIND: &'static str = "invitation";
    const TTL: Duration = Duration::from_secs(7 * DAY.as_secs());
    const ISSUER: Issuer = Issuer::Administrator;
}

impl Invitations<'_> {
    /// Also returns the link, which cannot be shown again.
    pub async fn create(
        self,
        caller: &Caller,
        terms: InvitationTerms,
    ) -> Result<(Invitation, Secret)> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::Invite).await?;
        let role = self.identity.accounts().role_or_default_in(change.db(), terms.role).await?;
        let terms = InvitationTerms {
            email: details::optional(terms.email.as_deref(), details::email)?,
            username: details::optional(terms.username.as_deref(), details::username)?,
            groups: details::groups(&terms.groups)?,
            role: Some(role),
        };
        for login in terms.email.iter().chain(&terms.username) {
            if Account::by_login(change.db(), login)
                .await?
                .is_some_and(|holder| !holder.has_unverified_claim())
            {
                return Err(AccountError::LoginTaken { login: login.clone() }.into());
            }
        }
        let invited_by = caller.grant().map(|grant| grant.account.id);
        let invitation = Invitation {
            id: Id::random(),
            terms,
            expires_at: change.expiry_of::<Invitation>(caller),
            invited_by,
        };
        let token = change.issue(caller, invitation.clone()).await?;
        let event = Event::new(Action::InvitationCreate)
            .on(invitation.id)
            .with("email", invitation.terms.email.clone());
        change.commit(caller, event.with("role", role.to_string())).await?;
        Ok((invitation, self.identity.url(urls::Invite { token: token.expose() }).into()))
    }

    /// The invitations that can still be used, oldest first.
    pub async fn list(self, caller: &Caller) -> Result<Vec<Invitation>> {
        self.identity.authorize(caller, Operation::ReadAccounts).await?;
        let unexpired = ticket::unexpired(&self.identity.store.pool, self.identity.now()).await?;
        Ok(unexpired.into_iter().map(|(_, invitation)| invitation).collect())
    }

    pub async fn revoke(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RevokeInvitation).await?;
        let now = change.now;
        let unexpired = ticket::unexpired::<Invitation>(change.db(), now)
            .await?
            .into_iter()
            .find(|(_, invitation)| invitation.id == id);
        let (digest, _) = unexpired.ok_or(AccountError::InvitationNotFound)?;
        sqlx::query("DELETE FROM tickets WHERE digest = $1")
            .bind(digest)
            .execute(change.db())
            .await?;
        change.commit(caller, Event::new(Action::InvitationRevoke).on(id)).await
    }

    pub async fn check_link(self, token: &Secret) -> Result<Invitation> {
        self.identity
            .tickets()
            .peek(token)
            .await?
            .ok_or_else(|| AccountError::InvitationExpired.into())
    }
}
