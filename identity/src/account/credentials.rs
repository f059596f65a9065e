//! Lets an administrator list and remove an account's credentials, for example after a lost device.

use schemars::JsonSchema;
use serde::Serialize;

use super::Account;
use crate::{
    Caller, Id, Result,
    access::Operation,
    audit::{Action, Event},
    features::Accounts,
    passkey::Passkey,
    revoke::Reason,
    session::Session,
    store::Change,
    token::Token,
};

#[derive(Serialize, JsonSchema)]
pub struct Credentials {
    pub sessions: Vec<Session>,
    pub passkeys: Vec<Passkey>,
    pub tokens: Vec<Token>,
}

impl Accounts<'_> {
    pub async fn credentials(self, caller: &Caller, account: Id) -> Result<Credentials> {
        self.identity.authorize(caller, Operation::ReadAccounts).await?;
        Ok(Credentials {
            sessions: self.identity.sessions().list_of(account).await?,
            passkeys: Passkey::of(&self.identity.store.pool, account).await?,
            tokens: Token::of(&self.identity.store.pool, account).await?,
        })
    }

    /// Also signs out the devices that hold the passkey. This may remove the account's last
    /// credential.
    pub async fn remove_passkey(self, caller: &Caller, account: Id, passkey: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RemoveCredentials).await?;
        let account = Account::by_id(change.db(), account).await?;
        let event = change.remove_passkey(account.id, passkey).await?;
        change.commit(caller, event.with("username", account.username)).await
    }

    /// Removes every credential. An administrator defined by the environment keeps its password.
    pub async fn remove_credentials(self, caller: &Caller, account: Id) -> Result<()> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::RemoveCredentials).await?;
        let account = Account::by_id(change.db(), account).await?;
        change.remove_credentials(&account).await?;
        let event = Event::new(Action::AccountUpdate).on_account(&account);
        change.commit(caller, event.with("factorsRemoved", true)).await
    }
}

impl Change<'_> {
    pub(super) async fn remove_credentials(&mut self, account: &Account) -> Result<()> {
        self.revoke(account.id, Reason::CredentialsRemoved).await?;
        // The password goes too: an attacker may know it, and have been stopped only by the other
        // factors.
        if !account.managed {
            self.replace_password(account.id, None).await?;
        }
        Ok(())
    }
}
