//! A server with a data directory of its own, and clients to call it as.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use axum::body::{Body, to_bytes};
use doorward::{
    request::Peer,
    serve::Server,
    settings::{Flags, Settings},
};
use http::{HeaderMap, Request, header::SET_COOKIE};
use identity::{
    Caller, Timestamp,
    access::{Role, Scope},
    account::AccountDetails,
    clock::MockClock,
    token::TokenRequest,
};
use parking_lot::Mutex;
use tempfile::TempDir;

pub const PASSWORD: &str = "lantern orbit walnut drizzle";

pub fn load_settings(
    dir: &TempDir,
    file: &str,
    variables: &[(&str, &str)],
) -> anyhow::Result<Settings> {
    let config = dir.path().join("doorward.toml");
    std::fs::write(&config, file).unwrap();
    let flags = Flags {
        config: Some(config),
        data_dir: Some(dir.path().join("data").display().to_string()),
        ..Flags::default()
    };
    let environment: HashMap<_, _> =
        variables.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
    Settings::from_sources(&flags, environment)
}

pub struct Door {
    pub server: Arc<Server>,
    dir: TempDir,
}

pub struct Client<'a> {
    door: &'a Door,
    token: Option<String>,
    cookies: Mutex<BTreeMap<String, String>>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Door {
    pub async fn start(file: &str) -> Self {
        let dir = TempDir::new().unwrap();
        let clock = Arc::new(MockClock::starting_at(Timestamp(1_800_000_000_000)));
        Self {
            server: Server::new(&load_settings(&dir, file, &[]).unwrap(), clock, Arc::default())
                .await
                .unwrap(),
            dir,
        }
    }

    /// Whether `text` is anywhere in the database's files.
    pub fn has_stored(&self, text: &str) -> bool {
        ["data/doorward.db", "data/doorward.db-wal"].iter().any(|file| {
            let bytes = std::fs::read(self.dir.path().join(file)).unwrap();
            String::from_utf8_lossy(&bytes).contains(text)
        })
    }

    pub async fn token(&self, username: &str, scope: Scope) -> Client<'_> {
        let (identity, shell) = (&self.server.site.identity, Caller::cli());
        let request = TokenRequest {
            name: "test".into(),
            scopes: Some([scope].into_iter().collect()),
            ..TokenRequest::default()
        };
        let token = identity
            .tokens()
            .create_for(
                &shell,
                identity.accounts().find(&shell, username).await.unwrap().id,
                request,
            )
            .await
            .unwrap();
        Client { token: Some(token.value.expose().to_owned()), ..self.anonymous() }
    }

    pub fn anonymous(&self) -> Client<'_> {
        Client { door: self, token: None, cookies: Mutex::default() }
    }

    pub async fn person(&self, username: &str, role: Role) -> Client<'_> {
        let identity = &self.server.site.identity;
        identity
            .accounts()
            .create(&Caller::cli(), AccountDetails::new(username, role), Some(&PASSWORD.into()))
            .await
            .unwrap();
        self.sign_in(username).await
    }

    pub async fn sign_in(&self, username: &str) -> Client<'_> {
        let client = self.anonymous();
        let form = format!("username={username}&password={PASSWORD}");
        assert_eq!(client.send("POST", "/_door/fn/sign-in", &form).await.status, 200);
        client
    }
}

impl Client<'_> {
    pub async fn send(&self, method: &str, path: &str, body: &str) -> Answer {
        self.send_from("http://localhost:7370", method, path, body).await
    }

    pub async fn send_from(&self, origin: &str, method: &str, path: &str, body: &str) -> Answer {
        let request = Request::builder().method(method).uri(path).header("origin", origin);
        self.call(request.body(Body::from(body.to_owned())).unwrap()).await
    }

    /// Adds the host and the client's credentials, and keeps the cookies of the answer.
    pub async fn call(&self, mut request: Request<Body>) -> Answer {
        let cookies: Vec<String> =
            self.cookies.lock().iter().map(|(name, value)| format!("{name}={value}")).collect();
        for (name, value) in [
            ("host", Some("localhost:7370".to_owned())),
            ("authorization", self.token.as_ref().map(|token| format!("Bearer {token}"))),
            ("cookie", (!cookies.is_empty()).then(|| cookies.join("; "))),
        ] {
            if let Some(value) = value {
                request.headers_mut().entry(name).or_insert(value.parse().unwrap());
            }
        }
        let peer = Peer { address: [127, 0, 0, 1].into(), is_tls: false };
        let (parts, body) = self.door.server.handle(peer, request).await.into_parts();
        for cookie in parts.headers.get_all(SET_COOKIE) {
            let (name, value) =
                cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            self.cookies.lock().insert(name.to_owned(), value.to_owned());
        }
        let is_endless =
            parts.headers.get("content-type").is_some_and(|kind| kind == "text/event-stream");
        let body = if is_endless {
            String::new()
        } else {
            String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap()).into_owned()
        };
        Answer { status: parts.status.as_u16(), headers: parts.headers, body }
    }
}

impl Answer {
    /// The error's code, if this is one.
    pub fn code(&self) -> Option<i64> {
        serde_json::from_str::<serde_json::Value>(&self.body).ok()?["code"].as_i64()
    }
}
