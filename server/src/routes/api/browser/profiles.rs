use http::Method;
use identity::{
    Result,
    access::{Operation, Scope},
    profile::{
        BrowserProfile, ExportRequest, ExportedProfile, ImportRequest, MAX_EXPORT_BYTES,
        NewProfile, ProfileUpdate,
    },
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::routes::api::{Access, Call, Endpoint, Nothing, Success};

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
            "Delete a profile and its state",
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
struct Profiles {
    profiles: Vec<BrowserProfile>,
}

#[derive(Serialize, JsonSchema)]
struct One {
    profile: BrowserProfile,
}

#[derive(Deserialize, JsonSchema)]
struct Copy {
    /// The copy's id.
    id: String,
}

fn one(profile: BrowserProfile) -> Success<One> {
    One { profile }.into()
}

async fn list(call: Call, _: Nothing) -> Result<Success<Profiles>> {
    Ok(Profiles {
        profiles: call.identity().profiles().list(&call.caller, Operation::ReadProfiles).await?,
    }
    .into())
}

async fn create(call: Call, new: NewProfile) -> Result<Success<One>> {
    call.identity().profiles().create(&call.caller, new).await.map(one)
}

async fn read(call: Call, _: Nothing) -> Result<Success<One>> {
    call.identity()
        .profiles()
        .get(&call.caller, Operation::ReadProfiles, call.text_param("id"))
        .await
        .map(one)
}

async fn update(call: Call, update: ProfileUpdate) -> Result<Success<One>> {
    call.browsers()?.update_profile(&call.caller, call.text_param("id"), update).await.map(one)
}

async fn delete(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.browsers()?.delete_profile(&call.caller, call.text_param("id")).await.map(Success::done)
}

async fn clone(call: Call, Copy { id }: Copy) -> Result<Success<One>> {
    call.browsers()?.clone_profile(&call.caller, call.text_param("id"), id).await.map(one)
}

async fn export(call: Call, request: ExportRequest) -> Result<Success<ExportedProfile>> {
    call.browsers()?
        .export_profile(&call.caller, call.text_param("id"), request)
        .await
        .map(Into::into)
}

async fn import(call: Call, request: ImportRequest) -> Result<Success<One>> {
    call.identity().profiles().import(&call.caller, request).await.map(one)
}
