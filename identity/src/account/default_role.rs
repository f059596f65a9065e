//! The default role, for accounts that are created without one.

use sqlx::AnyExecutor;

use super::AccountError;
use crate::{
    Result,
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
    /// Refuses `admin`: anyone may get the default role, by registering or through a provider.
    pub fn validate_as_default(self) -> Result<Self> {
        if self == Self::Admin {
            return Err(AccountError::AdminAsDefaultRole.into());
        }
        Ok(self)
    }
}

impl Change<'_> {
    pub(super) async fn choose_default_role(&mut self, role: Role) -> Result<()> {
        self.set_fact(FACT, role.validate_as_default()?.into()).await
    }
}
