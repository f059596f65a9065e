//! The MCP tools: their names, their argument schemas, and the operation that each one runs.

use base64::{Engine, prelude::BASE64_STANDARD};
use browser::{OpenTab, SnapshotQuery, TabInfo, cookies::Jar, hand_off::StartLogin};
use identity::{Id, Result, Secret};
use remote::Status;
use rmcp::model::{ContentBlock, Tool};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{
    act::{self, FlatAction},
    arguments::{self, ArgumentError},
    downloads,
    schema::{Effect, Reach, tool},
    snapshot,
};
use crate::routes::api::{
    Call, Success,
    browser::logins::{self, LongPoll},
    error::ApiError,
    input::{Merged, from_json_value},
};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Profile {
    /// The browser profile's id. Leave it out if your token has only one profile.
    user_id: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Login {
    /// From start_login.
    login_id: Id,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Tab {
    /// From open_tab, list_tabs or start_login.
    tab_id: String,
    /// Not needed. If given, it must be the tab's profile.
    user_id: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Cookies {
    /// A list of cookies as Playwright writes them, or the text of a cookies.txt.
    #[schemars(with = "CookieJar")]
    cookies: Value,
    encrypt_key: Option<Secret>,
}

#[derive(JsonSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it only gives the schema; the cookies are read as a `Jar`")]
enum CookieJar {
    List(Vec<Cookie>),
    File(String),
}

/// No field is required, since a cookie that lacks one is rejected without failing the others.
#[derive(Default, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
#[schemars(description = "A cookie. It needs a name, a value, and a domain or url.")]
struct Cookie {
    name: String,
    value: String,
    domain: String,
    url: String,
    path: String,
    /// In seconds since 1970, or -1 for a session cookie.
    expires: f64,
    http_only: bool,
    secure: bool,
    /// Strict, Lax or None.
    same_site: String,
}

pub fn list() -> Vec<Tool> {
    let mut tools = vec![
        tool::<Merged<Profile, StartLogin>>(
            "start_login",
            "Ask a person to sign in",
            (Effect::Adds, Reach::Web),
            "Ask a person to sign in to a site for you, whenever a page wants a password or a \
             code. Send them the loginUrl, then call check_login. If notified is false, nobody \
             else has told them. The profile is theirs until they are done. Afterwards \
             tabId shows the signed-in page.",
        ),
        tool::<Merged<Profile, Merged<Login, LongPoll>>>(
            "check_login",
            "Check a login",
            (Effect::Reads, Reach::Doorward),
            "Whether a login is pending, completed, canceled or expired. Call it with wait: 50 \
             until it is no longer pending. blockedHosts names hosts outside allowedDomain that \
             the login needed: the person may allow them, so go on waiting. Once it is completed, take a snapshot of its tab.",
        ),
        tool::<Merged<Profile, Login>>(
            "cancel_login",
            "Cancel a login",
            (Effect::Replaces, Reach::Doorward),
            "Withdraw a login that is pending. Nothing that the person did is kept.",
        ),
        tool::<Merged<Profile, Cookies>>(
            "import_cookies",
            "Import cookies",
            (Effect::Replaces, Reach::Doorward),
            "Add cookies to a profile. Each replaces any of the same name, domain and path.",
        ),
        tool::<OpenTab>(
            "open_tab",
            "Open a tab",
            (Effect::Adds, Reach::Web),
            "Start here: open a URL in a new tab of the profile's browser, which keeps its \
             logins. Pass the tabId to snapshot to read the page, and to act to use it.",
        ),
        tool::<Profile>(
            "list_tabs",
            "List tabs",
            (Effect::Reads, Reach::Web),
            "List a profile's tabs. A popup or a new tab that a click opened is found here.",
        ),
        tool::<Merged<Tab, SnapshotQuery>>(
            "snapshot",
            "Read a tab",
            (Effect::Reads, Reach::Web),
            snapshot::DESCRIPTION,
        ),
        tool::<Tab>(
            "screenshot",
            "See a tab",
            (Effect::Reads, Reach::Web),
            "A picture of what a tab shows now. Its pixels are the x and y that act takes. Use it \
             for what a snapshot cannot tell, such as a chart or a canvas.",
        ),
        tool::<Merged<Tab, FlatAction>>(
            "act",
            "Act in a tab",
            (Effect::Anything, Reach::Web),
            act::DESCRIPTION,
        ),
        tool::<Tab>(
            "close_tab",
            "Close a tab",
            (Effect::Replaces, Reach::Doorward),
            "Close a tab. The profile stays signed in.",
        ),
    ];
    tools.extend(downloads::list());
    tools
}

pub async fn run(
    call: &Call,
    name: &str,
    arguments: Map<String, Value>,
) -> Result<Vec<ContentBlock>> {
    let tool = list().into_iter().find(|tool| tool.name == name).ok_or(ApiError::UnknownTool)?;
    let arguments = arguments::check(&tool, arguments)?;
    if downloads::list().contains(&tool) {
        return downloads::run(call, name, arguments).await;
    }
    Ok(vec![run_checked(call, name, arguments).await?])
}

async fn run_checked(call: &Call, name: &str, arguments: Value) -> Result<ContentBlock> {
    let (caller, browsers) = (&call.caller, call.browsers()?);
    let ids = pick(&arguments, ["tabId", "userId"]);
    let Profile { user_id } = from_json_value(ids.clone())?;
    let profile = || browsers.profile_or_default(caller, user_id.as_deref());
    let tab = || tab_id(ids.clone());
    let login = || from_json_value(arguments.clone()).map(|Login { login_id }| login_id);
    match name {
        "start_login" => json_content(
            browsers.start_login(caller, &profile().await?, from_json_value(arguments)?).await?,
        ),
        "check_login" => {
            let (id, long_poll) = (login()?, from_json_value(arguments)?);
            json_content(logins::poll_state(call, &profile().await?, id, long_poll).await?)
        }
        "cancel_login" => json_content(
            browsers.end_login(caller, &profile().await?, login()?, Status::Canceled).await?,
        ),
        "import_cookies" => {
            call.state.rate_limits.upload.check(call.info.client)?;
            let Cookies { cookies, encrypt_key } = from_json_value(arguments)?;
            let (profile, jar) = (profile().await?, Jar::from_json(&cookies)?);
            json_content(
                browsers.import_cookies(caller, &profile, jar, encrypt_key.as_ref()).await?,
            )
        }
        "open_tab" => json_content(browsers.open_tab(caller, from_json_value(arguments)?).await?),
        "list_tabs" => {
            let tabs = browsers.tabs(caller, Some(&profile().await?)).await?;
            json_content(json!({ "tabs": tabs }))
        }
        "snapshot" => {
            let page = browsers.snapshot(caller, &tab()?, &from_json_value(arguments)?).await?;
            Ok(ContentBlock::text(snapshot::text(page)))
        }
        "screenshot" => {
            let png = browsers.screenshot(caller, &tab()?).await?;
            Ok(ContentBlock::image(BASE64_STANDARD.encode(png), "image/png"))
        }
        "act" => json_content(browsers.act(caller, &tab()?, act::parse(arguments)?).await?),
        "close_tab" => json_content(Success::empty(browsers.close_tab(caller, &tab()?).await?)),
        _ => Err(ApiError::UnknownTool.into()),
    }
}

/// Copies only these arguments, since the others may be whole files.
fn pick(arguments: &Value, names: [&str; 2]) -> Value {
    names.into_iter().filter_map(|name| Some((name, arguments.get(name)?.clone()))).collect()
}

fn tab_id(arguments: Value) -> Result<String> {
    let Tab { tab_id, user_id } = from_json_value(arguments)?;
    match TabInfo::profile_of(&tab_id).zip(user_id) {
        Some((own, given)) if own != given => Err(ArgumentError::OtherProfile.into()),
        _ => Ok(tab_id),
    }
}

pub(super) fn json_content(fields: impl Serialize) -> Result<ContentBlock> {
    Ok(ContentBlock::text(serde_json::to_string(&fields)?))
}
