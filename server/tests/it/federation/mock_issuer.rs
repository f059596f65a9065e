//! An OpenID Connect provider that makes whatever claims a test gives it.

use std::{collections::HashMap, future::pending, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    extract::State,
    routing::{get, post},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use http::StatusCode;
use parking_lot::Mutex;
use rcgen::{KeyPair, PKCS_ED25519, SigningKey};
use serde_json::{Value, json};
use url::Url;

use super::MockProvider;
use crate::harness::{MockServer, START_SECONDS, query_value};

pub struct MockIssuer {
    pub url: String,
    pub state: Shared,
}

type Shared = Arc<Mutex<IssuerState>>;

pub struct IssuerState {
    /// What it calls itself.
    pub issuer: String,
    /// Added to the standard claims, or in their place.
    pub id_token: Value,
    /// `None` makes that endpoint fail.
    pub userinfo: Option<Value>,
    /// How long the token endpoint takes to answer.
    pub token_delay: Duration,
    pub is_userinfo_hanging: bool,
    url: String,
    subject: u32,
    key: KeyPair,
}

impl MockIssuer {
    pub async fn start() -> Self {
        let state = Arc::new(Mutex::new(IssuerState {
            issuer: String::new(),
            id_token: json!({}),
            userinfo: Some(json!({})),
            token_delay: Duration::ZERO,
            is_userinfo_hanging: false,
            url: String::new(),
            subject: 0,
            key: KeyPair::generate_for(&PKCS_ED25519).unwrap(),
        }));
        let routes = Router::new()
            .route("/tenant/.well-known/openid-configuration", get(discovery))
            .route("/tenant/keys", get(keys))
            .route("/tenant/token", post(token))
            .route("/tenant/userinfo", get(userinfo))
            .with_state(Arc::clone(&state));
        let url = MockServer::start(routes).await.url("/tenant");
        state.lock().issuer = url.clone();
        state.lock().url = url.clone();
        Self { url, state }
    }

    /// From now on someone new is signed in there, with these claims.
    pub fn switch_user(&self, id_token: Value, userinfo: Value) {
        let mut state = self.state.lock();
        state.subject += 1;
        (state.id_token, state.userinfo) = (id_token, Some(userinfo));
    }
}

impl MockProvider for MockIssuer {
    const NAME: &str = "sso";

    fn authorize(&self, url: &str) -> String {
        assert!(url.starts_with(&format!("{}/authorize?", self.url)), "{url}");
        let asked = |name| query_value(url, name).unwrap();
        let issuer = self.state.lock().issuer.clone();
        // The code carries the nonce to the token endpoint.
        let answer = [("code", asked("nonce")), ("state", asked("state")), ("iss", issuer)];
        Url::parse_with_params(&asked("redirect_uri"), answer).unwrap().into()
    }
}

async fn discovery(State(state): State<Shared>) -> Json<Value> {
    let IssuerState { issuer, url, .. } = &*state.lock();
    Json(json!({
        "issuer": issuer,
        "authorization_endpoint": format!("{url}/authorize"),
        "token_endpoint": format!("{url}/token"),
        "userinfo_endpoint": format!("{url}/userinfo"),
        "jwks_uri": format!("{url}/keys"),
        "response_types_supported": ["code"],
        "subject_types_supported": ["public"],
        "id_token_signing_alg_values_supported": ["EdDSA"],
    }))
}

async fn keys(State(state): State<Shared>) -> Json<Value> {
    let public_key = BASE64_URL_SAFE_NO_PAD.encode(state.lock().key.public_key_raw());
    Json(json!({ "keys": [{ "kty": "OKP", "crv": "Ed25519", "x": public_key }] }))
}

async fn token(State(state): State<Shared>, form: String) -> Json<Value> {
    let form: HashMap<String, String> = serde_urlencoded::from_str(&form).unwrap();
    let delay = state.lock().token_delay;
    tokio::time::sleep(delay).await;
    let state = state.lock();
    let standard = json!({
        "iss": state.issuer,
        "sub": state.subject.to_string(),
        "aud": "doorward",
        "iat": START_SECONDS,
        "exp": START_SECONDS + 600,
        "nonce": form["code"],
    });
    let parts = [json!({ "alg": "EdDSA" }), merge(standard, &state.id_token)];
    let signed = parts.map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
    let signature = BASE64_URL_SAFE_NO_PAD.encode(state.key.sign(signed.as_bytes()).unwrap());
    let id_token = format!("{signed}.{signature}");
    Json(json!({ "id_token": id_token, "access_token": "opaque", "token_type": "Bearer" }))
}

async fn userinfo(State(state): State<Shared>) -> Result<Json<Value>, StatusCode> {
    if state.lock().is_userinfo_hanging {
        return pending().await;
    }
    let state = state.lock();
    let claims = state.userinfo.as_ref().ok_or(StatusCode::NOT_FOUND)?;
    Ok(Json(merge(json!({ "sub": state.subject.to_string() }), claims)))
}

pub fn merge(mut defaults: Value, overrides: &Value) -> Value {
    defaults.as_object_mut().unwrap().extend(overrides.as_object().unwrap().clone());
    defaults
}
