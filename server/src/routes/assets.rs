//! Serves the files that the build embeds. They are precompressed, and their names are hashed, so
//! browsers may cache them forever.

use app::web::{Assets, HttpError};
use axum::{
    extract::Path,
    response::{IntoResponse, Response},
};
use http::{
    HeaderMap,
    header::{ACCEPT_ENCODING, CACHE_CONTROL, CONTENT_ENCODING, CONTENT_TYPE, VARY},
};

use super::error::RouteError;

struct Asset {
    name: &'static str,
    plain: &'static [u8],
    brotli: &'static [u8],
    gzip: &'static [u8],
}

include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub const LINKED: Assets = Assets {
    islands: ISLANDS,
    remote_islands: REMOTE_ISLANDS,
    stylesheet: STYLESHEET,
    inline_style: INLINE_STYLE,
    favicon: FAVICON,
    apple_icon: APPLE_ICON,
};

pub async fn serve(Path(name): Path<String>, headers: HeaderMap) -> Result<Response, HttpError> {
    let asset = ASSETS
        .iter()
        .find(|asset| asset.name == name)
        .ok_or_else(|| HttpError(RouteError::AssetNotFound.into()))?;
    let content_type = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("wasm") => "application/wasm",
        Some("svg") => "image/svg+xml",
        _ => "image/png",
    };
    let compressed = [("br", asset.brotli), ("gzip", asset.gzip)]
        .into_iter()
        .find(|(encoding, bytes)| bytes.len() < asset.plain.len() && accepts(&headers, encoding));
    let (encoding, body) = compressed.unzip();
    let headers = [
        (CONTENT_TYPE, content_type),
        (CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (VARY, "accept-encoding"),
    ];
    Ok((
        headers,
        encoding.map(|encoding| [(CONTENT_ENCODING, encoding)]),
        body.unwrap_or(asset.plain),
    )
        .into_response())
}

fn accepts(headers: &HeaderMap, encoding: &str) -> bool {
    let offers =
        headers.get(ACCEPT_ENCODING).and_then(|offers| offers.to_str().ok()).unwrap_or_default();
    offers.split(',').any(|offer| {
        let (name, weight) = offer.split_once(';').unwrap_or((offer, ""));
        name.trim() == encoding
            && weight.trim().strip_prefix("q=").and_then(|q| q.parse::<f32>().ok()) != Some(0.0)
    })
}
