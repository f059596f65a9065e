//! Sends a request from the browser, and parses Doorward's JSON answer.

use leptos::prelude::window;
use serde::de::DeserializeOwned;
use wasm_bindgen::{JsCast, JsValue};
use wasm_bindgen_futures::JsFuture;
use web_sys::{RequestInit, Response};

use crate::Problem;

/// A successful response is parsed as `T`, and any other as a [`Problem`].
pub(super) async fn fetch<T: DeserializeOwned>(
    url: &str,
    request: &RequestInit,
) -> Result<T, Problem> {
    let exchange = async {
        let response: Response =
            JsFuture::from(window().fetch_with_str_and_init(url, request)).await?.unchecked_into();
        Ok::<_, JsValue>((
            response.ok(),
            JsFuture::from(response.text()?).await?.as_string().unwrap_or_default(),
        ))
    };
    let (is_ok, body) = exchange.await.map_err(|_| Problem::unreachable())?;
    let answer = if is_ok {
        serde_json::from_str(&body).map(Ok)
    } else {
        serde_json::from_str(&body).map(Err)
    };
    answer.map_err(|_| Problem::unreachable())?
}
