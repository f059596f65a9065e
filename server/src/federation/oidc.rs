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
use tokio::time::{Instant, timeout_at};
use url::Url;

use super::{Client, STEP_TIMEOUT, discovery::Metadata, email::EmailClaims, http_client::fetch};

/// How far the provider's clock may be from ours.
const CLOCK_SKEW: Duration = Duration::from_mins(1);
/// Counts from the start of the step, and ends before `STEP_TIMEOUT` does, because a linked account
/// can sign in without userinfo.
const USERINFO_DEADLINE: Duration = STEP_TIMEOUT.saturating_sub(Duration::from_secs(1));

/// Non-standard claims. They take any JSON type, as another provider may use the same names.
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
    let supports_basic_auth = metadata
        .token_endpoint_auth_methods_supported()
        .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
    CoreClient::from_provider_metadata(metadata.clone(), client.id.clone(), client.secret.clone())
        .set_redirect_uri(client.redirect_uri.clone())
        .set_auth_type(if supports_basic_auth {
            AuthType::BasicAuth
        } else {
            AuthType::RequestBody
        })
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
        .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&pkce_verifier(secrets)));
    let (url, ..) = if !secrets.must_be_fresh {
        request.url()
    } else if client.provider.can_reauthenticate {
        request.add_prompt(CoreAuthPrompt::Login).set_max_age(Duration::ZERO).url()
    } else {
        request.add_prompt(CoreAuthPrompt::SelectAccount).url()
    };
    ensure!(super::is_https_or_loopback(&url), "the authorization endpoint is not on HTTPS");
    Ok(url)
}

pub(super) fn pkce_verifier(secrets: &FlowSecrets) -> PkceCodeVerifier {
    PkceCodeVerifier::new(secrets.pkce_verifier.expose().to_owned())
}

pub(super) async fn claims(
    client: &Client,
    response: &AuthorizationResponse,
    secrets: &FlowSecrets,
    now: Timestamp,
) -> Result<Claims> {
    let (issuer, started) = (&client.provider.issuer, Instant::now());
    let metadata = client.discovery.get(issuer, now).await?;
    let requires_iss =
        metadata.additional_metadata().authorization_response_iss_parameter_supported;
    ensure!(
        response.issuer.as_ref().map_or(!requires_iss, |iss| iss == metadata.issuer().as_str()),
        "the answer names another issuer, or none"
    );

    let party = relying_party(client, &metadata);
    let code = AuthorizationCode::new(response.code.expose().to_owned());
    let tokens = party
        .exchange_code(code)?
        .set_pkce_verifier(pkce_verifier(secrets))
        .request_async(&fetch)
        .await?;
    // The token is parsed again to get the vendor claims, which the library's own type drops.
    let id_token: &IdToken =
        &tokens.id_token().context("the answer holds no ID token")?.to_string().parse()?;
    let claims = match verify_id_token(client, &party, id_token, secrets, now) {
        // The provider may have rotated its keys.
        Err(ClaimsVerificationError::SignatureVerification(_)) => verify_id_token(
            client,
            &relying_party(client, &*client.discovery.refresh(issuer, now).await?),
            id_token,
            secrets,
            now,
        ),
        result => result,
    }?;

    // `auth_time` is optional. If it is old, the user may have removed `prompt=login` from the URL.
    let is_stale = claims
        .auth_time()
        .is_some_and(|at| now.since(Timestamp(at.timestamp_millis())) > FLOW_TTL + CLOCK_SKEW);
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
        let response = timeout_at(started + USERINFO_DEADLINE, request.request_async(&fetch)).await;
        let userinfo: Result<CoreUserInfoClaims> =
            response.context("no answer in time").and_then(|userinfo| Ok(userinfo?));
        match userinfo {
            Ok(userinfo) => {
                name = name.or_else(|| Some(userinfo.name()?.get(None)?.to_string()));
                email.add_userinfo(
                    userinfo.email().map(|email| email.to_string()),
                    userinfo.email_verified(),
                );
            }
            // A linked account needs only the issuer and the subject.
            Err(cause) => {
                tracing::warn!(%cause, "a provider's userinfo failed");
                email.lookup_failed = true;
            }
        }
    }
    Ok(email.into_claims(client, claims.subject().to_string(), name))
}

fn verify_id_token(
    client: &Client,
    party: &RelyingParty,
    id_token: &IdToken,
    secrets: &FlowSecrets,
    now: Timestamp,
) -> Result<IdTokenClaims, ClaimsVerificationError> {
    let skewed_now = std::time::SystemTime::from((now - CLOCK_SKEW).to_utc());
    let verifier = party
        .id_token_verifier()
        .set_time_fn(move || skewed_now.into())
        .set_other_audience_verifier_fn(|_| true);
    let claims = id_token.claims(&verifier, &Nonce::new(secrets.nonce.expose().to_owned()))?;
    // A token with several audiences is valid only if `azp` names this client.
    if !claims.authorized_party().map_or(claims.audiences().len() == 1, |party| *party == client.id)
    {
        return Err(ClaimsVerificationError::InvalidAudience(
            "the token was issued to another client".to_owned(),
        ));
    }
    Ok(claims.clone())
}
