//! The `[[app]]` entries, and the one that `upstream` stands for.

use anyhow::{Context, Result, bail, ensure};
use gate::{App, Host, Upstream, UpstreamAddress};
use identity::{
    session::Strength,
    text::{self, Field},
};
use url::Url;

use super::{Sources, values};
use crate::tls;

pub fn read(from: &mut Sources, own_url: &Url) -> Result<Vec<App>> {
    let own = upstream(from)?.map(|upstream| App {
        upstream: Some(upstream),
        ..App::new("dashboard".to_owned(), own_url.clone())
    });
    let mut apps = Vec::from_iter(own);
    for (place, mut entry) in from.sections("app")? {
        let app = app(&mut entry, &place)?;
        entry.finish()?;
        if let Some(twin) = apps.iter().find(|other| other.host_pattern() == app.host_pattern()) {
            bail!(
                "{place}: {} has the same host as {}; browsers share cookies between ports, so \
                 give each app a host name of its own",
                app.name,
                twin.name
            );
        }
        if apps.iter().any(|other| other.name == app.name) {
            bail!("{place}: there is already an app named {}; rename one", app.name);
        }
        if app.url.host() == own_url.host() && app.url.scheme() != own_url.scheme() {
            bail!(
                "{place}: {} shares Doorward's host, so its url must start with {}:// too",
                app.name,
                own_url.scheme()
            );
        }
        apps.push(app);
    }
    Ok(apps)
}

fn app(from: &mut Sources, place: &str) -> Result<App> {
    let name = from.get("name", |name| text::line(Field::Name, name, 64))?;
    let url = from.get("url", app_url)?;
    let (users, groups) = (from.list("users", values::text)?, from.list("groups", values::text)?);
    // Whoever removes the last name from a list does not mean to let everyone in.
    if users.iter().chain(&groups).all(Vec::is_empty) && (users.is_some() || groups.is_some()) {
        bail!(
            "{place}: this app lists no user and no group; name one, or leave both out to admit \
             anyone who is signed in"
        );
    }
    Ok(App {
        upstream: upstream(from)?,
        users: users.unwrap_or_default().iter().map(|user| text::fold(user)).collect(),
        groups: groups.unwrap_or_default(),
        public: from.list("public", str::parse)?.unwrap_or_default(),
        require: from.get("require", requirement)?,
        preflight: from.get("preflight", values::switch)?.unwrap_or(false),
        name: name.with_context(|| format!("{place}: this app has no name; add name = \"...\""))?,
        url: url.with_context(|| {
            format!("{place}: this app has no url; add url = \"https://app.example.com\"")
        })?,
    })
}

fn upstream(from: &mut Sources) -> Result<Option<Upstream>> {
    match (from.get("upstream", upstream_address)?.map(Upstream::new), from.path("upstream_ca")?) {
        (Some(upstream), Some(pem_file)) => {
            ensure!(upstream.is_tls(), "upstream_ca needs an https upstream");
            let trusted_certificates = tls::read_trusted_certificates(&pem_file)?;
            Ok(Some(Upstream { trusted_certificates, ..upstream }))
        }
        (None, Some(_)) => bail!("upstream_ca is set without an upstream"),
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
