//! The endpoints of the bin, in which deleted profiles wait.

use http::Method;
use identity::{
    Result,
    access::Scope,
    profile::{DeletedProfile, RestoreRequest},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::profiles::{ProfileResponse, profile_response};
use crate::routes::api::{Access, Call, Empty, Endpoint, Success};

pub fn endpoints() -> Vec<Endpoint> {
    let admin = Access::Needs(Scope::Admin);
    vec![
        Endpoint::new(Method::GET, "/api/profile-bin", admin, "List deleted profiles", list),
        Endpoint::new(
            Method::POST,
            "/api/profile-bin/{id}/restore",
            admin,
            "Restore a deleted profile",
            restore,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/profile-bin/{id}",
            admin,
            "Delete a profile for good",
            purge,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct DeletedProfileList {
    profiles: Vec<DeletedProfile>,
}

async fn list(call: Call, _: Empty) -> Result<Success<DeletedProfileList>> {
    let profiles = call.identity().profile_bin().list(&call.caller).await?;
    Ok(DeletedProfileList { profiles }.into())
}

async fn restore(call: Call, request: RestoreRequest) -> Result<Success<ProfileResponse>> {
    let id = call.parse_path_param("id")?;
    call.identity()
        .profile_bin()
        .restore(&call.caller, id, request)
        .await
        .map(|profile| profile_response(&call, profile))
}

async fn purge(call: Call, _: Empty) -> Result<Success<Empty>> {
    let id = call.parse_path_param("id")?;
    call.identity().profile_bin().purge(&call.caller, id).await.map(Success::empty)
}
