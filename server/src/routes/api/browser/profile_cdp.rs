//! A profile's CDP address, which never changes and so can go into a client's configuration.

use http::Method;
use identity::{
    Result,
    access::{Operation, Scope},
    profile::BrowserProfile,
};
use schemars::JsonSchema;
use serde::Serialize;
use urls::Route;

use super::sessions::{cdp_upgrade, serve_cdp, websocket_origin};
use crate::routes::api::{
    Access, Call, Empty, Endpoint, Raw, Success, response::WebSocketHandshake,
};

pub fn endpoints() -> Vec<Endpoint> {
    let control = Access::Needs(Scope::BrowserControl);
    let discovery = |path| {
        Endpoint::new(Method::GET, path, control, "The WebSocket, for a client given http://", find)
    };
    vec![
        Endpoint::new(
            Method::GET,
            urls::ProfileCdp::RELATIVE_PATH,
            control,
            "The DevTools protocol, as a WebSocket, starting the profile's browser if need be",
            connect,
        ),
        discovery("/api/profiles/{id}/cdp/json/version"),
        // Playwright adds the slash.
        discovery("/api/profiles/{id}/cdp/json/version/"),
    ]
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CdpDiscovery {
    web_socket_debugger_url: String,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "BrowserProfile")]
pub(super) struct ProfileWithAddress {
    #[serde(flatten)]
    profile: BrowserProfile,
    /// It never changes. Connect to it with your token in the `Authorization` header.
    cdp_url: String,
}

impl ProfileWithAddress {
    pub fn new(call: &Call, profile: BrowserProfile) -> Self {
        Self { cdp_url: url(call, &profile.id), profile }
    }
}

fn url(call: &Call, profile_id: &str) -> String {
    urls::ProfileCdp { id: &profile_id }.absolute(&websocket_origin(call))
}

async fn connect(mut call: Call, _: Empty) -> Result<Raw<WebSocketHandshake>> {
    // This comes first, so that a plain GET starts nothing.
    let upgrade = cdp_upgrade(&mut call).await?;
    let (id, key) = (call.path_param("id"), call.encrypt_key());
    let relay = call.browsers()?.connect_profile_cdp(&call.caller, id, key.as_ref()).await?;
    Ok(serve_cdp(upgrade, relay))
}

async fn find(call: Call, _: Empty) -> Result<Success<CdpDiscovery>> {
    let profiles = call.identity().profiles();
    let profile =
        profiles.get(&call.caller, Operation::DriveBrowser, call.path_param("id")).await?;
    Ok(CdpDiscovery { web_socket_debugger_url: url(&call, &profile.id) }.into())
}
