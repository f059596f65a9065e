//! Listing, rotating and revoking tokens.

use super::{NewToken, PlainToken, Token, TokenError, select_tokens};
use crate::{
    Caller, Grant, Id, Result,
    access::{Operation, Scope},
    account::account_columns,
    audit::{Action, Event},
    features::Tokens,
    revoke::Reason,
    store::Change,
};

#[derive(Clone, Copy, Debug)]
pub enum TokenRef {
    /// The token that makes this request.
    Calling,
    Id(Id),
}

impl Tokens<'_> {
    /// The caller's own tokens; for an administrator, everyone's.
    pub async fn list(self, caller: &Caller) -> Result<Vec<Token>> {
        match owner_filter(&self.identity.authorize(caller, Operation::ListTokens).await?) {
            Some(owner) => Token::of(&self.identity.store.pool, owner).await,
            None => {
                let everyones = select_tokens!("1 = 1 ORDER BY t.created_at DESC, t.id");
                Ok(sqlx::query_as(everyones).fetch_all(&self.identity.store.pool).await?)
            }
        }
    }

    /// Gives a token a new value, and revokes the old one at once. Unless the token rotates itself,
    /// the tokens and links that it created are revoked too, since a thief may have created them.
    pub async fn rotate(self, caller: &Caller, target: TokenRef) -> Result<NewToken> {
        let operation = match target {
            TokenRef::Calling => Operation::RotateCallingToken,
            TokenRef::Id(_) => Operation::RotateToken,
        };
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, operation).await?;
        let calling = caller.grant().and_then(|grant| grant.token());
        let mut token = match target {
            TokenRef::Calling => calling.ok_or(TokenError::CallerIsNotToken)?.clone(),
            TokenRef::Id(id) => change.token(id, owner_filter(caller)).await?,
        };
        if let Some(grant) = caller.grant() {
            require_no_escalation(grant, &token)?;
            if grant.latest_strength() < self.identity.cap_at_strictest_requirement(token.strength)
            {
                return Err(TokenError::RotationNeedsPasskey.into());
            }
            // No app requires more now, but one may later, so the token's strength is capped.
            token.strength = token.strength.min(grant.latest_strength());
        }
        if calling.is_none_or(|calling| calling.id != token.id) {
            change.revoke(token.owner, Reason::TokenRotated(token.id)).await?;
        }
        let value = PlainToken::random()?;
        token.preview = value.preview();
        sqlx::query("UPDATE tokens SET digest = $1, preview = $2, method = $3 WHERE id = $4")
            .bind(value.digest())
            .bind(&token.preview)
            .bind(token.strength)
            .bind(token.id)
            .execute(change.db())
            .await?;
        change.invalidate(token.owner).await?;
        change.commit(caller, Event::new(Action::TokenRotate).on_token(&token)).await?;
        Ok(NewToken { token, value })
    }

    /// Revokes a token, and the tokens and links that it created.
    pub async fn revoke(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RevokeToken).await?;
        let token = change.token(id, owner_filter(caller)).await?;
        change.revoke(token.owner, Reason::TokenRevoked(id)).await?;
        change.commit(caller, Event::new(Action::TokenRevoke).on_token(&token)).await
    }
}

/// The one account whose tokens the caller may see, or `None` for all.
fn owner_filter(caller: &Caller) -> Option<Id> {
    caller
        .grant()
        .filter(|grant| !grant.scopes.contains(Scope::Admin))
        .map(|grant| grant.account.id)
}

/// Prevents privilege escalation. Rotating reveals the new value, so the token must have no access
/// that the caller lacks.
fn require_no_escalation(grant: &Grant, token: &Token) -> Result<()> {
    let is_own_or_child =
        grant.token().is_none_or(|own| token.id == own.id || token.made_by == Some(own.id));
    if token.owner != grant.account.id || !is_own_or_child {
        return Err(TokenError::RotationWouldEscalate.into());
    }
    Ok(())
}

impl Change<'_> {
    async fn token(&mut self, id: Id, owner: Option<Id>) -> Result<Token> {
        let token: Option<Token> =
            sqlx::query_as(select_tokens!("t.id = $1")).bind(id).fetch_optional(self.db()).await?;
        token
            .filter(|token| owner.is_none_or(|owner| owner == token.owner))
            .ok_or_else(|| TokenError::NotFound.into())
    }
}
