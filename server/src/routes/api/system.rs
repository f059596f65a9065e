//! The endpoints about the server itself (health, metrics, status, shutdown) and the caller.

use axum::Json;
use http::{Method, header::CONTENT_TYPE};
use identity::{
    Error, Result,
    access::{Role, Scope, Scopes},
    account::Account,
    token::Token,
};
use schemars::JsonSchema;
use serde::Serialize;
use urls::Route;

use super::{
    Access, Call, Empty, Endpoint, Raw, Success, openapi, response::MediaTypes, status::status,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(Method::GET, "/health", Access::Public, "Whether the process runs", health),
        Endpoint::new(
            Method::GET,
            urls::Ready::RELATIVE_PATH,
            Access::Public,
            "Whether it can tell who may come in",
            ready,
        ),
        Endpoint::new(
            Method::GET,
            "/api/openapi.json",
            Access::Public,
            "This document",
            openapi_document,
        ),
        Endpoint::new(
            Method::GET,
            "/metrics",
            Access::Needs(Scope::LogsRead),
            "Prometheus metrics",
            metrics,
        ),
        Endpoint::new(
            Method::GET,
            "/api/me",
            Access::Authenticated,
            "Who is calling, and with which scopes",
            me,
        ),
        Endpoint::new(
            Method::GET,
            "/api/agent/status",
            Access::Authenticated,
            "The server's version and uptime, and whether it is degraded",
            status,
        ),
        Endpoint::new(
            Method::POST,
            "/api/agent/shutdown",
            Access::Needs(Scope::Admin),
            "Stop the server, gracefully",
            shutdown,
        ),
    ]
}

async fn health(_: Call, _: Empty) -> Result<Success<Empty>> {
    Ok(Empty {}.into())
}

async fn ready(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity().grants().require_fresh_cache().map(|()| Empty {}.into())
}

struct OpenMetrics;

impl MediaTypes for OpenMetrics {
    const TYPES: &[&str] = &["application/openmetrics-text; version=1.0.0; charset=utf-8"];
}

async fn metrics(call: Call, _: Empty) -> Result<Raw<OpenMetrics>> {
    let state = &call.state;
    let limit_hits = state.rate_limits.refusals().into_iter().chain(state.connections.evictions());
    Ok(Raw::new((
        [(CONTENT_TYPE, OpenMetrics::TYPES[0])],
        crate::metrics::render(&state.metrics, &state.site, limit_hits).map_err(Error::internal)?,
    )))
}

struct OpenApiJson;

impl MediaTypes for OpenApiJson {
    const TYPES: &[&str] = &["application/json"];
}

async fn openapi_document(call: Call, _: Empty) -> Result<Raw<OpenApiJson>> {
    let default_role = call.identity().accounts().default_role().await?;
    Ok(Raw::new(Json(openapi::document(&super::endpoints(), default_role))))
}

#[derive(Serialize, JsonSchema)]
struct Me {
    user: Account,
    /// The token's role, or else the account's.
    role: Role,
    /// What this caller can do right now.
    scopes: Scopes,
    /// The calling token, unless the caller is a browser.
    token: Option<Token>,
}

async fn me(call: Call, _: Empty) -> Result<Success<Me>> {
    let grant = call.caller.active_grant()?;
    let account_role = grant.account.role;
    let role = grant
        .token()
        .map(|token| token.role)
        .filter(|role| account_role.includes(*role))
        .unwrap_or(account_role);
    Ok(Me {
        user: grant.account.clone(),
        role,
        scopes: grant.scopes,
        token: grant.token().cloned(),
    }
    .into())
}

async fn shutdown(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity().authorize_shutdown(&call.caller).await?;
    call.state.stopping.cancel();
    Ok(Empty {}.into())
}
