//! The endpoints that drive tabs and import cookies, for agents without a CDP client.

use browser::{
    Act, MAX_UPLOAD_REQUEST_BYTES, OpenTab, Snapshot, SnapshotQuery, TabInfo,
    cookies::{self, Imported, Jar},
};
use http::{Method, header::CONTENT_TYPE};
use identity::{Result, Secret, access::Scope};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::routes::api::{
    Access, Call, Empty, Endpoint, Raw, Success, input::Input, response::MediaTypes,
};

pub fn endpoints() -> Vec<Endpoint> {
    let control = Access::Needs(Scope::BrowserControl);
    vec![
        Endpoint::new(
            Method::POST,
            "/tabs",
            control,
            "Open a tab, starting the profile's browser if need be",
            open,
        ),
        Endpoint::new(Method::GET, "/tabs", control, "List tabs", list),
        Endpoint::new(
            Method::GET,
            "/tabs/{id}/snapshot",
            control,
            "Read a tab as an accessibility tree",
            snapshot,
        ),
        Endpoint::new(Method::GET, "/tabs/{id}/screenshot", control, "See a tab", screenshot),
        Endpoint::new(
            Method::POST,
            "/tabs/{id}/act",
            control,
            "Click, type, upload, wait, navigate or do another action",
            act,
        )
        .body_limit(MAX_UPLOAD_REQUEST_BYTES),
        Endpoint::new(Method::DELETE, "/tabs/{id}", control, "Close a tab", close),
        Endpoint::new(
            Method::POST,
            "/sessions/{userId}/cookies",
            control,
            "Import cookies, as JSON or as a cookies.txt body",
            import_cookies,
        )
        .upload(cookies::MAX_BYTES),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct TabFilter {
    user_id: Option<String>,
    session_key: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct TabList {
    tabs: Vec<TabInfo>,
}

struct Png;

impl MediaTypes for Png {
    const TYPES: &[&str] = &["image/png"];
}

#[derive(JsonSchema)]
#[serde(rename_all = "camelCase")]
struct CookieImport {
    /// As Playwright or a browser extension exports them.
    #[schemars(with = "Vec<serde_json::Map<String, Value>>", length(min = 1, max = 500))]
    cookies: Jar,
    encrypt_key: Option<Secret>,
}

impl Input for CookieImport {
    fn parse(call: &Call) -> Result<Self> {
        let fields: Value = serde_json::from_slice(&call.body).unwrap_or_default();
        let encrypt_key = fields
            .get("encryptKey")
            .or(fields.get("encrypt_key"))
            .and_then(Value::as_str)
            .map(Secret::from);
        Ok(Self { cookies: Jar::read(&call.body)?, encrypt_key })
    }
}

async fn open(call: Call, request: OpenTab) -> Result<Success<TabInfo>> {
    call.browsers()?.open_tab(&call.caller, request).await.map(Into::into)
}

async fn list(
    call: Call,
    TabFilter { user_id, session_key }: TabFilter,
) -> Result<Success<TabList>> {
    let mut tabs = call.browsers()?.tabs(&call.caller, user_id.as_deref()).await?;
    tabs.retain(|tab| session_key.is_none() || tab.session_key == session_key);
    Ok(TabList { tabs }.into())
}

async fn snapshot(call: Call, query: SnapshotQuery) -> Result<Success<Snapshot>> {
    call.browsers()?.snapshot(&call.caller, call.path_param("id"), &query).await.map(Into::into)
}

async fn screenshot(call: Call, _: Empty) -> Result<Raw<Png>> {
    Ok(Raw::new((
        [(CONTENT_TYPE, "image/png")],
        call.browsers()?.screenshot(&call.caller, call.path_param("id")).await?,
    )))
}

async fn act(call: Call, action: Act) -> Result<Success<TabInfo>> {
    call.browsers()?.act(&call.caller, call.path_param("id"), action).await.map(Into::into)
}

async fn close(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.browsers()?.close_tab(&call.caller, call.path_param("id")).await.map(Success::empty)
}

async fn import_cookies(
    call: Call,
    CookieImport { cookies, encrypt_key }: CookieImport,
) -> Result<Success<Imported>> {
    call.browsers()?
        .import_cookies(&call.caller, call.path_param("userId"), cookies, encrypt_key.as_ref())
        .await
        .map(Into::into)
}
