//! Making a token. It never has more than whoever makes it.

use schemars::JsonSchema;
use serde::Deserialize;
use strum::VariantArray;

use super::{NewToken, PlainToken, Token};
use crate::{
    Caller, ErrorCode, Id, Result,
    access::{Operation, Role, Scope, Scopes},
    account::{Account, Status},
    audit::{Action, Event},
    clock::DAY,
    features::Tokens,
    schema::Line,
    session::Strength,
    store::Change,
    text,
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
    /// By default the role's, or else an operator's. An empty list gives no access.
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

    /// Makes a token for any account. Only the shell may: it would let an administrator act as anyone.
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
            return Err(ErrorCode::Invalid
                .because(format!("A token expires in 1 to {MAX_DAYS} days, or never.")));
        }
        let owner = Account::by_id(self.db(), owner).await?;
        if owner.status != Status::Active {
            return Err(ErrorCode::Conflict.because(format!(
                "{} is {}, so a token would have no rights. Enable the account first.",
                owner.username, owner.status
            )));
        }
        let held: i64 = sqlx::query_scalar("SELECT COUNT(*) FROM tokens WHERE account_id = $1")
            .bind(owner.id)
            .fetch_one(self.db())
            .await?;
        if held >= MAX_PER_ACCOUNT {
            return Err(ErrorCode::Conflict.because(format!(
                "An account holds at most {MAX_PER_ACCOUNT} tokens. Revoke one first."
            )));
        }

        let (role, scopes) =
            rights(&request, owner.role, caller.scopes()?.intersection(owner.scopes()))?;
        let expires_at = request.expires_in_days.map(|days| self.now + days * DAY);
        let value = PlainToken::random()?;
        let token = Token {
            id: Id::random(),
            name: text::line("token's name", &request.name, 64)?,
            user: owner.username,
            preview: value.preview(),
            role,
            scopes,
            apps: narrowed("app", request.apps, parent.and_then(|parent| parent.apps.as_ref()))?,
            profiles: narrowed(
                "profile",
                request.profiles,
                parent.and_then(|parent| parent.profiles.as_ref()),
            )?,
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

/// What was asked for by name must be within `most`; what was left to the default is cut to fit.
fn rights(request: &TokenRequest, owner: Role, most: Scopes) -> Result<(Role, Scopes)> {
    let purpose = purpose(request);
    let scopes = request.scopes.unwrap_or_else(|| match request.role {
        Some(role) => role.scopes().intersection(purpose),
        None => Role::default().scopes().intersection(purpose).intersection(most),
    });
    if request.profiles.is_some()
        && request.scopes.is_none()
        && request.role.unwrap_or(owner) == Role::Member
    {
        return Err(ErrorCode::Invalid.because(
            "The role member cannot use browser profiles. Such a token takes the role operator.",
        ));
    }
    // Unasked, only a member's token is called a member's: programs may know just the other three.
    let least_role = Role::VARIANTS
        .iter()
        .copied()
        .filter(|role| *role != Role::Member || owner == Role::Member)
        .find(|role| scopes.beyond(role.scopes()).is_none());
    let role = request.role.or(least_role).unwrap_or(Role::Admin);
    if let Some(scope) = scopes.beyond(most) {
        return Err(ErrorCode::MissingScope.because(format!(
            "A token cannot have the scope {scope}, which its owner or its maker lacks."
        )));
    }
    if let Some(scope) = scopes.beyond(role.scopes()) {
        return Err(
            ErrorCode::Invalid.because(format!("The role {role} does not hold the scope {scope}."))
        );
    }
    Ok((role, scopes))
}

/// A token for some apps or profiles is not meant for the rest of Doorward too.
fn purpose(TokenRequest { apps, profiles, .. }: &TokenRequest) -> Scopes {
    let is_meant = |scope: &Scope| match scope {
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
    Scope::VARIANTS.iter().copied().filter(is_meant).collect()
}

fn narrowed(
    what: &str,
    asked: Option<Vec<String>>,
    most: Option<&Vec<String>>,
) -> Result<Option<Vec<String>>> {
    let Some(asked) = asked else {
        return Ok(most.cloned());
    };
    if asked.len() > MAX_NAMES {
        return Err(
            ErrorCode::Invalid.because(format!("A token names at most {MAX_NAMES} {what}s."))
        );
    }
    let names = asked
        .iter()
        .map(|name| text::line(&format!("{what}'s name"), name, 64))
        .collect::<Result<Vec<_>>>()?;
    match names.iter().find(|name| most.is_some_and(|most| !most.contains(name))) {
        Some(name) => Err(ErrorCode::MissingScope.because(format!(
            "This token cannot reach the {what} {name}, so neither can one that it makes."
        ))),
        None => Ok(Some(names)),
    }
}
