use http::Method;
use identity::{
    Result, Secret,
    access::{Role, Scope},
    account::{
        Account, AccountDetails, AccountUpdate, Credentials, Factors, Invitation, InvitationTerms,
        Search, Status,
    },
    schema::{Email, Groups, Line, OrBlank, Username},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    Access, Call, Endpoint, Nothing, Success,
    call::{Both, Paging},
};

/// `{id}` may also be a username or an email.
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
        Endpoint::new(Method::GET, "/api/invitations", admin, "List open invitations", invitations),
        Endpoint::new(
            Method::POST,
            "/api/invitations",
            admin,
            "Make a one-time link that creates an account",
            invite,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/invitations/{id}",
            admin,
            "Revoke an invitation",
            revoke_invitation,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Users {
    users: Vec<Account>,
    /// The `after` that gives the next page, if there may be one.
    next: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct User {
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
struct Reset {
    /// Also remove every other way in, and end the sessions.
    #[serde(default)]
    factors: bool,
}

#[derive(Serialize, JsonSchema)]
struct Link {
    /// It works once, and is shown this once.
    url: String,
}

#[derive(Serialize, JsonSchema)]
struct Invitations {
    invitations: Vec<Invitation>,
}

#[derive(Serialize, JsonSchema)]
struct Invited {
    #[serde(flatten)]
    link: Link,
    #[serde(flatten)]
    invitation: Invitation,
}

#[derive(Serialize, JsonSchema)]
struct SignedOut {
    /// How many sessions ended.
    ended: u64,
}

async fn named(call: &Call) -> Result<Account> {
    call.identity().accounts().find(&call.caller, call.text_param("id")).await
}

async fn list(
    call: Call,
    Both { first: search, second: paging }: Both<Search, Paging>,
) -> Result<Success<Users>> {
    let users =
        call.identity().accounts().search(&call.caller, &search, paging.limit()?.into()).await?;
    Ok(Users { next: paging.last_if_full(&users).map(|last| last.username.clone()), users }.into())
}

async fn create(
    call: Call,
    NewUser { username, name, email, role, groups, password }: NewUser,
) -> Result<Success<User>> {
    let role = call.identity().accounts().role_or_default(role).await?;
    let details = AccountDetails { username, name, email, role, groups };
    Ok(User {
        user: call.identity().accounts().create(&call.caller, details, password.as_ref()).await?,
    }
    .into())
}

async fn read(call: Call, _: Nothing) -> Result<Success<User>> {
    Ok(User { user: named(&call).await? }.into())
}

async fn update(call: Call, update: AccountUpdate) -> Result<Success<User>> {
    Ok(User {
        user: call
            .identity()
            .accounts()
            .update(&call.caller, named(&call).await?.id, update)
            .await?,
    }
    .into())
}

async fn activate(call: Call, _: Nothing) -> Result<Success<User>> {
    update(call, AccountUpdate::status(Status::Active)).await
}

async fn disable(call: Call, _: Nothing) -> Result<Success<User>> {
    update(call, AccountUpdate::status(Status::Disabled)).await
}

async fn remove(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.identity().accounts().remove(&call.caller, named(&call).await?.id).await.map(Success::done)
}

async fn reset(call: Call, Reset { factors }: Reset) -> Result<Success<Link>> {
    let link = call
        .identity()
        .password_resets()
        .create_link(&call.caller, named(&call).await?.id, Factors::remove_if(factors))
        .await?;
    Ok(Link { url: link.expose().to_owned() }.into())
}

async fn end_sessions(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.identity()
        .sessions()
        .end_all_of(&call.caller, named(&call).await?.id)
        .await
        .map(Success::done)
}

async fn end_session(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    let (account, session) = (named(&call).await?.id, call.param("sessionId")?);
    call.identity().sessions().end(&call.caller, account, session).await.map(Success::done)
}

async fn remove_passkey(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    let (account, passkey) = (named(&call).await?.id, call.param("passkeyId")?);
    call.identity()
        .accounts()
        .remove_passkey(&call.caller, account, passkey)
        .await
        .map(Success::done)
}

async fn credentials(call: Call, _: Nothing) -> Result<Success<Credentials>> {
    call.identity()
        .accounts()
        .credentials(&call.caller, named(&call).await?.id)
        .await
        .map(Into::into)
}

async fn remove_credentials(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.identity()
        .accounts()
        .remove_credentials(&call.caller, named(&call).await?.id)
        .await
        .map(Success::done)
}

async fn sign_everyone_out(call: Call, _: Nothing) -> Result<Success<SignedOut>> {
    Ok(SignedOut { ended: call.identity().sessions().sign_everyone_out(&call.caller).await? }
        .into())
}

async fn invitations(call: Call, _: Nothing) -> Result<Success<Invitations>> {
    Ok(Invitations { invitations: call.identity().invitations().list(&call.caller).await? }.into())
}

async fn invite(call: Call, terms: InvitationTerms) -> Result<Success<Invited>> {
    let (invitation, link) = call.identity().invitations().create(&call.caller, terms).await?;
    Ok(Invited { link: Link { url: link.expose().to_owned() }, invitation }.into())
}

async fn revoke_invitation(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.identity().invitations().revoke(&call.caller, call.param("id")?).await.map(Success::done)
}
