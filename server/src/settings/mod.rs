//! Settings. A flag beats an environment variable, which beats `doorward.toml`.

mod apps;
mod browser;
mod file;
mod forwarding;
mod limits;
mod providers;
mod sources;
mod values;

use std::{
    collections::{BTreeSet, HashMap},
    fs::{self, DirBuilder, Permissions},
    net::SocketAddr,
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use cookie::SameSite;
use gate::App;
use http::HeaderValue;
use identity::{
    Clock, Database, Identity, Policy, Secret, access::Role, rate_limit::Rate, text::parse_choice,
    vault::KeySource,
};
use tracing::level_filters::LevelFilter;
use url::Url;

use crate::{
    federation::ClientSettings,
    logging::LogSettings,
    text_file,
    tls::{Certificate, CertificateSource},
};

pub use forwarding::ForwardingSettings;
pub use limits::{ConnectionLimits, LimitSettings};
use sources::Sources;

/// The flags that every command takes.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct Flags {
    /// Address to listen on [default: 127.0.0.1:7370]
    #[arg(long, global = true, value_name = "ADDR")]
    pub listen: Option<String>,
    /// The public origin that browsers use [default: http://localhost:<port>]
    #[arg(long, global = true)]
    pub url: Option<String>,
    /// Guard this one app on Doorward's own host
    #[arg(long, global = true, value_name = "URL")]
    pub upstream: Option<String>,
    /// Where the database and the key are kept
    #[arg(long, global = true, value_name = "DIR")]
    pub data_dir: Option<String>,
    /// The settings file [default: ./doorward.toml, then /etc/doorward/doorward.toml]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
}

pub struct Settings {
    /// The `doorward.toml` that was read.
    pub file: Option<PathBuf>,
    pub secret_files: Vec<PathBuf>,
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
    /// Variables that look like ours, but are no setting.
    pub ignored_variables: Vec<String>,
    given: BTreeSet<(String, String)>,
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
        let credentials = environment.get("CREDENTIALS_DIRECTORY").map(PathBuf::from);
        let mut from = Sources::new(flags, environment)?;
        let listen = from.get("listen", values::listen)?.unwrap_or(([127, 0, 0, 1], 7370).into());
        let url = from.get("url", values::origin)?;
        let data_dir = match from.path("data_dir")? {
            Some(dir) => dir,
            None => dirs::data_dir()
                .context("there is no home directory; set data_dir")?
                .join("doorward"),
        };
        let tls = tls(&mut from)?;
        let is_url_set = url.is_some();
        let policy =
            policy(&mut from, url.map_or_else(|| default_url(listen.port(), tls.is_some()), Ok)?)?;
        if tls.is_some() && policy.url.scheme() != "https" {
            bail!("TLS is on, so url must start with https://");
        }
        let (providers, provider_clients) = providers::read(&mut from)?;
        let policy = Policy { providers, ..policy };
        let database = from
            .secret("database_url", values::database)?
            .unwrap_or(Database::Sqlite(data_dir.join("doorward.db")));
        let mut settings = Self {
            provider_clients,
            listen,
            is_url_set,
            browser: browser::read(&mut from, &data_dir, &database, listen)?,
            database,
            key: key(&mut from, &data_dir, credentials)?,
            data_dir,
            admin: admin(&mut from)?,
            cookie_samesite: from
                .get("cookie_samesite", values::same_site)?
                .unwrap_or(SameSite::Lax),
            forwarding: ForwardingSettings {
                trusted: from
                    .list("trusted_proxies", values::network)?
                    .unwrap_or_else(ForwardingSettings::loopback),
                header: from.get("client_address_header", values::header_name)?,
            },
            apps: apps::read(&mut from, &policy.url)?,
            policy,
            tls,
            upstream_timeout: from
                .get("upstream_timeout", values::duration)?
                .unwrap_or(Duration::from_mins(2)),
            header_timeout: from
                .get("header_timeout", values::duration)?
                .unwrap_or(Duration::from_secs(20)),
            preserve_header_case: from
                .get("preserve_header_case", values::switch)?
                .unwrap_or(false),
            send_timeout: from
                .get("send_timeout", values::duration)?
                .unwrap_or(Duration::from_mins(10)),
            log: LogSettings {
                level: from.get("log_level", values::log_level)?.unwrap_or(LevelFilter::INFO),
                is_json: from.get("log_format", values::is_json)?.unwrap_or(false),
                dir: from.path("log_dir")?,
            },
            limits: LimitSettings {
                api: from.get("limit_api", values::limit)?.unwrap_or(Some(Rate::per_minute(300))),
                upload: from
                    .get("limit_upload", values::limit)?
                    .unwrap_or(Some(Rate::per_minute(30))),
                burst: from
                    .get("limit_burst", values::limit)?
                    .unwrap_or(Some(Rate { count: 100, period: Duration::from_secs(1) })),
                connections: connection_limits(&mut from)?,
            },
            cors_origins: from.list("cors_origins", values::cors_origin)?.unwrap_or_default(),
            ignored_variables: Vec::new(),
            file: from.path.take(),
            secret_files: std::mem::take(&mut from.secret_files),
            given: std::mem::take(&mut from.given),
        };
        settings.ignored_variables = from.finish()?;
        Ok(settings)
    }

    /// The settings that differ from `running`, and that only a restart applies.
    pub fn needing_restart<'a>(&'a self, running: &'a Self) -> BTreeSet<&'a str> {
        let changed = self.given.symmetric_difference(&running.given).map(|(key, _)| key.as_str());
        changed.filter(|key| !matches!(*key, "upstream" | "upstream_ca")).collect()
    }

    /// Takes note of the port that the system chose for port 0.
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

    /// A self-signed certificate covers Doorward's own host and those of the apps.
    pub(crate) fn open_certificate(&self, source: &CertificateSource) -> Result<Certificate> {
        let urls = [&self.policy.url].into_iter().chain(self.apps.iter().map(|app| &app.url));
        Certificate::open(source, &self.data_dir, urls)
    }

    /// Makes the data directory private, and opens the store.
    pub async fn open(&self, clock: Arc<dyn Clock>) -> Result<Identity> {
        let dir = &self.data_dir;
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(dir)
            .with_context(|| format!("cannot create data_dir {}", dir.display()))?;
        let mode = fs::metadata(dir)?.permissions().mode();
        // A sticky directory, such as /tmp, is shared by design and not ours to close.
        if mode & 0o077 != 0
            && (mode & 0o1000 != 0
                || fs::set_permissions(dir, Permissions::from_mode(0o700)).is_err())
        {
            tracing::warn!(dir = %dir.display(), "data_dir is open to other users; give Doorward a directory of its own");
        }
        Ok(Identity::open(&self.database, self.policy.clone(), clock).await?)
    }
}

fn default_url(port: u16, is_tls: bool) -> Result<Url> {
    Ok(format!("{}://localhost:{port}", if is_tls { "https" } else { "http" }).parse()?)
}

fn tls(from: &mut Sources) -> Result<Option<CertificateSource>> {
    let is_self_signed = from.get("tls_self_signed", values::switch)?.unwrap_or(false);
    match (from.path("tls_cert")?, from.path("tls_key")?) {
        (None, None) => Ok(is_self_signed.then_some(CertificateSource::SelfSigned)),
        _ if is_self_signed => {
            bail!("tls_self_signed is set beside tls_cert or tls_key; keep one way")
        }
        (Some(chain), Some(key)) => Ok(Some(CertificateSource::Files { chain, key })),
        _ => bail!("tls_cert and tls_key go together; set both"),
    }
}

fn connection_limits(from: &mut Sources) -> Result<ConnectionLimits> {
    let mut limit = |key| from.get(key, values::count_or_off);
    Ok(ConnectionLimits {
        total: limit("limit_connections")?.unwrap_or(Some(30_000)),
        per_address: limit("limit_connections_per_address")?.unwrap_or(Some(2_000)),
    })
}

fn policy(from: &mut Sources, url: Url) -> Result<Policy> {
    let default = Policy::new(url);
    Ok(Policy {
        password_min_length: from
            .get("password_min_length", values::between(8, 128))?
            .unwrap_or(default.password_min_length),
        session_idle: from.get("session_idle", values::duration)?.unwrap_or(default.session_idle),
        session_max: from.get("session_max", values::duration)?.unwrap_or(default.session_max),
        confirm_within: from
            .get("confirm_within", values::duration)?
            .unwrap_or(default.confirm_within),
        limit_auth: from.get("limit_auth", values::limit)?.unwrap_or(default.limit_auth),
        audit_retention: from
            .get("audit_retention", values::retention)?
            .unwrap_or(default.audit_retention),
        egress: egress::SsrfGuard {
            allowed: from.list("egress_allow", str::parse)?.unwrap_or_default(),
            is_allowlist_only: from.get("egress_public", values::switch)? == Some(false),
        },
        default_role: from
            .get("default_role", |role| parse_choice::<Role>(role)?.validate_as_default())?,
        is_registration_open: from.get("registration", values::is_open)?.unwrap_or(false),
        ..default
    })
}

fn admin(from: &mut Sources) -> Result<Option<(String, Secret)>> {
    match (from.get("admin_user", values::text)?, from.secret("admin_password", values::secret)?) {
        (Some(user), Some(password)) => Ok(Some((user, password))),
        (None, None) => Ok(None),
        (Some(_), None) => {
            bail!("admin_user is set, but admin_password is not; set DOORWARD_ADMIN_PASSWORD too")
        }
        (None, Some(_)) => {
            bail!("admin_password is set, but admin_user is not; set DOORWARD_ADMIN_USER too")
        }
    }
}

/// The setting, else the systemd credential named `key`, else a file of Doorward's own.
fn key(from: &mut Sources, data_dir: &Path, credentials: Option<PathBuf>) -> Result<KeySource> {
    let credential = credentials.map(|dir| dir.join("key")).filter(|path| path.exists());
    let key = match from.secret("key", values::secret)? {
        Some(key) => Some(key),
        None => credential
            .map(|path| text_file::open(&path, text_file::read_secret))
            .transpose()?
            .map(Secret::from),
    };
    match (key, from.secret("previous_key", values::secret)?) {
        (Some(key), previous) => Ok(KeySource::Given { key, previous }),
        (None, None) => Ok(KeySource::File(data_dir.join("key"))),
        (None, Some(_)) => bail!("previous_key is set, but key is not; set key to the new one"),
    }
}
