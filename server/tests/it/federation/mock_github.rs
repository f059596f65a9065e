//! GitHub's OAuth web flow, with the API where GitHub Enterprise Server has it.
//!
//! Like GitHub, it refuses a code with a 200, answers with a form unless it is asked for JSON, and
//! requires a `User-Agent`.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Json, Router,
    extract::State,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use http::{HeaderMap, StatusCode};
use oauth2::{PkceCodeChallenge, PkceCodeVerifier};
use parking_lot::Mutex;
use serde_json::{Value, json};
use url::Url;

use super::MockProvider;
use crate::harness::{MockServer, query_value};

const CLIENT_SECRET: &str = "secret-that-github-gave-out";

pub struct MockGitHub {
    url: String,
    pub state: Shared,
}

type Shared = Arc<Mutex<GitHubState>>;

pub struct GitHubState {
    pub client_secret: &'static str,
    pub user: Value,
    pub emails: Value,
    /// The authorization request of each code that has not been used.
    codes: HashMap<String, String>,
    /// The scope of each access token.
    tokens: HashMap<String, Option<String>>,
}

impl MockGitHub {
    pub async fn start() -> Self {
        let state = Arc::new(Mutex::new(GitHubState {
            client_secret: CLIENT_SECRET,
            user: json!({ "id": 4711, "login": "carol-at-github", "name": null, "email": null }),
            emails: json!([
                { "email": "old@example.com", "primary": false, "verified": true },
                { "email": "carol@example.com", "primary": true, "verified": true },
            ]),
            codes: HashMap::new(),
            tokens: HashMap::new(),
        }));
        let routes = Router::new()
            .route("/login/oauth/access_token", post(access_token))
            .route("/api/v3/user", get(user))
            .route("/api/v3/user/emails", get(emails))
            .with_state(Arc::clone(&state));
        Self { url: MockServer::start(routes).await.url(""), state }
    }

    /// Its entry in doorward.toml.
    pub fn settings(&self) -> String {
        format!(
            "[[provider]]
            name = 'github'
            kind = 'github'
            issuer = '{}'
            client_id = 'doorward'
            client_secret = '{CLIENT_SECRET}'
            create_for_domains = ['example.com']",
            self.url
        )
    }
}

impl MockProvider for MockGitHub {
    const NAME: &str = "github";

    fn authorize(&self, url: &str) -> String {
        assert!(url.starts_with(&format!("{}/login/oauth/authorize?", self.url)), "{url}");
        let asked = |name| query_value(url, name).unwrap();
        let code = fastrand::u64(..).to_string();
        self.state.lock().codes.insert(code.clone(), url.to_owned());
        let answer = [("code", code), ("state", asked("state"))];
        Url::parse_with_params(&asked("redirect_uri"), answer).unwrap().into()
    }
}

impl GitHubState {
    fn exchange(&mut self, form: &HashMap<String, String>) -> Result<Value, &'static str> {
        let field = |name: &str| form.get(name).cloned().unwrap_or_default();
        if field("client_id") != "doorward" || field("client_secret") != self.client_secret {
            return Err("incorrect_client_credentials");
        }
        let request = self.codes.remove(&field("code")).ok_or("bad_verification_code")?;
        let verifier = PkceCodeVerifier::new(field("code_verifier"));
        let challenge = PkceCodeChallenge::from_code_verifier_sha256(&verifier);
        if query_value(&request, "code_challenge").as_deref() != Some(challenge.as_str()) {
            return Err("bad_verification_code");
        }
        if query_value(&request, "redirect_uri") != Some(field("redirect_uri")) {
            return Err("redirect_uri_mismatch");
        }
        let (token, scope) = (format!("gho_{}", field("code")), query_value(&request, "scope"));
        self.tokens.insert(token.clone(), scope.clone());
        let scope = scope.unwrap_or_default();
        Ok(json!({ "access_token": token, "scope": scope, "token_type": "bearer" }))
    }

    /// The scope of an API request's access token.
    fn authenticate(&self, headers: &HeaderMap) -> Result<Option<&str>, StatusCode> {
        headers.get("user-agent").ok_or(StatusCode::FORBIDDEN)?;
        let authorization = headers.get("authorization").and_then(|value| value.to_str().ok());
        let token = authorization.and_then(|value| value.strip_prefix("Bearer "));
        let scope = token.and_then(|token| self.tokens.get(token));
        scope.map(Option::as_deref).ok_or(StatusCode::UNAUTHORIZED)
    }
}

async fn access_token(State(state): State<Shared>, headers: HeaderMap, form: String) -> Response {
    let exchanged = state.lock().exchange(&serde_urlencoded::from_str(&form).unwrap());
    let answer = exchanged.unwrap_or_else(|error| json!({ "error": error }));
    if headers.get("accept").is_some_and(|accept| accept == "application/json") {
        Json(answer).into_response()
    } else {
        serde_urlencoded::to_string(answer).unwrap().into_response()
    }
}

async fn user(State(state): State<Shared>, headers: HeaderMap) -> Result<Json<Value>, StatusCode> {
    let state = state.lock();
    state.authenticate(&headers)?;
    Ok(Json(state.user.clone()))
}

async fn emails(
    State(state): State<Shared>,
    headers: HeaderMap,
) -> Result<Json<Value>, StatusCode> {
    let state = state.lock();
    match state.authenticate(&headers)? {
        Some("user:email") => Ok(Json(state.emails.clone())),
        _ => Err(StatusCode::NOT_FOUND),
    }
}
