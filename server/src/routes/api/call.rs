//! A request to the API that has passed the rate limits and authentication, with its body read.

use std::{collections::HashMap, str::FromStr, sync::Arc};

use axum::{
    RequestPartsExt,
    body::{Bytes, HttpBody},
    extract::{Path, Request, WebSocketUpgrade},
};
use http::request::Parts;
use identity::{Caller, Error, Identity, Result};

use super::{Access, auth, endpoint::Options, error::ApiError};
use crate::{
    request::{RequestInfo, body::read_body},
    routes::RouteState,
};

pub struct Call {
    pub state: Arc<RouteState>,
    pub caller: Caller,
    pub parts: Parts,
    pub info: RequestInfo,
    pub body: Bytes,
    path_params: HashMap<String, String>,
}

impl Call {
    pub(super) async fn from_request(
        state: Arc<RouteState>,
        options: Options,
        request: Request,
    ) -> Result<Self> {
        let (mut parts, body) = request.into_parts();
        let has_body = !body.is_end_stream();
        let info: RequestInfo = parts
            .extensions
            .get()
            .cloned()
            .ok_or_else(|| Error::internal("the request has no RequestInfo"))?;
        if options.access != Access::Public {
            state.rate_limits.burst.check(info.client)?;
            state.rate_limits.api.check(info.client)?;
        }
        // The operation checks access again. Checking here refuses before the body is read.
        let mut caller = auth::authorize(&state, options, &info, &parts).await?;
        if options.is_browser_api {
            state.site.browsers()?;
        }
        if options.is_upload {
            state.rate_limits.upload.check(info.client)?;
        }
        let Path(path_params) = parts.extract().await.map_err(|_| ApiError::PathNotUtf8)?;
        let body = read_body(body, options.max_body_bytes).await?;
        // The credential may have been revoked, or have expired, while the body was read.
        if has_body {
            caller = auth::authorize(&state, options, &info, &parts).await?;
        }
        Ok(Self { body, state, caller, info, parts, path_params })
    }

    pub fn identity(&self) -> &Identity {
        &self.state.site.identity
    }

    pub async fn websocket_upgrade(&mut self) -> Result<WebSocketUpgrade> {
        self.parts.extract().await.map_err(|_| ApiError::NotWebSocket.into())
    }

    pub fn parse_path_param<T: FromStr<Err = Error>>(&self, name: &str) -> Result<T> {
        self.path_param(name).parse()
    }

    pub fn path_param(&self, name: &str) -> &str {
        self.path_params.get(name).map_or("", String::as_str)
    }
}
