//! The `[[app]]` entries, and the app that the top-level `upstream` setting defines.

use anyhow::{Context, Result, bail, ensure};
use gate::{App, Host, Upstream, UpstreamAddress};
use identity::{
    session::Strength,
    text::{self, Field},
};
use url::Url;

use super::{Sources, values};
use crate::tls;

pub fn read(sources: &mut Sources, own_url: &Url) -> Result<Vec<App>> {
    let default_app = upstream(sources)?.map(|upstream| App {
        upstream: Some(upstream),
        ..App::new("dashboard".to_owned(), own_url.clone())
    });
    let mut apps = Vec::from_iter(default_app);
    sources.for_each_section("app", |entry, location| {
        let app = app(entry, location)?;
        entry.reject_unknown()?;
        if let Some(duplicate) =
            apps.iter().find(|other| other.host_pattern() == app.host_pattern())
        {
            bail!(
                "{location}: {} has the same host as {}; browsers share cookies between ports, so \
                 give each app a host name of its own",
                app.name,
                duplicate.name
            );
        }
        if apps.iter().any(|other| other.name == app.name) {
            bail!("{location}: there is already an app named {}; rename one", app.name);
        }
        if app.url.host() == own_url.host() && app.url.scheme() != own_url.scheme() {
            bail!(
                "{location}: {} shares Doorward's host, so its url must start with {}:// too",
                app.name,
                own_url.scheme()
            );
        }
        apps.push(app);
        Ok(())
    })?;
    Ok(apps)
}

fn app(sources: &mut Sources, location: &str) -> Result<App> {
    let name = sources.get("name", |name| text::line(Field::Name, name, 64))?;
    let url = sources.get("url", app_url)?;
    let (users, groups) =
        (sources.list("users", values::text)?, sources.list("groups", values::text)?);
    // Empty lists are an error, so that removing the last name does not let everyone in.
    if users.iter().chain(&groups).all(Vec::is_empty) && (users.is_some() || groups.is_some()) {
        bail!(
            "{location}: this app lists no user and no group; name one, or leave both out to admit \
             anyone who is signed in"
        );
    }
    Ok(App {
        upstream: upstream(sources)?,
        users: users.unwrap_or_default().iter().map(|user| text::fold(user)).collect(),
        groups: groups.unwrap_or_default(),
        public: sources.list("public", str::parse)?.unwrap_or_default(),
        require: sources.get("require", requirement)?,
        preflight: sources.get("preflight", values::boolean)?.unwrap_or(false),
        name: name
            .with_context(|| format!("{location}: this app has no name; add name = \"...\""))?,
        url: url.with_context(|| {
            format!("{location}: this app has no url; add url = \"https://app.example.com\"")
        })?,
    })
}

fn upstream(sources: &mut Sources) -> Result<Option<Upstream>> {
    let location = sources.location_of("upstream_ca").unwrap_or_default();
    match (
        sources.get("upstream", upstream_address)?.map(Upstream::new),
        sources.path("upstream_ca")?,
    ) {
        (Some(upstream), Some(pem_file)) => {
            ensure!(upstream.is_tls(), "{location}: upstream_ca needs an https upstream");
            let trusted_certificates =
                tls::read_trusted_certificates(&pem_file).context(location)?;
            Ok(Some(Upstream { trusted_certificates, ..upstream }))
        }
        (None, Some(_)) => bail!("{location}: upstream_ca is set without an upstream"),
        (upstream, None) => Ok(upstream),
    }
}

fn upstream_address(text: &str) -> Result<UpstreamAddress, &'static str> {
    const HINT: &str =
        "write a URL with no path, such as http://127.0.0.1:8080, or unix:/run/app.sock";
    if let Some(path) = text.strip_prefix("unix:").filter(|path| path.starts_with('/')) {
        return Ok(UpstreamAddress::Unix(path.strip_prefix("//").unwrap_or(path).into()));
    }
    let url = values::origin(text).map_err(|_| HINT)?;
    Ok(UpstreamAddress::Tcp {
        host: url.host_str().ok_or(HINT)?.trim_matches(['[', ']']).to_owned(),
        port: url.port_or_known_default().ok_or(HINT)?,
        is_tls: url.scheme() == "https",
    })
}

fn app_url(text: &str) -> Result<Url, &'static str> {
    let url = values::origin(text)?;
    let host = url.host_str().unwrap_or_default();
    let name = host.strip_prefix("*.").unwrap_or(host);
    if Host::parse(name).is_none_or(|parsed| parsed.name != name) {
        return Err("write a host name, or a star and a domain, such as https://*.example.com");
    }
    Ok(url)
}

fn requirement(text: &str) -> Result<Strength, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "passkey" => Ok(Strength::Passkey),
        "two-factor" => Ok(Strength::TwoFactor),
        _ => Err("write passkey or two-factor, or leave it out"),
    }
}
