//! Checks a caller against an operation's requirement. Every operation goes through here.

use std::sync::Arc;

use sqlx::AnyConnection;

use super::{
    AccessError, Operation,
    operation::{AllowedCaller, Requirement},
};
use crate::{
    Caller, Grant, Identity, Result, caller::Credential, rate_limit::Bucket, store::Change,
};

impl Change<'_> {
    /// Checks the caller's credential as this transaction sees it, and returns the caller as they
    /// are now. No revocation can come between this and the commit.
    pub(crate) async fn authorize(
        &mut self,
        caller: &Caller,
        operation: Operation,
    ) -> Result<Caller> {
        let requirement = operation.requirement();
        let caller = self.identity.check(self.db(), caller, requirement).await?;
        if let Some(grant) = caller.grant().filter(|_| requirement.is_budgeted)
            && let Some(budget) = grant.write_budget(operation)
        {
            self.count(&budget).await?;
        }
        Ok(caller)
    }
}

impl Identity {
    /// The same check as `Change::authorize`, outside a transaction. Use it for reads, and to
    /// refuse before slow work.
    pub async fn authorize(&self, caller: &Caller, operation: Operation) -> Result<Caller> {
        if caller.grant().is_none() {
            return caller.may(operation).map(|()| caller.clone());
        }
        let mut db = self.store.pool.acquire().await?;
        self.check(&mut db, caller, operation.requirement()).await
    }

    async fn check(
        &self,
        db: &mut AnyConnection,
        caller: &Caller,
        Requirement { allowed, needs_reauthentication, strength, .. }: Requirement,
    ) -> Result<Caller> {
        let Some(presented) = caller.grant() else {
            return allowed.check(caller).map(|()| caller.clone());
        };
        let grant = self.grants().revalidate(db, presented).await?.map(Arc::new);
        let grant = grant.ok_or_else(|| match presented.credential {
            Credential::Session(_) => AccessError::SignedOut,
            Credential::Token(_) => AccessError::InvalidToken,
        })?;
        let caller = Caller::remote(caller.source.clone(), Some(Arc::clone(&grant)));
        allowed.check(&caller)?;

        self.require_strong_sign_in(db, &grant, strength).await?;
        if needs_reauthentication {
            self.require_recent_sign_in(&grant)?;
        }
        Ok(caller)
    }
}

impl Caller {
    /// Checks the caller as the request found them, without the database. Use it to decide what to
    /// show or to refuse early; only [`Identity::authorize`] is authoritative.
    pub fn may(&self, operation: Operation) -> Result<()> {
        operation.requirement().allowed.check(self)
    }
}

impl Grant {
    /// Each sign-in strength has its own budget, so a stolen password cannot exhaust a passkey's.
    fn write_budget(&self, operation: Operation) -> Option<Bucket> {
        Bucket::write_budget(&self.account, format_args!("{operation} {}", self.latest_strength()))
    }

    /// Whether the grant has the scope that `operation` requires.
    pub fn may(&self, operation: Operation) -> bool {
        match operation.requirement().allowed {
            AllowedCaller::WithScope(scope) => self.scopes.contains(scope),
            AllowedCaller::Person
            | AllowedCaller::Approved
            | AllowedCaller::PersonOrScope(_)
            | AllowedCaller::CommandLine => false,
        }
    }
}

impl AllowedCaller {
    fn check(self, caller: &Caller) -> Result<()> {
        match self {
            Self::Person => caller.person().map(drop),
            Self::Approved => caller.active_grant().map(drop),
            Self::PersonOrScope(_) if caller.person().is_ok() => Self::Approved.check(caller),
            Self::PersonOrScope(scope) | Self::WithScope(scope) => caller.require(scope),
            Self::CommandLine if caller.is_local() => Ok(()),
            Self::CommandLine => Err(AccessError::CommandLineOnly.into()),
        }
    }
}
