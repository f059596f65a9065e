//! Sign-in with GitHub. It has OAuth 2 but no OpenID Connect, so the claims come from its API.

use anyhow::{Context, Result, ensure};
use app::web::AuthorizationResponse;
use http::{
    Request,
    header::{ACCEPT, AUTHORIZATION},
};
use identity::federation::{Claims, FlowSecrets};
use oauth2::{
    AccessToken, AuthType, AuthUrl, AuthorizationCode, CsrfToken, EndpointNotSet, EndpointSet,
    PkceCodeChallenge, Scope, TokenResponse, TokenUrl, basic::BasicClient,
};
use serde::{Deserialize, de::DeserializeOwned};
use url::Url;

use super::{Client, email::EmailClaims, http_client::fetch, oidc::pkce_verifier};

pub const GITHUB: &str = "https://github.com";

#[derive(Deserialize)]
struct User {
    /// Unlike the login, the id is never reassigned to someone else.
    id: u64,
    login: String,
    name: Option<String>,
}

#[derive(Deserialize)]
struct Email {
    email: String,
    primary: bool,
    verified: bool,
}

fn oauth_client(
    client: &Client,
) -> Result<BasicClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointSet>> {
    Ok(BasicClient::new(client.id.clone())
        .set_client_secret(client.secret.clone().context("GitHub needs a client_secret")?)
        .set_auth_type(AuthType::RequestBody)
        .set_auth_uri(AuthUrl::new(format!("{}/login/oauth/authorize", client.provider.issuer))?)
        .set_token_uri(TokenUrl::new(format!(
            "{}/login/oauth/access_token",
            client.provider.issuer
        ))?)
        .set_redirect_uri(client.redirect_uri.clone()))
}

pub(super) fn authorization_url(client: &Client, secrets: &FlowSecrets) -> Result<Url> {
    let (mut url, _) = oauth_client(client)?
        .authorize_url(|| CsrfToken::new(secrets.state.expose().to_owned()))
        .add_scope(Scope::new("user:email".to_owned()))
        .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&pkce_verifier(secrets)))
        .url();
    // GitHub cannot be made to reauthenticate, so the account picker is the closest option.
    url.query_pairs_mut()
        .extend_pairs(secrets.must_be_fresh.then_some(("prompt", "select_account")));
    Ok(url)
}

pub(super) async fn claims(
    client: &Client,
    response: &AuthorizationResponse,
    secrets: &FlowSecrets,
) -> Result<Claims> {
    let code = AuthorizationCode::new(response.code.expose().to_owned());
    // GitHub reports an error with status 200, which the library sees as a missing token.
    let tokens = oauth_client(client)?
        .exchange_code(code)
        .set_pkce_verifier(pkce_verifier(secrets))
        .request_async(&fetch)
        .await;
    let tokens = tokens.context("GitHub gave no token; check client_id and client_secret")?;
    let user: User = api_get(client, tokens.access_token(), "user").await?;
    // This fails for a GitHub App without the email permission, which can still sign people in.
    let emails = api_get::<Vec<Email>>(client, tokens.access_token(), "user/emails")
        .await
        .inspect_err(|cause| tracing::warn!(%cause, "GitHub's list of emails failed"));
    let primary = emails.iter().flatten().find(|email| email.primary);
    let email = EmailClaims {
        address: primary.map(|primary| primary.email.clone()),
        is_verified: primary.map(|primary| primary.verified),
        lookup_failed: emails.is_err(),
        ..EmailClaims::default()
    };
    Ok(email.into_claims(client, user.id.to_string(), user.name.or(Some(user.login))))
}

/// GitHub's cloud serves the API on an `api.` host. Enterprise Server serves it under `/api/v3`.
fn api_url(issuer: &str) -> String {
    let is_cloud = |host: &String| host == "github.com" || host.ends_with(".ghe.com");
    let host = issuer.strip_prefix("https://").map(str::to_ascii_lowercase).filter(is_cloud);
    host.map_or_else(|| format!("{issuer}/api/v3"), |host| format!("https://api.{host}"))
}

async fn api_get<T: DeserializeOwned>(
    client: &Client,
    token: &AccessToken,
    path: &str,
) -> Result<T> {
    let api = api_url(&client.provider.issuer);
    let request =
        Request::get(format!("{api}/{path}")).header(ACCEPT, "application/vnd.github+json");
    let response = fetch(
        request.header(AUTHORIZATION, format!("Bearer {}", token.secret())).body(Vec::new())?,
    )
    .await?;
    ensure!(response.status().is_success(), "GitHub answered {} for {path}", response.status());
    Ok(serde_json::from_slice(response.body())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_api_url_depends_on_the_kind_of_github() {
        for (issuer, api) in [
            (GITHUB, "https://api.github.com"),
            ("https://Octocorp.GHE.com", "https://api.octocorp.ghe.com"),
            ("https://git.example.com", "https://git.example.com/api/v3"),
            ("https://notghe.com", "https://notghe.com/api/v3"),
        ] {
            assert_eq!(api_url(issuer), api);
        }
    }
}
