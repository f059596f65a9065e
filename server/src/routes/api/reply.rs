//! What a handler can answer with, and how that reads in the OpenAPI document.

use std::marker::PhantomData;

use axum::{
    Json,
    response::{IntoResponse, Response},
};
use schemars::{JsonSchema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Value, json};

use super::Nothing;

pub trait Reply: IntoResponse + 'static {
    /// The `content` of the 200 response.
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

impl Success<Nothing> {
    pub fn done((): ()) -> Self {
        Nothing {}.into()
    }
}

impl<T: Serialize> IntoResponse for Success<T> {
    fn into_response(self) -> Response {
        Json(self).into_response()
    }
}

impl<T: Serialize + JsonSchema + 'static> Reply for Success<T> {
    fn describe(schemas: &mut SchemaGenerator) -> Value {
        json!({ "application/json": { "schema": Self::json_schema(schemas) } })
    }
}

/// Names the media types of an answer that is not the usual JSON.
pub trait Media: 'static {
    const TYPES: &[&str];
}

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

impl<M: Media> Reply for Raw<M> {
    fn describe(_: &mut SchemaGenerator) -> Value {
        M::TYPES.iter().map(|media| (*media, json!({}))).collect()
    }
}

/// A WebSocket, which has no body.
pub struct Socket;

impl Media for Socket {
    const TYPES: &[&str] = &[];
}
