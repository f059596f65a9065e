//! The endpoints of browser profiles. They work only with the setting `browser = true`.

mod link;
mod link_auth;
mod live_view;
mod logins;
mod mcp;
mod profile_bin;
mod profiles;
mod sessions;
mod tabs;

use std::sync::Arc;

use browser::Browsers;
use identity::Result;

use super::{Call, Endpoint};

pub fn endpoints() -> Vec<Endpoint> {
    [
        profiles::endpoints(),
        profile_bin::endpoints(),
        sessions::endpoints(),
        tabs::endpoints(),
        logins::endpoints(),
        link::endpoints(),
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
}
