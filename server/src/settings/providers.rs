//! The `[[provider]]` entries.

use anyhow::{Context, Result, bail};
use identity::{
    federation::Provider,
    text::{self, Field, parse_choice},
};
use url::Url;

use super::{Sources, values};
use crate::federation::{
    ClientSettings, DISCOVERY_PATH, GITHUB, GOOGLE, Kind, has_host, is_private_enough,
};

pub fn read(from: &mut Sources) -> Result<(Vec<Provider>, Vec<ClientSettings>)> {
    let mut all: (Vec<Provider>, Vec<ClientSettings>) = Default::default();
    for (place, entry) in from.sections("provider")? {
        let (provider, client) = provider(entry, &place)?;
        if all.0.iter().any(|other| other.name == provider.name || other.issuer == provider.issuer)
        {
            bail!("{place}: there is already a provider with this name or this issuer");
        }
        all.extend([(provider, client)]);
    }
    Ok(all)
}

fn provider(mut from: Sources, place: &str) -> Result<(Provider, ClientSettings)> {
    let (name, label) =
        (from.get("name", name)?, from.get("label", |label| text::line(Field::Label, label, 40))?);
    let kind = from.get("kind", kind)?.unwrap_or(Kind::OpenIdConnect);
    let (issuer, id, secret) = (
        from.get("issuer", issuer)?,
        from.get("client_id", values::text)?,
        from.secret("client_secret", values::secret)?,
    );
    let create_for_domains = from.list("create_for_domains", domain)?.unwrap_or_default();
    let trust_email = from.get("trust_email", values::switch)?.unwrap_or(false);
    let role = from.get("role", parse_choice)?;
    let groups = from.list("groups", values::text)?.unwrap_or_default();
    from.finish()?;

    let missing = |key: &str| format!("{place}: this provider has no {key}; add {key} = \"...\"");
    let name = name.with_context(|| missing("name"))?;
    let (issuer, default_label) = match kind {
        Kind::GitHub if secret.is_none() => bail!(missing("client_secret")),
        Kind::GitHub => (
            issuer.map_or(GITHUB.to_owned(), |issuer| issuer.trim_end_matches('/').to_owned()),
            "GitHub".to_owned(),
        ),
        Kind::Google => (issuer.unwrap_or_else(|| GOOGLE.to_owned()), "Google".to_owned()),
        Kind::OpenIdConnect => {
            (issuer.with_context(|| missing("issuer"))?, name[..1].to_uppercase() + &name[1..])
        }
    };
    let kind = if has_host(&issuer, "accounts.google.com") { Kind::Google } else { kind };
    if trust_email && has_host(&issuer, "github.com") {
        bail!("{place}: anyone can add any email to an account at GitHub; remove trust_email");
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
            can_reauthenticate: kind == Kind::OpenIdConnect,
            create_for_domains,
            role,
            groups,
        },
        client,
    ))
}

fn name(text: &str) -> Result<String, &'static str> {
    let fits = (1..=40).contains(&text.len())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if fits {
        Ok(text.to_owned())
    } else {
        Err("it goes into a URL, so write letters, digits and dashes; label sets the button's text")
    }
}

fn kind(text: &str) -> Result<Kind, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "oidc" => Ok(Kind::OpenIdConnect),
        "github" => Ok(Kind::GitHub),
        "google" => Ok(Kind::Google),
        _ => Err("write github or google, or leave it out for OpenID Connect"),
    }
}

/// Kept as written, since links are stored under it.
fn issuer(text: &str) -> Result<String, &'static str> {
    let text = text.strip_suffix(DISCOVERY_PATH).unwrap_or(text);
    if Url::parse(text).is_ok_and(|url| is_private_enough(&url)) {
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
