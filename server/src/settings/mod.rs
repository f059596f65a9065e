//! The settings. A flag overrides an environment variable, which overrides `doorward.toml`.

mod apps;
mod browser;
mod file;
mod flags;
mod forwarding;
mod limits;
mod open;
mod policy;
mod providers;
mod secrets;
mod sources;
mod values;

use std::{
    collections::{BTreeSet, HashMap},
    net::SocketAddr,
    path::PathBuf,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use cookie::SameSite;
use gate::App;
use http::HeaderValue;
use identity::{Database, Policy, Secret, vault::KeySource};
use tracing::level_filters::LevelFilter;
use url::Url;

use crate::{federation::ClientSettings, logging::LogSettings, tls::CertificateSource};

pub use flags::Flags;
pub use forwarding::ForwardingSettings;
pub use limits::{ConnectionLimits, LimitSettings};
use sources::Sources;

pub struct Settings {
    /// The `doorward.toml` that was read.
    pub file: Option<PathBuf>,
    pub secret_files: BTreeSet<PathBuf>,
    pub listen: SocketAddr,
    /// Whether `policy.url` was set, rather than made from `listen`.
    pub is_url_set: bool,
    pub policy: Policy,
    pub data_dir: PathBuf,
    pub database: Database,
    pub admin: Option<(String, Secret)>,
    pub cookie_samesite: SameSite,
    pub forwarding: ForwardingSettings,
    pub apps: Vec<App>,
    pub browser: Option<::browser::Settings>,
    pub provider_clients: Vec<ClientSettings>,
    pub tls: Option<CertificateSource>,
    pub upstream_timeout: Duration,
    pub header_timeout: Duration,
    pub preserve_header_case: bool,
    pub send_timeout: Duration,
    pub log: LogSettings,
    pub limits: LimitSettings,
    pub key: KeySource,
    pub cors_origins: Vec<HeaderValue>,
    /// `DOORWARD_*` variables that name no setting.
    pub ignored_variables: Vec<String>,
    /// Each key that was set, with a digest of its value.
    value_digests: BTreeSet<(String, String)>,
}

impl Settings {
    pub fn load(flags: &Flags) -> Result<Self> {
        let environment = std::env::vars_os()
            .filter_map(|(name, value)| {
                Some((name.into_string().ok()?, value.to_string_lossy().into_owned()))
            })
            .collect();
        Self::from_sources(flags, environment)
    }

    pub fn from_sources(flags: &Flags, environment: HashMap<String, String>) -> Result<Self> {
        let credentials_dir = environment.get("CREDENTIALS_DIRECTORY").map(PathBuf::from);
        let mut sources = Sources::new(flags, environment)?;
        let listen =
            sources.get("listen", values::listen)?.unwrap_or(([127, 0, 0, 1], 7370).into());
        let url = sources.get("url", values::origin)?;
        let data_dir = match sources.path("data_dir")? {
            Some(dir) => dir,
            None => dirs::data_dir()
                .context("there is no home directory; set data_dir")?
                .join("doorward"),
        };
        let tls = certificate_source(&mut sources)?;
        let is_url_set = url.is_some();
        let policy = policy::read(
            &mut sources,
            url.map_or_else(|| default_url(listen.port(), tls.is_some()), Ok)?,
        )?;
        if tls.is_some() && policy.url.scheme() != "https" {
            bail!("TLS is on, so url must start with https://");
        }
        let (providers, provider_clients) = providers::read(&mut sources)?;
        let policy = Policy { providers, ..policy };
        let database = sources
            .secret("database_url", values::database)?
            .unwrap_or(Database::Sqlite(data_dir.join("doorward.db")));
        let mut settings = Self {
            provider_clients,
            listen,
            is_url_set,
            browser: browser::read(&mut sources, &data_dir, &database, listen)?,
            database,
            key: secrets::vault_key(&mut sources, &data_dir, credentials_dir)?,
            data_dir,
            admin: secrets::admin(&mut sources)?,
            cookie_samesite: sources
                .get("cookie_samesite", values::same_site)?
                .unwrap_or(SameSite::Lax),
            forwarding: forwarding::read(&mut sources)?,
            apps: apps::read(&mut sources, &policy.url)?,
            policy,
            tls,
            upstream_timeout: sources
                .get("upstream_timeout", values::duration)?
                .unwrap_or(Duration::from_mins(2)),
            header_timeout: sources
                .get("header_timeout", values::duration)?
                .unwrap_or(Duration::from_secs(20)),
            preserve_header_case: sources
                .get("preserve_header_case", values::boolean)?
                .unwrap_or(false),
            send_timeout: sources
                .get("send_timeout", values::duration)?
                .unwrap_or(Duration::from_mins(10)),
            log: LogSettings {
                level: sources.get("log_level", values::log_level)?.unwrap_or(LevelFilter::INFO),
                is_json: sources.get("log_format", values::is_json_format)?.unwrap_or(false),
                dir: sources.path("log_dir")?,
            },
            limits: limits::read(&mut sources)?,
            cors_origins: sources.list("cors_origins", values::cors_origin)?.unwrap_or_default(),
            ignored_variables: Vec::new(),
            file: sources.file_path.take(),
            secret_files: std::mem::take(&mut sources.secret_files),
            value_digests: std::mem::take(&mut sources.value_digests),
        };
        settings.ignored_variables = sources.reject_unknown()?;
        Ok(settings)
    }

    /// The settings that differ from `running`, and that only a restart applies.
    pub fn needing_restart<'a>(&'a self, running: &'a Self) -> BTreeSet<&'a str> {
        let changed = self
            .value_digests
            .symmetric_difference(&running.value_digests)
            .map(|(key, _)| key.as_str());
        changed.filter(|key| !matches!(*key, "app" | "upstream" | "upstream_ca")).collect()
    }

    /// Records the address that was bound. With port 0, the default URL depends on it.
    pub fn listening_on(&mut self, address: SocketAddr) -> Result<()> {
        self.listen = address;
        if !self.is_url_set {
            let url = default_url(address.port(), self.tls.is_some())?;
            self.apps
                .iter_mut()
                .filter(|app| app.url == self.policy.url)
                .for_each(|app| app.url = url.clone());
            self.policy.url = url;
        }
        Ok(())
    }
}

fn default_url(port: u16, is_tls: bool) -> Result<Url> {
    Ok(format!("{}://localhost:{port}", if is_tls { "https" } else { "http" }).parse()?)
}

fn certificate_source(sources: &mut Sources) -> Result<Option<CertificateSource>> {
    let is_self_signed = sources.get("tls_self_signed", values::boolean)?.unwrap_or(false);
    match (sources.path("tls_cert")?, sources.path("tls_key")?) {
        (None, None) => Ok(is_self_signed.then_some(CertificateSource::SelfSigned)),
        _ if is_self_signed => {
            bail!("tls_self_signed is set beside tls_cert or tls_key; keep one way")
        }
        (Some(chain), Some(key)) => {
            sources.secret_files.insert(key.clone());
            Ok(Some(CertificateSource::Files { chain, key }))
        }
        _ => bail!("tls_cert and tls_key go together; set both"),
    }
}
