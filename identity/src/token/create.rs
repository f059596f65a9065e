//! Creates tokens. A token never has more access than the caller who creates it.

use schemars::JsonSchema;
use serde::Deserialize;
use strum::VariantArray;

use super::{NewToken, PlainToken, Token, TokenError};
use crate::{
    Caller, Id, Result,
    access::{Operation, Role, Scope, Scopes},
    account::{Account, Status},
    audit::{Action, Event},
    clock::DAY,
    features::Tokens,
    schema::Line,
    session::Strength,
    store::Change,
    text::{self, Field},
};

const MAX_DAYS: u32 = 3650;
const MAX_NAMES: usize = 100;
const MAX_PER_ACCOUNT: i64 = 1000;

/// Unknown fields are refused: a misspelt `scopes` must not give a token them all.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct TokenRequest {
    #[schemars(with = "Line<64>")]
    pub name: String,
    /// By default the lowest that holds its scopes.
    pub role: Option<Role>,
    /// By default the role's, or else an operator's. An empty list gives no access. It may also be
    /// called `scope`.
    #[serde(alias = "scope")]
    pub scopes: Option<Scopes>,
    /// Limits it to the apps of these names, and by default to `read` and `write`.
    #[schemars(with = "Option<Vec<Line<64>>>", length(max = MAX_NAMES))]
    pub apps: Option<Vec<String>>,
    /// Limits it to these browser profiles, and by default to the scopes that browsers need.
    #[schemars(with = "Option<Vec<Line<64>>>", length(max = MAX_NAMES))]
    pub profiles: Option<Vec<String>>,
    /// It does not expire by default.
    #[schemars(range(min = 1, max = MAX_DAYS))]
    pub expires_in_days: Option<u32>,
}

impl Tokens<'_> {
    /// Makes a token for the caller's own account.
    pub async fn create(self, caller: &Caller, request: TokenRequest) -> Result<NewToken> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::CreateToken).await?;
        change.insert_token(caller, caller.active_grant()?.account.id, request).await
    }

    /// Creates a token for any account. Only the CLI may, or an administrator could act as anyone.
    pub async fn create_for(
        self,
        caller: &Caller,
        owner: Id,
        request: TokenRequest,
    ) -> Result<NewToken> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::CreateTokenForAnother).await?;
        change.insert_token(caller, owner, request).await
    }
}

impl Change<'_> {
    async fn insert_token(
        mut self,
        caller: &Caller,
        owner: Id,
        request: TokenRequest,
    ) -> Result<NewToken> {
        let parent = caller.grant().and_then(|grant| grant.token());
        if request.expires_in_days.is_some_and(|days| !(1..=MAX_DAYS).contains(&days)) {
            return Err(TokenError::InvalidExpiry { max_days: MAX_DAYS }.into());
        }
        let owner = Account::by_id(self.db(), owner).await?;
        match owner.status {
            Status::Active => (),
            Status::Pending => {
                return Err(TokenError::OwnerPending { username: owner.username }.into());
            }
            Status::Disabled => {
                return Err(TokenError::OwnerDisabled { username: owner.username }.into());
            }
        }
        let count: i64 = sqlx::query_scalar("SELECT COUNT(*) FROM tokens WHERE account_id = $1")
            .bind(owner.id)
            .fetch_one(self.db())
            .await?;
        if count >= MAX_PER_ACCOUNT {
            return Err(TokenError::TooMany { max: MAX_PER_ACCOUNT }.into());
        }

        let (role, scopes) = resolve_role_and_scopes(
            &request,
            owner.role,
            caller.scopes()?.intersection(owner.scopes()),
        )?;
        let expires_at = request.expires_in_days.map(|days| self.now + days * DAY);
        let value = PlainToken::random()?;
        let token = Token {
            id: Id::random(),
            name: text::line(Field::TokenName, &request.name, 64)?,
            user: owner.username,
            preview: value.preview(),
            role,
            scopes,
            apps: Allowlist::Apps
                .narrow(request.apps, parent.and_then(|parent| parent.apps.as_ref()))?,
            profiles: Allowlist::Profiles
                .narrow(request.profiles, parent.and_then(|parent| parent.profiles.as_ref()))?,
            created_at: self.now,
            expires_at: expires_at
                .into_iter()
                .chain(parent.and_then(|parent| parent.expires_at))
                .min(),
            last_used_at: None,
            made_by: parent.map(|parent| parent.id),
            owner: owner.id,
            strength: caller.grant().map_or(Strength::Passkey, |grant| grant.latest_strength()),
        };
        sqlx::query(
            "INSERT INTO tokens (id, digest, account_id, parent_id, name, preview, role, scopes, \
             apps, profiles, method, created_at, expires_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
        )
        .bind(token.id)
        .bind(value.digest())
        .bind(token.owner)
        .bind(token.made_by)
        .bind(&token.name)
        .bind(&token.preview)
        .bind(token.role)
        .bind(serde_json::to_string(&token.scopes)?)
        .bind(serde_json::to_string(&token.apps)?)
        .bind(serde_json::to_string(&token.profiles)?)
        .bind(token.strength)
        .bind(token.created_at)
        .bind(token.expires_at)
        .execute(self.db())
        .await?;
        self.commit(
            caller,
            Event::new(Action::TokenCreate)
                .on_token(&token)
                .with("scopes", serde_json::to_value(scopes)?),
        )
        .await?;
        Ok(NewToken { token, value })
    }
}

/// Explicitly requested scopes must be within `ceiling`. Default scopes are reduced to fit it.
fn resolve_role_and_scopes(
    request: &TokenRequest,
    owner: Role,
    ceiling: Scopes,
) -> Result<(Role, Scopes)> {
    let relevant = relevant_scopes(request);
    let scopes = request.scopes.unwrap_or_else(|| match request.role {
        Some(role) => role.scopes().intersection(relevant),
        None => Role::default().scopes().intersection(relevant).intersection(ceiling),
    });
    if request.profiles.is_some()
        && request.scopes.is_none()
        && request.role.unwrap_or(owner) == Role::Member
    {
        return Err(TokenError::MemberCannotUseProfiles.into());
    }
    // Only a member's token defaults to the role `member`, because clients may know only the other
    // three.
    let least_role = Role::VARIANTS
        .iter()
        .copied()
        .filter(|role| *role != Role::Member || owner == Role::Member)
        .find(|role| scopes.missing_from(role.scopes()).is_none());
    let role = request.role.or(least_role).unwrap_or(Role::Admin);
    if let Some(scope) = scopes.missing_from(ceiling) {
        return Err(TokenError::ScopeNotHeld { scope }.into());
    }
    if let Some(scope) = scopes.missing_from(role.scopes()) {
        return Err(TokenError::ScopeNotInRole { role, scope }.into());
    }
    Ok((role, scopes))
}

/// The scopes that a token's limits make relevant. A token for some apps or profiles gets no others
/// by default.
fn relevant_scopes(TokenRequest { apps, profiles, .. }: &TokenRequest) -> Scopes {
    let is_relevant = |scope: &Scope| match scope {
        _ if apps.is_none() && profiles.is_none() => true,
        Scope::Read | Scope::Write => apps.is_some(),
        Scope::ProfileRead
        | Scope::ProfileWrite
        | Scope::SessionRead
        | Scope::SessionStart
        | Scope::SessionStop
        | Scope::BrowserControl => profiles.is_some(),
        Scope::LogsRead
        | Scope::AuditRead
        | Scope::SettingsWrite
        | Scope::TokenManage
        | Scope::Admin => false,
    };
    Scope::VARIANTS.iter().copied().filter(is_relevant).collect()
}

/// A list of names that a token can be limited to.
#[derive(Clone, Copy)]
enum Allowlist {
    Apps,
    Profiles,
}

impl Allowlist {
    /// Checks the requested names against the parent token's. Without any, the parent's apply.
    fn narrow(
        self,
        requested: Option<Vec<String>>,
        inherited: Option<&Vec<String>>,
    ) -> Result<Option<Vec<String>>> {
        let Some(requested) = requested else {
            return Ok(inherited.cloned());
        };
        let (field, too_many) = match self {
            Self::Apps => (Field::AppName, TokenError::TooManyApps { max: MAX_NAMES }),
            Self::Profiles => (Field::ProfileName, TokenError::TooManyProfiles { max: MAX_NAMES }),
        };
        if requested.len() > MAX_NAMES {
            return Err(too_many.into());
        }
        let names =
            requested.iter().map(|name| text::line(field, name, 64)).collect::<Result<Vec<_>>>()?;
        let outside = names.iter().find(|name| inherited.is_some_and(|all| !all.contains(name)));
        match (outside.cloned(), self) {
            (None, _) => Ok(Some(names)),
            (Some(name), Self::Apps) => Err(TokenError::AppNotAllowed { name }.into()),
            (Some(name), Self::Profiles) => Err(TokenError::ProfileNotAllowed { name }.into()),
        }
    }
}
