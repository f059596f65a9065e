//! The `[[provider]]` entries.

use anyhow::{Context, Result, bail};
use identity::{
    federation::Provider,
    text::{self, Field, parse_choice},
};
use url::Url;

use super::{Sources, values};
use crate::federation::{
    ClientSettings, DISCOVERY_PATH, GITHUB, GOOGLE, ProviderKind, has_host, is_https_or_loopback,
};

pub fn read(sources: &mut Sources) -> Result<(Vec<Provider>, Vec<ClientSettings>)> {
    let (mut providers, mut clients) = (Vec::<Provider>::new(), Vec::new());
    sources.for_each_section("provider", |entry, location| {
        let (provider, client) = provider(entry, location)?;
        if providers
            .iter()
            .any(|other| other.name == provider.name || other.issuer == provider.issuer)
        {
            bail!("{location}: there is already a provider with this name or this issuer");
        }
        providers.push(provider);
        clients.push(client);
        Ok(())
    })?;
    Ok((providers, clients))
}

fn provider(sources: &mut Sources, location: &str) -> Result<(Provider, ClientSettings)> {
    let (name, label) = (
        sources.get("name", name)?,
        sources.get("label", |label| text::line(Field::Label, label, 40))?,
    );
    let kind = sources.get("kind", kind)?.unwrap_or(ProviderKind::OpenIdConnect);
    let (issuer, id, secret) = (
        sources.get("issuer", issuer)?,
        sources.get("client_id", values::text)?,
        sources.secret("client_secret", values::secret)?,
    );
    let create_for_domains = sources.list("create_for_domains", domain)?.unwrap_or_default();
    let trust_email = sources.get("trust_email", values::boolean)?.unwrap_or(false);
    let role = sources.get("role", parse_choice)?;
    let groups = sources.list("groups", values::text)?.unwrap_or_default();
    sources.reject_unknown()?;

    let missing =
        |key: &str| format!("{location}: this provider has no {key}; add {key} = \"...\"");
    let name = name.with_context(|| missing("name"))?;
    let (issuer, default_label) = match kind {
        ProviderKind::GitHub if secret.is_none() => bail!(missing("client_secret")),
        ProviderKind::GitHub => (
            issuer.map_or(GITHUB.to_owned(), |issuer| issuer.trim_end_matches('/').to_owned()),
            "GitHub".to_owned(),
        ),
        ProviderKind::Google => (issuer.unwrap_or_else(|| GOOGLE.to_owned()), "Google".to_owned()),
        ProviderKind::OpenIdConnect => {
            (issuer.with_context(|| missing("issuer"))?, name[..1].to_uppercase() + &name[1..])
        }
    };
    let kind = if has_host(&issuer, "accounts.google.com") { ProviderKind::Google } else { kind };
    if trust_email && has_host(&issuer, "github.com") {
        bail!("{location}: anyone can add any email to an account at GitHub; remove trust_email");
    }
    let client = ClientSettings {
        name: name.clone(),
        kind,
        id: id.with_context(|| missing("client_id"))?,
        secret,
        trust_email,
    };
    Ok((
        Provider {
            name,
            label: label.unwrap_or(default_label),
            issuer,
            can_reauthenticate: kind == ProviderKind::OpenIdConnect,
            create_for_domains,
            role,
            groups,
        },
        client,
    ))
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_valid = (1..=40).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if is_valid {
        Ok(text.to_owned())
    } else {
        Err("it goes into a URL, so write letters, digits and dashes; label sets the button's text")
    }
}

fn kind(text: &str) -> Result<ProviderKind, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "oidc" => Ok(ProviderKind::OpenIdConnect),
        "github" => Ok(ProviderKind::GitHub),
        "google" => Ok(ProviderKind::Google),
        _ => Err("write github or google, or leave it out for OpenID Connect"),
    }
}

/// The issuer is not normalised, because linked accounts are stored under its exact text.
fn issuer(text: &str) -> Result<String, &'static str> {
    let text = text.strip_suffix(DISCOVERY_PATH).unwrap_or(text);
    if Url::parse(text).is_ok_and(|url| is_https_or_loopback(&url)) {
        Ok(text.to_owned())
    } else {
        Err("write a URL that starts with https://")
    }
}

fn domain(text: &str) -> Result<String, &'static str> {
    let domain = text.trim_start_matches('@').to_ascii_lowercase();
    if domain.is_empty() || domain.contains(['@', '*', '/', ' ']) {
        Err("write what follows the @, such as example.com")
    } else {
        Ok(domain)
    }
}
