//! The endpoints of browser profiles. They work only with the setting `browser = true`.

mod downloads;
mod link;
mod link_auth;
mod link_questions;
mod live_view;
mod logins;
mod mcp;
mod profile_bin;
mod profile_cdp;
mod profiles;
mod sessions;
mod tabs;

use std::sync::Arc;

use browser::Browsers;
use http::HeaderName;
use identity::{Result, Secret};

use super::{Call, Endpoint};

/// The `encryptKey` of a request that has no body. In the URL it would end up in logs.
pub const X_ENCRYPT_KEY: HeaderName = HeaderName::from_static("x-encrypt-key");

pub fn endpoints() -> Vec<Endpoint> {
    [
        profiles::endpoints(),
        profile_bin::endpoints(),
        sessions::endpoints(),
        profile_cdp::endpoints(),
        tabs::endpoints(),
        downloads::endpoints(),
        logins::endpoints(),
        link::endpoints(),
        link_questions::endpoints(),
        mcp::endpoints(),
    ]
    .into_iter()
    .flatten()
    .map(Endpoint::browser_api)
    .collect()
}

impl Call {
    fn browsers(&self) -> Result<&Arc<Browsers>> {
        self.state.site.browsers()
    }

    fn encrypt_key(&self) -> Option<Secret> {
        let value = self.parts.headers.get(X_ENCRYPT_KEY)?;
        Some(String::from_utf8_lossy(value.as_bytes()).as_ref().into())
    }
}
