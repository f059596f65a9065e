//! The state that all pages share, and what they need from the server.

use std::{pin::Pin, sync::Arc};

use browser::Browsers;
use gate::{App, AppRegistry};
use identity::{
    Grant, Identity, Result, Secret,
    federation::{Claims, FlowSecrets},
};
use url::Url;
use urls::Route;

use super::{CookiePolicy, WebError};

pub struct Site {
    pub identity: Arc<Identity>,
    pub apps: AppRegistry,
    pub providers: Arc<dyn Providers>,
    /// Absent while `browser` is off.
    pub browsers: Option<Arc<Browsers>>,
    pub assets: Assets,
    pub cookies: CookiePolicy,
    /// Whether `admin_user` and `admin_password` are set.
    pub has_environment_admin: bool,
}

impl Site {
    pub fn url(&self) -> &Url {
        &self.identity.policy().url
    }

    pub fn browsers(&self) -> Result<&Arc<Browsers>> {
        self.browsers.as_ref().ok_or_else(|| WebError::BrowsersOff.into())
    }

    pub fn origin(&self) -> &str {
        self.identity.policy().origin()
    }

    /// The launcher's tiles: one for each app that `grant` may open.
    pub fn tiles(&self, grant: &Grant) -> Vec<Tile> {
        let tile = |app: Arc<App>| Tile { name: app.name.clone(), url: self.tile_url(&app) };
        self.apps.open_to(&grant.account).into_iter().map(tile).collect()
    }

    /// A tile avoids `/` where a service worker may answer it from a cache, because a browser whose
    /// pass has ended would then never be sent for a new one.
    fn tile_url(&self, app: &App) -> Url {
        let mut url = app.url.clone();
        if app.is_secure_context() && url.host_str() != self.url().host_str() {
            url.set_path(urls::OpenApp::PATH);
        }
        url
    }
}

type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// The OAuth clients of the sign-in providers. Each method takes the name of a provider.
pub trait Providers: Send + Sync {
    fn authorization_url<'a>(
        &'a self,
        name: &'a str,
        secrets: &'a FlowSecrets,
    ) -> BoxFuture<'a, Url>;
    fn claims<'a>(
        &'a self,
        name: &'a str,
        response: &'a AuthorizationResponse,
        secrets: &'a FlowSecrets,
    ) -> BoxFuture<'a, Claims>;
}

/// The parameters of a provider's redirect back to Doorward.
pub struct AuthorizationResponse {
    pub code: Secret,
    pub issuer: Option<String>,
}

pub struct Tile {
    pub name: String,
    pub url: Url,
}

/// The names of the embedded files that pages link to. See [`urls::Asset`].
pub struct Assets {
    /// The stem that the WASM module and its loader share.
    pub islands: &'static str,
    /// The stem of the larger module, which includes the live view of a hand-off.
    pub remote_islands: &'static str,
    pub stylesheet: &'static str,
    /// The stylesheet's text, for pages that are shown offline or on an app's host.
    pub inline_style: &'static str,
    pub favicon: &'static str,
    pub apple_icon: &'static str,
}
