//! One route of the API: who may call it, and what it takes and gives, read off its handler.

use std::sync::Arc;

use app::web::HttpError;
use axum::{
    extract::{Request, State},
    response::Response,
    routing::{MethodFilter, MethodRouter, on},
};
use futures_util::future::BoxFuture;
use http::Method;
use identity::{Result, access::Scope};
use schemars::{Schema, SchemaGenerator};
use serde_json::Value;

use super::{Call, call::Input, reply::Reply};
use crate::{request::body::MAX_BODY_BYTES, routes::RouteState};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Public,
    AnyCaller,
    Needs(Scope),
}

type Handler = dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync;

pub struct Endpoint {
    pub method: Method,
    /// Below `/_door`.
    pub path: &'static str,
    pub(super) summary: &'static str,
    pub(super) rules: Rules,
    pub(super) input: fn(&mut SchemaGenerator) -> Schema,
    pub(super) output: fn(&mut SchemaGenerator) -> Value,
    handler: Arc<Handler>,
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub access: Access,
    pub max_body_bytes: usize,
    /// Whether it counts against `limit_upload`.
    pub is_upload: bool,
    /// Whether it needs `browser = true`. A token here is an agent's.
    pub is_for_agents: bool,
}

impl Endpoint {
    /// The handler's input is the query, or for POST and PATCH the JSON body.
    pub(super) fn new<I, R, F>(
        method: Method,
        path: &'static str,
        access: Access,
        summary: &'static str,
        handler: fn(Call, I) -> F,
    ) -> Self
    where
        I: Input,
        R: Reply,
        F: Future<Output = Result<R>> + Send + 'static,
    {
        let handler = move |call: Call| -> BoxFuture<'static, Result<Response>> {
            Box::pin(async move {
                let input = I::read(&call)?;
                Ok(handler(call, input).await?.into_response())
            })
        };
        Self {
            method,
            path,
            summary,
            rules: Rules {
                access,
                max_body_bytes: MAX_BODY_BYTES,
                is_upload: false,
                is_for_agents: false,
            },
            input: I::json_schema,
            output: R::describe,
            handler: Arc::new(handler),
        }
    }

    pub(super) fn upload(mut self, max_bytes: usize) -> Self {
        self.rules.is_upload = true;
        self.taking(max_bytes)
    }

    pub(super) fn taking(mut self, max_bytes: usize) -> Self {
        self.rules.max_body_bytes = max_bytes;
        self
    }

    pub(super) fn for_agents(mut self) -> Self {
        self.rules.is_for_agents = true;
        self
    }

    pub(super) fn route(self) -> MethodRouter<Arc<RouteState>> {
        let Self { method, rules, handler, .. } = self;
        on(
            MethodFilter::try_from(method).unwrap_or(MethodFilter::GET),
            move |State(state): State<Arc<RouteState>>, request: Request| async move {
                Ok::<_, HttpError>(handler(Call::admit(state, rules, request).await?).await?)
            },
        )
    }
}
