//! Whom a profile is for: the users and groups that it is limited to, and the tokens that name it.

use serde::{Deserialize, Serialize};

use crate::{
    Caller, ErrorCode, Grant, Id, Result,
    access::Scope,
    account::{Account, details},
    store::Change,
};

const MAX_USERS: usize = 100;

/// With no user and no group, it is for everyone whose role allows it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Audience {
    /// By id, so that whoever gets a removed account's name does not get its profiles.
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

    /// `admin` is not held to it, as it can change the lists.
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
    pub(super) fn require_reach_by_id(&self, id: &str) -> Result<()> {
        let limit = self.grant().and_then(|grant| grant.token()?.profiles.as_ref());
        if limit.is_some_and(|profiles| !profiles.iter().any(|allowed| allowed == id)) {
            return Err(ErrorCode::MissingScope.because("This token is limited to other profiles."));
        }
        Ok(())
    }

    pub(super) fn require_reach(&self, id: &str, audience: &Audience) -> Result<()> {
        self.require_reach_by_id(id)?;
        if self.grant().is_some_and(|grant| !audience.admits(grant)) {
            return Err(ErrorCode::Forbidden
                .because(format!("The profile {id} is limited to other users and groups.")));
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
            return Err(ErrorCode::Invalid
                .because(format!("A profile names at most {MAX_USERS} users. Use a group.")));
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
        // Anyone can register an email, so one that nobody vouched for names no account here.
        let found =
            Account::by_login(self.db(), name).await?.filter(|found| found.is_known_as(name));
        found.map(|account| (account.id, account.username)).ok_or_else(|| {
            ErrorCode::Invalid
                .because(format!("There is no account named {:?}.", format!("{name:.128}")))
        })
    }
}
