//! The response types of handlers, and their description in the OpenAPI document.

use std::marker::PhantomData;

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use super::Empty;

pub trait ApiResponse: IntoResponse + 'static {
    /// Returns the OpenAPI `content` object of the 200 response.
    fn describe(schemas: &mut SchemaGenerator) -> Value;
}

/// `{"ok": true, ...fields}`
#[derive(Serialize, JsonSchema)]
pub struct Success<T> {
    ok: bool,
    #[serde(flatten)]
    fields: T,
}

impl<T> From<T> for Success<T> {
    fn from(fields: T) -> Self {
        Self { ok: true, fields }
    }
}

impl Success<Empty> {
    pub fn empty((): ()) -> Self {
        Empty {}.into()
    }
}

impl<T: Serialize> IntoResponse for Success<T> {
    fn into_response(self) -> Response {
        Json(self).into_response()
    }
}

impl<T: Serialize + JsonSchema + 'static> ApiResponse for Success<T> {
    fn describe(schemas: &mut SchemaGenerator) -> Value {
        json!({ "application/json": { "schema": Self::json_schema(schemas) } })
    }
}

/// The media types of a [`Raw`] response, for the OpenAPI document.
pub trait MediaTypes: 'static {
    const TYPES: &[&str];
}

/// A response that the handler builds itself, instead of a [`Success`].
pub struct Raw<M>(Response, PhantomData<fn() -> M>);

impl<M> Raw<M> {
    pub fn new(response: impl IntoResponse) -> Self {
        Self(response.into_response(), PhantomData)
    }
}

impl<M> IntoResponse for Raw<M> {
    fn into_response(self) -> Response {
        self.0
    }
}

impl<M: MediaTypes> ApiResponse for Raw<M> {
    fn describe(_: &mut SchemaGenerator) -> Value {
        M::TYPES.iter().map(|media_type| (*media_type, json!({}))).collect()
    }
}

/// The response that opens a WebSocket. It has no body.
pub struct WebSocketHandshake;

impl MediaTypes for WebSocketHandshake {
    const TYPES: &[&str] = &[];
}
