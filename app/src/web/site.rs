use std::{pin::Pin, sync::Arc};

use browser::Browsers;
use gate::{App, AppRegistry};
use identity::{
    ErrorCode, Grant, Identity, Result, Secret,
    federation::{Claims, FlowSecrets},
};
use url::Url;

use super::Cookies;

/// On an app's host, this leads to its home page, by way of a sign-in if that is needed.
pub const OPEN_PATH: &str = "/_door/open";

/// What every page shares.
pub struct Site {
    pub identity: Arc<Identity>,
    pub apps: AppRegistry,
    pub providers: Arc<dyn Providers>,
    /// Absent while `browser` is off.
    pub browsers: Option<Arc<Browsers>>,
    pub assets: Assets,
    pub cookies: Cookies,
    /// Whether `admin_user` and `admin_password` are set.
    pub has_environment_admin: bool,
}

impl Site {
    pub fn url(&self) -> &Url {
        &self.identity.policy().url
    }

    pub fn browsers(&self) -> Result<&Arc<Browsers>> {
        self.browsers.as_ref().ok_or(
            ErrorCode::NotFound
                .because("Browser profiles are off. Set browser = true to turn them on."),
        )
    }

    /// The public URL as browsers write it in `Origin`.
    pub fn origin(&self) -> &str {
        self.url().as_str().trim_end_matches('/')
    }

    /// The app that shares Doorward's host if there is one, else the launcher.
    pub fn home(&self) -> &'static str {
        if self.apps.serves(self.url()) { "/" } else { "/_door/" }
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
            url.set_path(OPEN_PATH);
        }
        url
    }
}

type Later<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// Speaks to the sign-in providers, by name.
pub trait Providers: Send + Sync {
    fn authorization_url<'a>(&'a self, name: &'a str, secrets: &'a FlowSecrets) -> Later<'a, Url>;
    fn claims<'a>(
        &'a self,
        name: &'a str,
        answer: &'a ProviderAnswer,
        secrets: &'a FlowSecrets,
    ) -> Later<'a, Claims>;
}

/// What a provider sends a browser back with.
pub struct ProviderAnswer {
    pub code: Secret,
    pub issuer: Option<String>,
}

pub struct Tile {
    pub name: String,
    pub url: Url,
}

/// The embedded files that pages refer to.
pub struct Assets {
    /// The stem that the WASM module and its loader share, under `/_door/assets/`.
    pub islands: &'static str,
    /// The same with the live view of a hand-off.
    pub remote_islands: &'static str,
    pub stylesheet: &'static str,
    /// The stylesheet's text, for pages that cannot count on reaching its URL.
    pub inline_style: &'static str,
    pub favicon: &'static str,
    pub apple_icon: &'static str,
}
