//! One API endpoint: its route, who may call it, and the schemas of its handler's types.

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

use super::{Call, input::Input, response::ApiResponse};
use crate::{request::body::MAX_BODY_BYTES, routes::RouteState};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Public,
    Authenticated,
    Needs(Scope),
}

type Handler = dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync;

pub struct Endpoint {
    pub method: Method,
    /// The path, relative to `/_door`.
    pub path: &'static str,
    pub(super) summary: &'static str,
    pub(super) options: Options,
    pub(super) input_schema: fn(&mut SchemaGenerator) -> Schema,
    pub(super) response_content: fn(&mut SchemaGenerator) -> Value,
    handler: Arc<Handler>,
}

#[derive(Clone, Copy)]
pub(super) struct Options {
    pub access: Access,
    pub max_body_bytes: usize,
    /// Whether it counts against `limit_upload`.
    pub is_upload: bool,
    /// Whether it needs `browser = true`. Token calls to it are audited on the `agent` channel.
    pub is_browser_api: bool,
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
        R: ApiResponse,
        F: Future<Output = Result<R>> + Send + 'static,
    {
        let handler = move |call: Call| -> BoxFuture<'static, Result<Response>> {
            Box::pin(async move {
                let input = I::parse(&call)?;
                Ok(handler(call, input).await?.into_response())
            })
        };
        Self {
            method,
            path,
            summary,
            options: Options {
                access,
                max_body_bytes: MAX_BODY_BYTES,
                is_upload: false,
                is_browser_api: false,
            },
            input_schema: I::json_schema,
            response_content: R::describe,
            handler: Arc::new(handler),
        }
    }

    pub(super) fn upload(mut self, max_bytes: usize) -> Self {
        self.options.is_upload = true;
        self.body_limit(max_bytes)
    }

    pub(super) fn body_limit(mut self, max_bytes: usize) -> Self {
        self.options.max_body_bytes = max_bytes;
        self
    }

    pub(super) fn browser_api(mut self) -> Self {
        self.options.is_browser_api = true;
        self
    }

    pub(super) fn into_method_router(self) -> MethodRouter<Arc<RouteState>> {
        let Self { method, options, handler, .. } = self;
        on(
            MethodFilter::try_from(method).unwrap_or(MethodFilter::GET),
            move |State(state): State<Arc<RouteState>>, request: Request| async move {
                let call = Call::from_request(state, options, request).await?;
                Ok::<_, HttpError>(handler(call).await?)
            },
        )
    }
}
