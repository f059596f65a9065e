//! Listing, rotating and revoking tokens.

use super::{NewToken, PlainToken, Token, select_tokens};
use crate::{
    Caller, Error, ErrorCode, Grant, Id, Result,
    access::{Operation, Scope},
    account::account_columns,
    audit::{Action, Event},
    features::Tokens,
    revocation::Reason,
    store::Change,
};

#[derive(Clone, Copy, Debug)]
pub enum Whose {
    /// The one that is calling.
    Itself,
    Id(Id),
}

impl Tokens<'_> {
    /// The caller's own tokens; for an administrator, everyone's.
    pub async fn list(self, caller: &Caller) -> Result<Vec<Token>> {
        match reach(&self.identity.authorize(caller, Operation::ListTokens).await?) {
            Some(owner) => Token::of(&self.identity.store.pool, owner).await,
            None => {
                let everyones = select_tokens!("1 = 1 ORDER BY t.created_at DESC, t.id");
                Ok(sqlx::query_as(everyones).fetch_all(&self.identity.store.pool).await?)
            }
        }
    }

    /// Gives a token a new value. The old one dies at once. Unless it asks itself, so do the
    /// tokens and links that it made: whoever had the old value may have made them.
    pub async fn rotate(self, caller: &Caller, whose: Whose) -> Result<NewToken> {
        let operation = match whose {
            Whose::Itself => Operation::RotateCallingToken,
            Whose::Id(_) => Operation::RotateToken,
        };
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, operation).await?;
        let calling = caller.grant().and_then(|grant| grant.token());
        let mut token = match whose {
            Whose::Itself => calling
                .ok_or(ErrorCode::Invalid.because("Only a token can rotate itself. Send one."))?
                .clone(),
            Whose::Id(id) => change.token(id, reach(caller)).await?,
        };
        if let Some(grant) = caller.grant() {
            require_no_gain(grant, &token)?;
            if grant.latest_strength() < self.identity.cap_at_strictest_requirement(token.strength)
            {
                return Err(ErrorCode::ConfirmIdentity
                    .because("Confirm with a passkey: that token opens apps that need one."));
            }
            // No app asks for more today, but one may.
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

    /// Ends a token, and with it the tokens and links that it made.
    pub async fn revoke(self, caller: &Caller, id: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RevokeToken).await?;
        let token = change.token(id, reach(caller)).await?;
        change.revoke(token.owner, Reason::TokenRevoked(id)).await?;
        change.commit(caller, Event::new(Action::TokenRevoke).on_token(&token)).await
    }
}

/// The one account whose tokens the caller may see, or `None` for all.
fn reach(caller: &Caller) -> Option<Id> {
    caller
        .grant()
        .filter(|grant| !grant.scopes.contains(Scope::Admin))
        .map(|grant| grant.account.id)
}

/// Rotating hands the caller the token's value, so it must hold nothing that the caller lacks.
fn require_no_gain(grant: &Grant, token: &Token) -> Result<()> {
    let is_narrower =
        grant.token().is_none_or(|own| token.id == own.id || token.made_by == Some(own.id));
    if token.owner != grant.account.id || !is_narrower {
        return Err(ErrorCode::MissingScope.because(
            "That token is someone else's, or was not made by this one. It can be revoked, but \
             not rotated.",
        ));
    }
    Ok(())
}

impl Change<'_> {
    async fn token(&mut self, id: Id, owner: Option<Id>) -> Result<Token> {
        let token: Option<Token> =
            sqlx::query_as(select_tokens!("t.id = $1")).bind(id).fetch_optional(self.db()).await?;
        token
            .filter(|token| owner.is_none_or(|owner| owner == token.owner))
            .ok_or_else(no_such_token)
    }
}

fn no_such_token() -> Error {
    ErrorCode::NotFound.because("That token does not exist.")
}
