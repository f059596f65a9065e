//! Links between accounts and their identities at providers.

use sqlx::AnyExecutor;

use super::{Claims, FederationError, Provider};
use crate::{
    Caller, Id, Result, Timestamp,
    access::Operation,
    account::{Account, account_columns},
    audit::{Action, Event},
    features::Federation,
    revoke::Reason,
    session::SignedIn,
    store::Change,
    text::{self, Field},
};

#[derive(Clone, Debug)]
pub struct Link {
    pub provider: Provider,
    /// The person's email or name at the provider when they linked it.
    pub known_as: String,
    pub created_at: Timestamp,
}

impl Federation<'_> {
    pub async fn links(self, caller: &Caller) -> Result<Vec<Link>> {
        let caller = self.identity.authorize(caller, Operation::ReadOwnAccount).await?;
        self.links_of(&self.identity.store.pool, caller.account_id()?).await
    }

    /// Leaves out links to providers that are no longer in the settings, since those cannot sign
    /// in.
    pub(crate) async fn links_of(self, db: impl AnyExecutor<'_>, account: Id) -> Result<Vec<Link>> {
        let query = sqlx::query_as(
            "SELECT issuer, label, created_at FROM provider_links WHERE account_id = $1",
        );
        let rows: Vec<(String, String, Timestamp)> = query.bind(account).fetch_all(db).await?;
        let link = |provider: &Provider| {
            let (_, known_as, created_at) =
                rows.iter().find(|(issuer, ..)| *issuer == provider.issuer)?.clone();
            Some(Link { provider: provider.clone(), known_as, created_at })
        };
        Ok(self.identity.policy.providers.iter().filter_map(link).collect())
    }

    /// Revokes the other sessions, since any may have begun at the provider. The caller's is
    /// renewed.
    pub async fn unlink(self, caller: &Caller, provider: &str) -> Result<SignedIn> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::UnlinkProvider).await?;
        let ((account, session), provider) = (caller.person()?, self.provider(provider)?);
        sqlx::query(
            "DELETE FROM provider_links WHERE account_id = $1 AND issuer = $2 RETURNING subject",
        )
        .bind(account.id)
        .bind(&provider.issuer)
        .fetch_optional(change.db())
        .await?
        .ok_or_else(|| FederationError::NotLinked { provider: provider.label.clone() })?;
        change.require_remaining_credential(account.id).await?;
        change.revoke(account.id, Reason::ProviderUnlinked).await?;
        change
            .commit_renewed(
                caller,
                session.clone(),
                Event::new(Action::ProviderUnlink)
                    .on_account(account)
                    .with("provider", provider.name.as_str()),
            )
            .await
    }
}

impl Change<'_> {
    pub(super) async fn linked_account(
        &mut self,
        provider: &Provider,
        claims: &Claims,
    ) -> Result<Option<Account>> {
        let query = concat!(
            "SELECT ",
            account_columns!(),
            " FROM provider_links l JOIN accounts a ON a.id = l.account_id WHERE issuer = $1 AND \
             subject = $2"
        );
        Ok(sqlx::query_as(query)
            .bind(&provider.issuer)
            .bind(&claims.subject)
            .fetch_optional(self.db())
            .await?)
    }

    pub(super) async fn link(
        &mut self,
        caller: &Caller,
        account: &Account,
        provider: &Provider,
        claims: &Claims,
    ) -> Result<()> {
        let known_as = claims
            .verified_email
            .iter()
            .chain(&claims.name)
            .find_map(|label| text::line(Field::Name, label, 254).ok());
        let inserted = sqlx::query(
            "INSERT INTO provider_links (issuer, subject, account_id, label, created_at) VALUES \
             ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
        )
        .bind(&provider.issuer)
        .bind(&claims.subject)
        .bind(account.id)
        .bind(known_as.as_ref().unwrap_or(&claims.subject))
        .bind(self.now)
        .execute(self.db())
        .await?;
        if inserted.rows_affected() == 0 {
            return Err(FederationError::AlreadyLinked { provider: provider.label.clone() }.into());
        }
        self.audit(
            caller,
            Event::new(Action::ProviderLink)
                .on_account(account)
                .by(account)
                .with("provider", provider.name.as_str()),
        )
        .await
    }
}
