//! One request to the API: limited, identified and read.

use std::{collections::HashMap, str::FromStr, sync::Arc};

use axum::{
    RequestPartsExt,
    body::{Bytes, HttpBody},
    extract::{MatchedPath, Path, Request, WebSocketUpgrade},
};
use http::{Method, request::Parts};
use identity::{Caller, Error, Identity, Result, caller::Channel};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::{Access, endpoint::Rules, error::ApiError};
use crate::{
    request::{RequestInfo, body::read_body, credentials},
    routes::RouteState,
};

pub struct Call {
    pub state: Arc<RouteState>,
    pub caller: Caller,
    pub parts: Parts,
    pub info: RequestInfo,
    pub body: Bytes,
    params: HashMap<String, String>,
}

/// The input, or the answer, of a route that has none.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Nothing {}

/// Two inputs from one query. `serde(flatten)` would turn its numbers into text.
#[derive(JsonSchema)]
pub struct Both<A, B> {
    #[schemars(flatten)]
    pub first: A,
    #[schemars(flatten)]
    pub second: B,
}

#[derive(Deserialize, JsonSchema)]
pub struct Paging {
    /// 100 by default.
    #[schemars(range(min = 1, max = 1000))]
    limit: Option<u16>,
}

impl Paging {
    pub fn limit(&self) -> Result<u16> {
        Some(self.limit.unwrap_or(100))
            .filter(|limit| (1..=1000).contains(limit))
            .ok_or_else(|| ApiError::LimitOutOfRange.into())
    }

    /// The last of `page`, if another page may follow it.
    pub fn last_if_full<'a, T>(&self, page: &'a [T]) -> Option<&'a T> {
        page.get(usize::from(self.limit().ok()?) - 1)
    }
}

/// What a handler takes.
pub trait Input: JsonSchema + Send + Sized + 'static {
    fn read(call: &Call) -> Result<Self>;
}

impl<I: DeserializeOwned + JsonSchema + Send + 'static> Input for I {
    fn read(call: &Call) -> Result<Self> {
        if takes_body(&call.parts.method) { from_json(&call.body) } else { call.query() }
    }
}

/// For a handler that reads the body itself.
#[derive(JsonSchema)]
pub struct Unread {}

impl Input for Unread {
    fn read(_: &Call) -> Result<Self> {
        Ok(Self {})
    }
}

impl<A: Input, B: Input> Input for Both<A, B> {
    fn read(call: &Call) -> Result<Self> {
        Ok(Self { first: A::read(call)?, second: B::read(call)? })
    }
}

impl Call {
    pub(super) async fn admit(
        state: Arc<RouteState>,
        rules: Rules,
        request: Request,
    ) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let had_body = !body.is_end_stream();
        let info: RequestInfo = parts
            .extensions
            .get()
            .cloned()
            .ok_or_else(|| Error::internal("the API is mounted without the edge"))?;
        if rules.access != Access::Public {
            state.rate_limits.burst.check(info.client)?;
            state.rate_limits.api.check(info.client)?;
        }
        // The operation checks again. This refuses before a body is read.
        let mut caller = identify(&state, rules, &info, &parts).await?;
        if rules.is_for_agents {
            state.site.browsers()?;
        }
        if rules.is_upload {
            state.rate_limits.upload.check(info.client)?;
        }
        let Path(params) = parts.extract().await.map_err(|_| ApiError::PathNotUtf8)?;
        let body = read_body(body, rules.max_body_bytes).await?;
        // The credential may have ended while the body was on its way.
        if had_body {
            caller = identify(&state, rules, &info, &parts).await?;
        }
        Ok(Self { body, state, caller, info, parts, params })
    }

    pub fn identity(&self) -> &Identity {
        &self.state.site.identity
    }

    pub async fn web_socket(&mut self) -> Result<WebSocketUpgrade> {
        self.parts.extract().await.map_err(|_| ApiError::NotWebSocket.into())
    }

    pub fn param<T: FromStr<Err = Error>>(&self, name: &str) -> Result<T> {
        self.text_param(name).parse()
    }

    pub fn text_param(&self, name: &str) -> &str {
        self.params.get(name).map_or("", String::as_str)
    }

    pub fn query<I: DeserializeOwned>(&self) -> Result<I> {
        let pairs =
            url::form_urlencoded::parse(self.parts.uri.query().unwrap_or_default().as_bytes());
        let mut query = url::form_urlencoded::Serializer::new(String::new());

        let query =
            query.extend_pairs(pairs.map(|(name, value)| (camel_case(&name), value))).finish();
        serde_path_to_error::deserialize(serde_urlencoded::Deserializer::new(
            url::form_urlencoded::parse(query.as_bytes()),
        ))
        .map_err(invalid)
    }
}

/// Who is calling, if the route is for them.
async fn identify(
    state: &RouteState,
    rules: Rules,
    info: &RequestInfo,
    request: &Parts,
) -> Result<Caller> {
    let source = |channel: Channel| info.source(channel, &state.site, &request.headers);
    if rules.access == Access::Public {
        return Ok(Caller::remote(source(Channel::Web), None));
    }
    let (channel, grant) =
        match credentials::csrf_checked_session_grant(&state.site, info, request).await? {
            Some(grant) => (Channel::Web, grant),
            None => (
                if rules.is_for_agents { Channel::Agent } else { Channel::Api },
                credentials::token_grant(&state.site, &state.rate_limits, info, &request.headers)
                    .await?
                    .ok_or_else(Error::signed_out)?,
            ),
        };
    info.charge_to(Some(&grant));
    let caller = Caller::remote(source(channel), Some(grant));
    let allowed = match rules.access {
        Access::Needs(scope) => caller.require(scope),
        Access::Public | Access::AnyCaller => caller.active_grant().map(drop),
    };
    let Err(error) = allowed else {
        return Ok(caller);
    };
    let route = request.extensions.get::<MatchedPath>().map_or("", MatchedPath::as_str);
    Err(state
        .site
        .identity
        .audit()
        .record_denial(&caller, &format!("{} {route}", request.method), error)
        .await)
}

pub(super) fn takes_body(method: &Method) -> bool {
    matches!(*method, Method::POST | Method::PATCH)
}

fn from_json<I: DeserializeOwned>(body: &[u8]) -> Result<I> {
    let text = identity::text::decode(body).map_err(|_| ApiError::BodyNotUtf8)?;
    let json = if text.trim().is_empty() { "{}" } else { &text };
    let value: Value = serde_json::from_str(json)
        .map_err(|cause| ApiError::BodyNotJson { cause: cause.to_string() })?;
    if !value.is_object() {
        return Err(ApiError::BodyNotObject.into());
    }
    from_value(value)
}

pub fn from_value<I: DeserializeOwned>(value: Value) -> Result<I> {
    serde_path_to_error::deserialize(normalised(value)).map_err(invalid)
}

fn invalid(cause: impl std::fmt::Display) -> Error {
    ApiError::InvalidInput { cause: format!("{:.600}", cause.to_string()) }.into()
}

/// Keys in camelCase, and `30.0` as the integer that JSON Schema takes it for.
fn normalised(value: Value) -> Value {
    match value {
        Value::Object(fields) => {
            fields.into_iter().map(|(name, value)| (camel_case(&name), normalised(value))).collect()
        }
        Value::Number(number) if number.is_f64() => {
            match number.as_f64().map(|float| (float, float as i32)) {
                Some((float, whole)) if float == f64::from(whole) => whole.into(),
                _ => number.into(),
            }
        }
        other => other,
    }
}

fn camel_case(name: &str) -> String {
    let mut words = name.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |mut name, word| {
        let mut letters = word.chars();
        name.extend(
            letters
                .next()
                .map_or(Some('_'), |initial| Some(initial.to_ascii_uppercase()))
                .into_iter()
                .chain(letters),
        );
        name
    })
}
