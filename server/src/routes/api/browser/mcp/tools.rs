//! The MCP tools: their names, their argument schemas, and the operation that each one runs.

use base64::{Engine, prelude::BASE64_STANDARD};
use browser::{OpenTab, cookies::Jar, hand_off::StartLogin};
use identity::{Id, Result, Secret};
use remote::Status;
use rmcp::model::{ContentBlock, Tool};
use schemars::{JsonSchema, generate::SchemaSettings};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::routes::api::{
    Call, Success,
    browser::logins::{self, LongPoll},
    error::ApiError,
    input::{Merged, from_json_value},
};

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

/// The fields of every kind of action in one object. The APIs of language models refuse a tool
/// schema that has `oneOf` or `anyOf` at its top level.
#[derive(JsonSchema)]
#[serde(rename_all = "camelCase")]
#[expect(dead_code, reason = "it only gives the schema; the arguments are read as an `Action`")]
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

pub fn list() -> Vec<Tool> {
    vec![
        tool::<Merged<Profile, StartLogin>>(
            "start_login",
            "Ask a person to sign in to a site for you. Send them the loginUrl. The profile is \
             theirs until they are done.",
        ),
        tool::<Merged<Login, LongPoll>>(
            "check_login",
            "Whether a login is pending, completed, canceled or expired. Once it is completed, \
             its tab is signed in.",
        ),
        tool::<Login>("cancel_login", "Withdraw a login that is pending."),
        tool::<Merged<Profile, Cookies>>("import_cookies", "Add cookies to a profile."),
        tool::<OpenTab>("open_tab", "Open a tab in a profile's browser."),
        tool::<Profile>("list_tabs", "List a profile's tabs."),
        tool::<Tab>(
            "snapshot",
            "Read a tab as an accessibility tree, with a ref on each element that can be acted on.",
        ),
        tool::<Tab>("screenshot", "See a tab."),
        tool::<Merged<Tab, FlatAction>>(
            "act",
            "Click, type, press a key, scroll, navigate or go back in a tab.",
        ),
        tool::<Tab>("close_tab", "Close a tab."),
    ]
}

pub async fn run(call: &Call, name: &str, arguments: Value) -> Result<ContentBlock> {
    let (caller, browsers) = (&call.caller, call.browsers()?);
    let profile = || from_json_value(arguments.clone()).map(|Profile { user_id }| user_id);
    let tab = || from_json_value(arguments.clone()).map(|Tab { tab_id }| tab_id);
    let login = || from_json_value::<Login>(arguments.clone());
    match name {
        "start_login" => json_content(
            browsers.start_login(caller, &profile()?, from_json_value(arguments)?).await?,
        ),
        "check_login" => {
            let Login { profile, login_id } = login()?;
            let long_poll = from_json_value(arguments)?;
            json_content(logins::poll_state(call, &profile.user_id, login_id, long_poll).await?)
        }
        "cancel_login" => json_content(
            browsers.end_login(caller, &profile()?, login()?.login_id, Status::Canceled).await?,
        ),
        "import_cookies" => {
            call.state.rate_limits.upload.check(call.info.client)?;
            let Cookies { cookies, encrypt_key } = from_json_value(arguments.clone())?;
            let (profile, jar) = (profile()?, Jar::from_json(&cookies)?);
            json_content(
                browsers.import_cookies(caller, &profile, jar, encrypt_key.as_ref()).await?,
            )
        }
        "open_tab" => json_content(browsers.open_tab(caller, from_json_value(arguments)?).await?),
        "list_tabs" => {
            let tabs = browsers.tabs(caller, Some(&profile()?)).await?;
            json_content(json!({ "tabs": tabs }))
        }
        "snapshot" => {
            let page = browsers.snapshot(caller, &tab()?).await?;
            Ok(ContentBlock::text(format!("URL: {}\n{}", page.url, page.snapshot)))
        }
        "screenshot" => {
            let png = browsers.screenshot(caller, &tab()?).await?;
            Ok(ContentBlock::image(BASE64_STANDARD.encode(png), "image/png"))
        }
        "act" => json_content(browsers.act(caller, &tab()?, from_json_value(arguments)?).await?),
        "close_tab" => json_content(Success::empty(browsers.close_tab(caller, &tab()?).await?)),
        _ => Err(ApiError::UnknownTool.into()),
    }
}

fn json_content(fields: impl Serialize) -> Result<ContentBlock> {
    Ok(ContentBlock::text(serde_json::to_string(&fields)?))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use schemars::schema_for;

    use super::*;

    #[test]
    fn the_act_tool_offers_every_action_and_field() {
        let (flat, action) = (json!(schema_for!(FlatAction)), json!(schema_for!(remote::Action)));
        let variants = action["oneOf"].as_array().unwrap();
        let names = Value::from_iter(
            variants.iter().map(|variant| variant["properties"]["action"]["const"].clone()),
        );
        assert_eq!(flat["properties"]["action"]["enum"], names);

        let fields = |schema: &Value| -> BTreeSet<String> {
            schema["properties"].as_object().unwrap().keys().cloned().collect()
        };
        assert_eq!(fields(&flat), variants.iter().flat_map(fields).collect());
    }
}
