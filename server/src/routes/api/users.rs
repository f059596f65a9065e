//! The endpoints with which an administrator manages accounts.

use http::Method;
use identity::{
    Result, Secret,
    access::{Role, Scope},
    account::{
        Account, AccountDetails, AccountUpdate, Credentials, FactorsOnReset, Search, Status,
    },
    schema::{Email, Groups, Line, OrBlank, Username},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Access, Call, Empty, Endpoint, Success, input::Merged, paging::Paging};

pub fn endpoints() -> Vec<Endpoint> {
    let admin = Access::Needs(Scope::Admin);
    vec![
        Endpoint::new(Method::GET, "/api/users", admin, "List and search accounts", list),
        Endpoint::new(Method::POST, "/api/users", admin, "Create an account", create),
        Endpoint::new(Method::GET, "/api/users/{id}", admin, "Read an account", read),
        Endpoint::new(Method::PATCH, "/api/users/{id}", admin, "Change an account", update),
        Endpoint::new(Method::DELETE, "/api/users/{id}", admin, "Remove an account", remove),
        Endpoint::new(
            Method::POST,
            "/api/users/{id}/approve",
            admin,
            "Approve a self-registered account",
            activate,
        ),
        Endpoint::new(Method::POST, "/api/users/{id}/enable", admin, "Enable an account", activate),
        Endpoint::new(
            Method::POST,
            "/api/users/{id}/disable",
            admin,
            "Disable an account, ending its sessions and tokens",
            disable,
        ),
        Endpoint::new(
            Method::POST,
            "/api/users/{id}/reset",
            admin,
            "Make a one-time link that sets a new password",
            reset,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/users/{id}/sessions",
            admin,
            "End an account's sessions",
            end_sessions,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/users/{id}/sessions/{sessionId}",
            admin,
            "End one of an account's sessions",
            end_session,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/users/{id}/passkeys/{passkeyId}",
            admin,
            "Remove a passkey, and sign out the devices that may hold it",
            remove_passkey,
        ),
        Endpoint::new(
            Method::GET,
            "/api/users/{id}/credentials",
            admin,
            "List an account's sessions, passkeys and tokens",
            credentials,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/users/{id}/credentials",
            admin,
            "Remove every way into an account",
            remove_credentials,
        ),
        Endpoint::new(
            Method::POST,
            "/api/sign-everyone-out",
            admin,
            "End every session of every account",
            sign_everyone_out,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct UserPage {
    users: Vec<Account>,
    /// The `after` that gives the next page, if there may be one.
    next: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct UserResponse {
    user: Account,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    #[schemars(with = "Username")]
    username: String,
    #[schemars(with = "Option<OrBlank<Line<128>>>")]
    name: Option<String>,
    #[schemars(with = "Option<OrBlank<Email>>")]
    email: Option<String>,
    /// The instance's `default_role` by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Role")]
    role: Option<Role>,
    #[serde(default)]
    #[schemars(with = "Groups")]
    groups: Vec<String>,
    /// One that is short or easy to guess is refused. Without one, make a reset link next.
    #[schemars(length(min = 8))]
    password: Option<Secret>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResetRequest {
    /// Also remove every other way in, and end the sessions.
    #[serde(default)]
    factors: bool,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct OneTimeLink {
    /// It works once, and is shown this once.
    pub url: String,
}

#[derive(Serialize, JsonSchema)]
struct SignedOut {
    /// How many sessions ended.
    ended: u64,
}

/// Finds the account that `{id}` names: an id, a username or an email.
async fn account_from_path(call: &Call) -> Result<Account> {
    call.identity().accounts().find(&call.caller, call.path_param("id")).await
}

async fn list(
    call: Call,
    Merged { first: search, second: paging }: Merged<Search, Paging>,
) -> Result<Success<UserPage>> {
    let users =
        call.identity().accounts().search(&call.caller, &search, paging.limit()?.into()).await?;
    Ok(UserPage { next: paging.last_if_full(&users).map(|last| last.username.clone()), users }
        .into())
}

async fn create(
    call: Call,
    NewUser { username, name, email, role, groups, password }: NewUser,
) -> Result<Success<UserResponse>> {
    let role = call.identity().accounts().role_or_default(role).await?;
    let details = AccountDetails { username, name, email, role, groups };
    Ok(UserResponse {
        user: call.identity().accounts().create(&call.caller, details, password.as_ref()).await?,
    }
    .into())
}

async fn read(call: Call, _: Empty) -> Result<Success<UserResponse>> {
    Ok(UserResponse { user: account_from_path(&call).await? }.into())
}

async fn update(call: Call, update: AccountUpdate) -> Result<Success<UserResponse>> {
    Ok(UserResponse {
        user: call
            .identity()
            .accounts()
            .update(&call.caller, account_from_path(&call).await?.id, update)
            .await?,
    }
    .into())
}

async fn activate(call: Call, _: Empty) -> Result<Success<UserResponse>> {
    update(call, AccountUpdate::status(Status::Active)).await
}

async fn disable(call: Call, _: Empty) -> Result<Success<UserResponse>> {
    update(call, AccountUpdate::status(Status::Disabled)).await
}

async fn remove(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .accounts()
        .remove(&call.caller, account_from_path(&call).await?.id)
        .await
        .map(Success::empty)
}

async fn reset(call: Call, ResetRequest { factors }: ResetRequest) -> Result<Success<OneTimeLink>> {
    let link = call
        .identity()
        .password_resets()
        .create_link(
            &call.caller,
            account_from_path(&call).await?.id,
            FactorsOnReset::remove_if(factors),
        )
        .await?;
    Ok(OneTimeLink { url: link.expose().to_owned() }.into())
}

async fn end_sessions(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .sessions()
        .end_all_of(&call.caller, account_from_path(&call).await?.id)
        .await
        .map(Success::empty)
}

async fn end_session(call: Call, _: Empty) -> Result<Success<Empty>> {
    let (account, session) =
        (account_from_path(&call).await?.id, call.parse_path_param("sessionId")?);
    call.identity().sessions().end(&call.caller, account, session).await.map(Success::empty)
}

async fn remove_passkey(call: Call, _: Empty) -> Result<Success<Empty>> {
    let (account, passkey) =
        (account_from_path(&call).await?.id, call.parse_path_param("passkeyId")?);
    call.identity()
        .accounts()
        .remove_passkey(&call.caller, account, passkey)
        .await
        .map(Success::empty)
}

async fn credentials(call: Call, _: Empty) -> Result<Success<Credentials>> {
    call.identity()
        .accounts()
        .credentials(&call.caller, account_from_path(&call).await?.id)
        .await
        .map(Into::into)
}

async fn remove_credentials(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .accounts()
        .remove_credentials(&call.caller, account_from_path(&call).await?.id)
        .await
        .map(Success::empty)
}

async fn sign_everyone_out(call: Call, _: Empty) -> Result<Success<SignedOut>> {
    Ok(SignedOut { ended: call.identity().sessions().sign_everyone_out(&call.caller).await? }
        .into())
}
