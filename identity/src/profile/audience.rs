//! Who may use a profile: the users and groups that it is limited to, and the tokens that name it.

use serde::{Deserialize, Serialize};

use super::ProfileError;
use crate::{
    Caller, Grant, Id, Result,
    access::Scope,
    account::{Account, details},
    store::Change,
    text::Quoted,
};

const MAX_USERS: usize = 100;

/// With no user and no group, a profile is for everyone whose role allows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Audience {
    /// Users are matched by id, so that a new account with a removed one's name does not inherit
    /// its profiles.
    users: Vec<(Id, String)>,
    pub groups: Vec<String>,
}

impl Audience {
    pub fn usernames(&self) -> Vec<String> {
        self.users.iter().map(|(_, username)| username.clone()).collect()
    }

    pub fn is_everyone(&self) -> bool {
        self.users.is_empty() && self.groups.is_empty()
    }

    /// The scope `admin` is always admitted, since it could change the lists anyway.
    pub fn admits(&self, grant: &Grant) -> bool {
        let account = &grant.account;
        self.is_everyone()
            || grant.scopes.contains(Scope::Admin)
            || self.users.iter().any(|(id, _)| *id == account.id)
            || account.is_in_any(&self.groups)
    }
}

impl Caller {
    /// Fails for a token that is limited to other profiles.
    pub(super) fn require_token_allows(&self, id: &str) -> Result<()> {
        let limit = self.grant().and_then(|grant| grant.token()?.profiles.as_ref());
        if limit.is_some_and(|profiles| !profiles.iter().any(|allowed| allowed == id)) {
            return Err(ProfileError::TokenNotAllowed.into());
        }
        Ok(())
    }

    pub(super) fn require_profile_access(&self, id: &str, audience: &Audience) -> Result<()> {
        self.require_token_allows(id)?;
        if self.grant().is_some_and(|grant| !audience.admits(grant)) {
            return Err(ProfileError::NotInAudience { id: id.to_owned() }.into());
        }
        Ok(())
    }
}

impl Change<'_> {
    /// `current` with the lists that are given replaced.
    pub(super) async fn audience(
        &mut self,
        current: Audience,
        users: Option<Vec<String>>,
        groups: Option<Vec<String>>,
    ) -> Result<Audience> {
        let groups = groups.map_or(Ok(current.groups), |groups| details::groups(&groups))?;
        let Some(names) = users else {
            return Ok(Audience { users: current.users, groups });
        };
        if names.len() > MAX_USERS {
            return Err(ProfileError::TooManyUsers { max: MAX_USERS }.into());
        }
        let mut users = Vec::new();
        for name in names {
            let user = match current.users.iter().find(|(_, listed)| *listed == name) {
                Some(listed) => listed.clone(),
                None => self.user_named(&name).await?,
            };
            if !users.contains(&user) {
                users.push(user);
            }
        }
        Ok(Audience { users, groups })
    }

    async fn user_named(&mut self, name: &str) -> Result<(Id, String)> {
        // Anyone can register with any email, so an email that nobody vouched for must not match.
        let found =
            Account::by_login(self.db(), name).await?.filter(|found| found.is_known_as(name));
        found
            .map(|account| (account.id, account.username))
            .ok_or_else(|| ProfileError::UnknownUser { name: Quoted::truncated(name, 128) }.into())
    }
}
