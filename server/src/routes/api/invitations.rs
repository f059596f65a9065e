//! The endpoints that manage invitations.

use http::Method;
use identity::{
    Result,
    access::Scope,
    account::{Invitation, InvitationTerms},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Access, Call, Empty, Endpoint, Success, users::OneTimeLink};

pub fn endpoints() -> Vec<Endpoint> {
    let admin = Access::Needs(Scope::Admin);
    vec![
        Endpoint::new(Method::GET, "/api/invitations", admin, "List open invitations", list),
        Endpoint::new(
            Method::POST,
            "/api/invitations",
            admin,
            "Make a one-time link that creates an account",
            create,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/invitations/{id}",
            admin,
            "Revoke an invitation",
            revoke,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct InvitationList {
    invitations: Vec<Invitation>,
}

#[derive(Serialize, JsonSchema)]
struct CreatedInvitation {
    #[serde(flatten)]
    link: OneTimeLink,
    #[serde(flatten)]
    invitation: Invitation,
}

async fn list(call: Call, _: Empty) -> Result<Success<InvitationList>> {
    Ok(InvitationList { invitations: call.identity().invitations().list(&call.caller).await? }
        .into())
}

async fn create(call: Call, terms: InvitationTerms) -> Result<Success<CreatedInvitation>> {
    let (invitation, link) = call.identity().invitations().create(&call.caller, terms).await?;
    Ok(CreatedInvitation { link: OneTimeLink { url: link.expose().to_owned() }, invitation }.into())
}

async fn revoke(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .invitations()
        .revoke(&call.caller, call.parse_path_param("id")?)
        .await
        .map(Success::empty)
}
