//! The role of an account that is given none.

use sqlx::AnyExecutor;

use crate::{
    ErrorCode, Result,
    access::Role,
    features::Accounts,
    store::{Change, fact},
};

const FACT: &str = "default_role";

impl Accounts<'_> {
    /// The setting `default_role`, else what the setup page chose, else `operator`.
    pub async fn default_role(self) -> Result<Role> {
        self.role_or_default(None).await
    }

    pub async fn role_or_default(self, role: Option<Role>) -> Result<Role> {
        self.role_or_default_in(&self.identity.store.pool, role).await
    }

    pub(crate) async fn role_or_default_in(
        self,
        db: impl AnyExecutor<'_>,
        role: Option<Role>,
    ) -> Result<Role> {
        match role.or(self.identity.policy.default_role) {
            Some(role) => Ok(role),
            None => {
                Ok(fact(db, FACT).await?.and_then(|role| role.parse().ok()).unwrap_or_default())
            }
        }
    }
}

impl Role {
    /// Strangers can get the default role, through a provider or by registering.
    pub fn fit_for_default(self) -> Result<Self> {
        if self == Self::Admin {
            return Err(ErrorCode::Invalid
                .because("The default role cannot be admin. Choose member, viewer or operator."));
        }
        Ok(self)
    }
}

impl Change<'_> {
    pub(super) async fn choose_default_role(&mut self, role: Role) -> Result<()> {
        self.set_fact(FACT, role.fit_for_default()?.into()).await
    }
}
