//! OpenID Connect: the authorization code flow with PKCE and a nonce.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use app::web::AuthorizationResponse;
use identity::{
    Timestamp,
    federation::{Claims, FLOW_TTL, FlowSecrets},
};
use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClaimsVerificationError, CsrfToken,
    EndpointMaybeSet, EndpointNotSet, EndpointSet, Nonce, OAuth2TokenResponse, PkceCodeChallenge,
    PkceCodeVerifier, Scope, TokenResponse, core::*,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use url::Url;

use super::{Client, discovery::Metadata, email::EmailClaims, fetch};

/// How far the provider's clock may be from ours.
const LEEWAY: Duration = Duration::from_mins(1);
/// Shorter than a whole step's, since linked people can sign in without the answer.
const USERINFO_TIMEOUT: Duration = Duration::from_secs(7);

/// Of any type, as another provider may mean something else by the same name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
struct VendorClaims {
    /// Google's hosted domain.
    hd: Value,
    /// Entra's "email domain owner verified", in place of `email_verified`.
    xms_edov: Value,
}

impl AdditionalClaims for VendorClaims {}

impl VendorClaims {
    fn is_domain_verified(&self) -> Option<bool> {
        match &self.xms_edov {
            Value::Null => None,
            Value::String(text) => Some(text == "1" || text.eq_ignore_ascii_case("true")),
            other => Some(*other == true || *other == 1),
        }
    }
}

type IdToken = openidconnect::IdToken<
    VendorClaims,
    CoreGenderClaim,
    CoreJweContentEncryptionAlgorithm,
    CoreJwsSigningAlgorithm,
>;
type IdTokenClaims = openidconnect::IdTokenClaims<VendorClaims, CoreGenderClaim>;
type RelyingParty = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

fn relying_party(client: &Client, metadata: &Metadata) -> RelyingParty {
    let takes_basic = metadata
        .token_endpoint_auth_methods_supported()
        .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
    CoreClient::from_provider_metadata(metadata.clone(), client.id.clone(), client.secret.clone())
        .set_redirect_uri(client.redirect.clone())
        .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
}

pub(super) async fn authorization_url(
    client: &Client,
    secrets: &FlowSecrets,
    now: Timestamp,
) -> Result<Url> {
    let party = relying_party(client, &*client.discovery.get(&client.provider.issuer, now).await?);
    let (state, nonce) = (
        CsrfToken::new(secrets.state.expose().to_owned()),
        Nonce::new(secrets.nonce.expose().to_owned()),
    );
    let request = party
        .authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce)
        .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())))
        .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&verifier(secrets)));
    let (url, ..) = if !secrets.must_be_fresh {
        request.url()
    } else if client.provider.can_reauthenticate {
        request.add_prompt(CoreAuthPrompt::Login).set_max_age(Duration::ZERO).url()
    } else {
        request.add_prompt(CoreAuthPrompt::SelectAccount).url()
    };
    ensure!(super::is_private_enough(&url), "the authorization endpoint is not on HTTPS");
    Ok(url)
}

pub(super) fn verifier(secrets: &FlowSecrets) -> PkceCodeVerifier {
    PkceCodeVerifier::new(secrets.pkce_verifier.expose().to_owned())
}

pub(super) async fn claims(
    client: &Client,
    answer: &AuthorizationResponse,
    secrets: &FlowSecrets,
    now: Timestamp,
) -> Result<Claims> {
    let issuer = &client.provider.issuer;
    let metadata = client.discovery.get(issuer, now).await?;
    let must_name_itself =
        metadata.additional_metadata().authorization_response_iss_parameter_supported;
    ensure!(
        answer
            .issuer
            .as_ref()
            .map_or(!must_name_itself, |named| named == metadata.issuer().as_str()),
        "the answer names another issuer, or none"
    );

    let party = relying_party(client, &metadata);
    let code = AuthorizationCode::new(answer.code.expose().to_owned());
    let tokens = party
        .exchange_code(code)?
        .set_pkce_verifier(verifier(secrets))
        .request_async(&fetch)
        .await?;
    // Parsed again, for the claims that the library's own type drops.
    let id_token: &IdToken =
        &tokens.id_token().context("the answer holds no ID token")?.to_string().parse()?;
    let claims = match verify(client, &party, id_token, secrets, now) {
        // The provider may have rotated its keys.
        Err(ClaimsVerificationError::SignatureVerification(_)) => verify(
            client,
            &relying_party(client, &*client.discovery.refresh(issuer, now).await?),
            id_token,
            secrets,
            now,
        ),
        verdict => verdict,
    }?;

    // Not every provider says when. One that does must not have let the prompt be taken off the URL.
    let is_stale = claims
        .auth_time()
        .is_some_and(|at| now.since(Timestamp(at.timestamp_millis())) > FLOW_TTL + LEEWAY);
    ensure!(
        !(secrets.must_be_fresh && is_stale),
        "the provider did not ask the person to sign in again"
    );

    let mut name = claims.name().and_then(|name| name.get(None)).map(|name| name.to_string());
    let vendor = claims.additional_claims();
    let mut email = EmailClaims {
        address: claims.email().map(|email| email.to_string()),
        is_verified: claims.email_verified().or(vendor.is_domain_verified()),
        hosted_domain: vendor.hd.as_str().map(str::to_owned),
        lookup_failed: false,
    };
    if email.is_incomplete(client)
        && let Ok(request) =
            party.user_info(tokens.access_token().clone(), Some(claims.subject().clone()))
    {
        let answer = tokio::time::timeout(USERINFO_TIMEOUT, request.request_async(&fetch)).await;
        let profile: Result<CoreUserInfoClaims> =
            answer.context("no answer in time").and_then(|profile| Ok(profile?));
        match profile {
            Ok(profile) => {
                name = name.or_else(|| Some(profile.name()?.get(None)?.to_string()));
                email.add_userinfo(
                    profile.email().map(|email| email.to_string()),
                    profile.email_verified(),
                );
            }
            // Issuer and subject are enough for someone who is linked.
            Err(cause) => {
                tracing::warn!(%cause, "a provider's userinfo failed");
                email.lookup_failed = true;
            }
        }
    }
    Ok(email.into_claims(client, claims.subject().to_string(), name))
}

fn verify(
    client: &Client,
    party: &RelyingParty,
    id_token: &IdToken,
    secrets: &FlowSecrets,
    now: Timestamp,
) -> Result<IdTokenClaims, ClaimsVerificationError> {
    let earlier = std::time::SystemTime::from((now - LEEWAY).to_utc());
    let verifier = party
        .id_token_verifier()
        .set_time_fn(move || earlier.into())
        .set_other_audience_verifier_fn(|_| true);
    let claims = id_token.claims(&verifier, &Nonce::new(secrets.nonce.expose().to_owned()))?;
    // A token for several audiences counts only if it was issued to us.
    if !claims.authorized_party().map_or(claims.audiences().len() == 1, |party| *party == client.id)
    {
        return Err(ClaimsVerificationError::InvalidAudience(
            "the token was issued to another client".to_owned(),
        ));
    }
    Ok(claims.clone())
}
