//! The one check of a caller against an operation's requirement.

use std::sync::Arc;

use sqlx::AnyConnection;

use super::{
    Operation,
    operation::{MinStrength, Requirement, Who},
};
use crate::{
    Caller, Error, ErrorCode, Grant, Id, Identity, Result, caller::Credential, session::Strength,
    store::Change, throttle::Bucket,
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
    /// The same check outside a transaction: for reading, and for refusing before slow work.
    pub async fn authorize(&self, caller: &Caller, operation: Operation) -> Result<Caller> {
        if caller.grant().is_none() {
            return caller.may(operation).map(|()| caller.clone());
        }
        let mut db = self.store.pool.acquire().await?;
        self.check(&mut db, caller, operation.requirement()).await
    }

    /// Tells the strongest sign-in that any app requires.
    pub fn set_strictest_requirement(&self, required: Option<Strength>) {
        *self.strictest_requirement.write() = required;
    }

    /// `wanted`, or less if no app requires that much.
    pub fn cap_at_strictest_requirement(&self, wanted: Strength) -> Strength {
        self.strictest_requirement
            .read()
            .filter(|_| wanted >= Strength::TwoFactor)
            .map_or(Strength::Password, |required| required.min(wanted))
    }

    async fn check(
        &self,
        db: &mut AnyConnection,
        caller: &Caller,
        Requirement { who, is_recent, strength, .. }: Requirement,
    ) -> Result<Caller> {
        let Some(presented) = caller.grant() else {
            return who.admit(caller).map(|()| caller.clone());
        };
        let grant = self.grants().revalidate(db, presented).await?.map(Arc::new);
        let grant = grant.ok_or_else(|| match presented.credential {
            Credential::Session(_) => Error::signed_out(),
            Credential::Token(_) => Error::invalid_token(),
        })?;
        let caller = Caller::remote(caller.source.clone(), Some(Arc::clone(&grant)));
        who.admit(&caller)?;

        let needed = match (strength, &grant.credential) {
            (MinStrength::Any, _) => Strength::Password,
            (MinStrength::StrictestApp, Credential::Token(_)) => {
                self.cap_at_strictest_requirement(Strength::Passkey)
            }
            (MinStrength::StrictestApp, Credential::Session(_)) => {
                self.cap_at_strictest_requirement(best_factor(db, grant.account.id).await?)
            }
            (MinStrength::BestFactor, _) => best_factor(db, grant.account.id).await?,
        };
        if grant.latest_strength() < needed {
            return Err(too_weak(&grant));
        }
        let age = grant.session().map(|session| self.now().since(session.authenticated_at));
        if is_recent && age.is_some_and(|age| age > self.policy.confirm_within) {
            return Err(ErrorCode::ConfirmIdentity.because("Confirm it's you, then try again."));
        }
        Ok(caller)
    }
}

impl Caller {
    /// Whether the credential, as it was presented, is of a kind that may do this. It decides what
    /// to show, and refuses early; [`Identity::authorize`] has the last word.
    pub fn may(&self, operation: Operation) -> Result<()> {
        operation.requirement().who.admit(self)
    }
}

impl Grant {
    /// Counted apart for each strength: a stolen password uses up nothing of a passkey's.
    fn write_budget(&self, operation: Operation) -> Option<Bucket> {
        Bucket::writes(&self.account, format_args!("{operation} {}", self.latest_strength()))
    }

    /// Whether it still has the scope that `operation` took.
    pub fn may(&self, operation: Operation) -> bool {
        match operation.requirement().who {
            Who::Holder(scope) => self.scopes.contains(scope),
            Who::Person | Who::Approved | Who::PersonOr(_) | Who::CommandLine => false,
        }
    }
}

impl Who {
    fn admit(self, caller: &Caller) -> Result<()> {
        match self {
            Self::Person => caller.person().map(drop),
            Self::Approved => caller.active_grant().map(drop),
            Self::PersonOr(_) if caller.person().is_ok() => Self::Approved.admit(caller),
            Self::PersonOr(scope) | Self::Holder(scope) => caller.require(scope),
            Self::CommandLine if caller.is_local() => Ok(()),
            Self::CommandLine => {
                Err(ErrorCode::Forbidden.because("This can be done only from the server's shell."))
            }
        }
    }
}

pub(crate) async fn best_factor(db: &mut AnyConnection, account: Id) -> Result<Strength> {
    Ok(sqlx::query_scalar(
        "SELECT CASE
             WHEN EXISTS (SELECT 1 FROM passkeys WHERE account_id = $1) THEN 'passkey'
             WHEN EXISTS (SELECT 1 FROM totp WHERE id = $1 AND enrolling_in IS NULL) THEN 'two-factor'
             ELSE 'password' END",
    )
    .bind(account)
    .fetch_one(db)
    .await?)
}

fn too_weak(grant: &Grant) -> Error {
    match grant.credential {
        Credential::Session(_) => ErrorCode::ConfirmIdentity.because(
            "Confirm with one of your passkeys. If they are lost, ask an administrator to reset \
             them.",
        ),
        Credential::Token(_) => ErrorCode::MissingScope.because(
            "An app here requires a stronger sign-in than the one that made this token, and this \
             would be a way round it. Make a token after signing in with a passkey, or from the \
             shell.",
        ),
    }
}
