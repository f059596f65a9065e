//! The same operations as tools, over MCP's streamable HTTP.
//!
//! It is stateless: each request brings its token, and a hand-off outlasts any MCP session.

use std::sync::Arc;

use axum::body::Body;
use base64::{Engine, prelude::BASE64_STANDARD};
use browser::{
    OpenTab,
    cookies::{self, Jar},
    hand_off::StartLogin,
};
use http::{Method, Request};
use identity::{Error, Id, Result, Secret};
use remote::Status;
use rmcp::{
    ErrorData, RoleServer, ServerHandler,
    model::{
        CallToolRequestParams, CallToolResponse, CallToolResult, ContentBlock, Implementation,
        ListToolsResult, PaginatedRequestParams, ServerCapabilities, ServerConfig, Tool,
    },
    service::RequestContext,
    transport::streamable_http_server::{
        StreamableHttpServerConfig, StreamableHttpService, session::never::NeverSessionManager,
    },
};
use schemars::{JsonSchema, generate::SchemaSettings};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::logins::{self, Patience};
use crate::routes::api::error::ApiError;
use crate::routes::api::{
    Access, Call, Endpoint, Raw, Success,
    call::{Both, Unread, from_value},
    reply::Media,
};

const MAX_REQUEST_BYTES: usize = cookies::MAX_BYTES;
const INSTRUCTIONS: &str = "A browser whose logins are kept in a profile (userId). When a page \
                            wants a sign-in, never ask for the password: call start_login, send \
                            its loginUrl to your operator, and call check_login until it is no \
                            longer pending.";

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            Method::POST,
            "/mcp",
            Access::AnyCaller,
            "The Model Context Protocol, for a token",
            serve,
        )
        .taking(MAX_REQUEST_BYTES),
    ]
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Profile {
    /// The browser profile's id.
    user_id: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Login {
    #[serde(flatten)]
    profile: Profile,
    login_id: Id,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Tab {
    tab_id: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Cookies {
    /// A list of cookies as Playwright writes them, or the text of a cookies.txt.
    #[schemars(extend("type" = ["array", "string"]))]
    cookies: Value,
    encrypt_key: Option<Secret>,
}

/// An action's fields side by side: models' APIs refuse a schema that is a choice at its top.
#[derive(JsonSchema)]
#[serde(rename_all = "camelCase")]
#[expect(dead_code, reason = "it only describes; the arguments are read as an `Action`")]
struct FlatAction {
    #[schemars(extend("enum" = ["click", "type", "press", "scroll", "navigate", "back"]))]
    action: String,
    /// An element of the last snapshot, such as e3.
    r#ref: Option<String>,
    x: Option<f64>,
    y: Option<f64>,
    delta_x: Option<f64>,
    delta_y: Option<f64>,
    /// Says yes to a confirm() that a click raises.
    accept_dialog: Option<bool>,
    text: Option<String>,
    /// Such as Enter or Control+a.
    key: Option<String>,
    url: Option<String>,
}

fn tool<Arguments: JsonSchema>(name: &'static str, description: &'static str) -> Tool {
    let schema = SchemaSettings::draft2020_12()
        .with(|settings| settings.inline_subschemas = true)
        .into_generator()
        .into_root_schema_for::<Arguments>();
    let mut schema: Map<String, Value> = schema.as_object().cloned().unwrap_or_default();
    schema.retain(|key, _| !matches!(key.as_str(), "title" | "description"));
    Tool::new(name, description, schema)
}

fn tools() -> Vec<Tool> {
    vec![
        tool::<Both<Profile, StartLogin>>(
            "start_login",
            "Ask a person to sign in to a site for you. Send them the loginUrl. The profile is \
             theirs until they are done.",
        ),
        tool::<Both<Login, Patience>>(
            "check_login",
            "Whether a login is pending, completed, canceled or expired. Once it is completed, \
             its tab is signed in.",
        ),
        tool::<Login>("cancel_login", "Withdraw a login that is pending."),
        tool::<Both<Profile, Cookies>>("import_cookies", "Add cookies to a profile."),
        tool::<OpenTab>("open_tab", "Open a tab in a profile's browser."),
        tool::<Profile>("list_tabs", "List a profile's tabs."),
        tool::<Tab>(
            "snapshot",
            "Read a tab as an accessibility tree, with a ref on each element that can be acted on.",
        ),
        tool::<Tab>("screenshot", "See a tab."),
        tool::<Both<Tab, FlatAction>>(
            "act",
            "Click, type, press a key, scroll, navigate or go back in a tab.",
        ),
        tool::<Tab>("close_tab", "Close a tab."),
    ]
}

#[derive(Clone)]
struct Tools(Arc<Call>);

impl Tools {
    async fn run(&self, name: &str, arguments: Value) -> Result<ContentBlock> {
        let (call, caller, browsers) = (&*self.0, &self.0.caller, self.0.browsers()?);
        let profile = || from_value(arguments.clone()).map(|Profile { user_id }| user_id);
        let tab = || from_value(arguments.clone()).map(|Tab { tab_id }| tab_id);
        let login = || from_value::<Login>(arguments.clone());
        match name {
            "start_login" => json(
                browsers.start_login(caller, &profile()?, from_value(arguments.clone())?).await?,
            ),
            "check_login" => json(
                logins::state(
                    call,
                    &login()?.profile.user_id,
                    login()?.login_id,
                    from_value(arguments.clone())?,
                )
                .await?,
            ),
            "cancel_login" => json(
                browsers
                    .end_login(caller, &profile()?, login()?.login_id, Status::Canceled)
                    .await?,
            ),
            "import_cookies" => {
                call.state.rate_limits.upload.check(call.info.client)?;
                let Cookies { cookies, encrypt_key } = from_value(arguments.clone())?;
                json(
                    browsers
                        .import_cookies(
                            caller,
                            &profile()?,
                            Jar::from_json(&cookies)?,
                            encrypt_key.as_ref(),
                        )
                        .await?,
                )
            }
            "open_tab" => json(browsers.open_tab(caller, from_value(arguments.clone())?).await?),
            "list_tabs" => {
                json(serde_json::json!({ "tabs": browsers.tabs(caller, Some(&profile()?)).await? }))
            }
            "snapshot" => browsers
                .snapshot(caller, &tab()?)
                .await
                .map(|page| ContentBlock::text(format!("URL: {}\n{}", page.url, page.snapshot))),
            "screenshot" => Ok(ContentBlock::image(
                BASE64_STANDARD.encode(browsers.screenshot(caller, &tab()?).await?),
                "image/png",
            )),
            "act" => json(browsers.act(caller, &tab()?, from_value(arguments.clone())?).await?),
            "close_tab" => json(Success::done(browsers.close_tab(caller, &tab()?).await?)),
            _ => Err(ApiError::UnknownTool.into()),
        }
    }
}

fn json(fields: impl Serialize) -> Result<ContentBlock> {
    Ok(ContentBlock::text(serde_json::to_string(&fields)?))
}

impl ServerHandler for Tools {
    fn get_info(&self) -> ServerConfig {
        let mut info = ServerConfig::new(ServerCapabilities::builder().enable_tools().build());
        (info.server_info, info.instructions) = (
            Implementation::new("doorward", env!("CARGO_PKG_VERSION")),
            Some(INSTRUCTIONS.to_owned()),
        );
        info
    }

    async fn list_tools(
        &self,
        _: Option<PaginatedRequestParams>,
        _: RequestContext<RoleServer>,
    ) -> Result<ListToolsResult, ErrorData> {
        Ok(ListToolsResult::with_all_items(tools()))
    }

    async fn call_tool(
        &self,
        request: CallToolRequestParams,
        _: RequestContext<RoleServer>,
    ) -> Result<CallToolResponse, ErrorData> {
        Ok(CallToolResponse::Complete(
            match self.run(&request.name, request.arguments.unwrap_or_default().into()).await {
                Ok(content) => CallToolResult::success(vec![content]),
                Err(error) => CallToolResult::error(vec![ContentBlock::text(format!(
                    "{error} (code {})",
                    error.code as i32
                ))]),
            },
        ))
    }
}

struct Rpc;

impl Media for Rpc {
    const TYPES: &[&str] = &["application/json", "text/event-stream"];
}

async fn serve(call: Call, _: Unread) -> Result<Raw<Rpc>> {
    call.caller.active_grant()?.token().ok_or_else(Error::signed_out)?;
    let request = Request::from_parts(call.parts.clone(), Body::from(call.body.clone()));
    // The check on Host is for servers without a token, against DNS rebinding.
    let config = StreamableHttpServerConfig::default()
        .with_legacy_session_mode(false)
        .with_json_response(true)
        .disable_allowed_hosts()
        .with_max_request_body_bytes(MAX_REQUEST_BYTES);
    let tools = Tools(Arc::new(call));
    let service = StreamableHttpService::new(
        move || Ok(tools.clone()),
        Arc::new(NeverSessionManager::default()),
        config,
    );
    Ok(Raw::new(service.handle(request).await.map(Body::new)))
}
