//! The endpoints that manage browser profiles.

use http::Method;
use identity::{
    Result,
    access::{Operation, Scope},
    profile::{
        BrowserProfile, ExportRequest, ExportedProfile, ImportRequest, MAX_EXPORT_BYTES,
        NewProfile, ProfileSearch, ProfileUpdate,
    },
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::profile_cdp::ProfileWithAddress;
use crate::routes::api::{Access, Call, Empty, Endpoint, Success};

pub fn endpoints() -> Vec<Endpoint> {
    let (read_scope, write) =
        (Access::Needs(Scope::ProfileRead), Access::Needs(Scope::ProfileWrite));
    vec![
        Endpoint::new(Method::GET, "/api/profiles", read_scope, "List browser profiles", list),
        Endpoint::new(Method::POST, "/api/profiles", write, "Create a profile", create),
        Endpoint::new(Method::GET, "/api/profiles/{id}", read_scope, "Read a profile", read),
        Endpoint::new(
            Method::PATCH,
            "/api/profiles/{id}",
            write,
            "Change, lock or unlock a profile",
            update,
        ),
        Endpoint::new(
            Method::DELETE,
            "/api/profiles/{id}",
            write,
            "Move a profile to the bin",
            delete,
        ),
        Endpoint::new(
            Method::POST,
            "/api/profiles/{id}/clone",
            write,
            "Copy a profile with its state",
            clone,
        ),
        Endpoint::new(Method::POST, "/api/profiles/{id}/export", write, "Export a profile", export),
        Endpoint::new(
            Method::POST,
            "/api/profiles/import",
            write,
            "Import an exported profile",
            import,
        )
        .upload(MAX_EXPORT_BYTES),
    ]
}

#[derive(Serialize, JsonSchema)]
struct ProfileList {
    profiles: Vec<ProfileWithAddress>,
}

#[derive(Serialize, JsonSchema)]
pub(super) struct ProfileResponse {
    profile: ProfileWithAddress,
}

#[derive(Deserialize, JsonSchema)]
struct CloneRequest {
    /// The copy's id.
    id: String,
}

pub(super) fn profile_response(call: &Call, profile: BrowserProfile) -> Success<ProfileResponse> {
    ProfileResponse { profile: ProfileWithAddress::new(call, profile) }.into()
}

async fn list(call: Call, search: ProfileSearch) -> Result<Success<ProfileList>> {
    let mut profiles =
        call.identity().profiles().list(&call.caller, Operation::ReadProfiles).await?;
    profiles.retain(|profile| search.matches(profile));
    let profiles = profiles.into_iter().map(|it| ProfileWithAddress::new(&call, it)).collect();
    Ok(ProfileList { profiles }.into())
}

async fn create(call: Call, new: NewProfile) -> Result<Success<ProfileResponse>> {
    call.identity()
        .profiles()
        .create(&call.caller, new)
        .await
        .map(|profile| profile_response(&call, profile))
}

async fn read(call: Call, _: Empty) -> Result<Success<ProfileResponse>> {
    call.identity()
        .profiles()
        .get(&call.caller, Operation::ReadProfiles, call.path_param("id"))
        .await
        .map(|profile| profile_response(&call, profile))
}

async fn update(call: Call, update: ProfileUpdate) -> Result<Success<ProfileResponse>> {
    call.browsers()?
        .update_profile(&call.caller, call.path_param("id"), update)
        .await
        .map(|profile| profile_response(&call, profile))
}

async fn delete(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.browsers()?.delete_profile(&call.caller, call.path_param("id")).await.map(Success::empty)
}

async fn clone(call: Call, CloneRequest { id }: CloneRequest) -> Result<Success<ProfileResponse>> {
    call.browsers()?
        .clone_profile(&call.caller, call.path_param("id"), id)
        .await
        .map(|profile| profile_response(&call, profile))
}

async fn export(call: Call, request: ExportRequest) -> Result<Success<ExportedProfile>> {
    call.browsers()?
        .export_profile(&call.caller, call.path_param("id"), request)
        .await
        .map(Into::into)
}

async fn import(call: Call, request: ImportRequest) -> Result<Success<ProfileResponse>> {
    call.identity()
        .profiles()
        .import(&call.caller, request, browser::check_archive)
        .await
        .map(|profile| profile_response(&call, profile))
}
