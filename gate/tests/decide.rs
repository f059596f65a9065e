//! `decide`, asked directly, about callers that a real `Identity` has signed in.

#![allow(clippy::unwrap_used)]

use std::{
    net::{IpAddr, Ipv4Addr},
    sync::Arc,
};

use doorward_gate::{App, Decision, Initiator, RequestFacts, decide};
use http::Method;
use identity::{
    Caller, Database, Grant, Identity, Policy,
    access::{Role, Scope},
    account::{AccountDetails, Status},
    caller::{Channel, Source},
    clock::SystemClock,
    second_factor::SignInProgress,
    session::{CookieStore, Strength},
    token::TokenRequest,
};
use tempfile::TempDir;

const CLIENT: IpAddr = IpAddr::V4(Ipv4Addr::LOCALHOST);

struct Callers {
    identity: Arc<Identity>,
    /// An operator in the group `ops`, signed in with a password.
    alice: Arc<Grant>,
    _data_dir: TempDir,
}

impl Callers {
    async fn new() -> Self {
        let data_dir = TempDir::new().unwrap();
        let database = Database::Sqlite(data_dir.path().join("doorward.db"));
        let policy = Policy::new("https://door.test".parse().unwrap());
        let identity =
            Arc::new(Identity::open(&database, policy, Arc::new(SystemClock)).await.unwrap());
        Self { alice: sign_in_alice(&identity).await, identity, _data_dir: data_dir }
    }

    fn session(&self, role: Role, status: Status, strength: Strength) -> Grant {
        let mut account = self.alice.account.clone();
        (account.role, account.status) = (role, status);
        let mut session = self.alice.session().unwrap().clone();
        session.strength = strength;
        Grant::for_session(account, session)
    }

    /// A token of alice's, made from the shell.
    async fn token(&self, request: TokenRequest) -> Arc<Grant> {
        let (identity, owner) = (&self.identity, self.alice.account.id);
        let request = TokenRequest { name: "test".into(), ..request };
        let token = identity.tokens().create_for(&Caller::cli(), owner, request).await.unwrap();
        identity.tokens().resolve(token.value.expose(), CLIENT).await.unwrap().unwrap()
    }
}

async fn sign_in_alice(identity: &Arc<Identity>) -> Arc<Grant> {
    let password = "lantern orbit walnut drizzle".into();
    let alice = AccountDetails {
        groups: vec!["ops".into()],
        ..AccountDetails::new("alice", Role::Operator)
    };
    identity.accounts().create(&Caller::cli(), alice, Some(&password)).await.unwrap();

    let source = Source {
        channel: Channel::Web,
        address: Some(CLIENT),
        request_id: None,
        user_agent: None,
        device: None,
    };
    let progress =
        identity.passwords().sign_in(&Caller::remote(source, None), "alice", &password).await;
    let SignInProgress::SignedIn(signed_in) = progress.unwrap() else {
        unreachable!("alice has no second factor");
    };
    let cookie =
        tower_sessions::Session::new(None, Arc::new(CookieStore(Arc::clone(identity))), None);
    signed_in.attach(&cookie).await.unwrap();
    identity
        .sessions()
        .resolve_cookie(&cookie.id().unwrap().to_string(), CLIENT)
        .await
        .unwrap()
        .unwrap()
}

fn app() -> App {
    App::new("wiki".into(), "https://wiki.test".parse().unwrap())
}

fn read() -> RequestFacts<'static> {
    RequestFacts::page("/")
}

fn write() -> RequestFacts<'static> {
    RequestFacts { method: &Method::POST, ..read() }
}

fn socket() -> RequestFacts<'static> {
    RequestFacts { is_upgrade: true, ..read() }
}

/// The decision's name, or a refusal's code.
fn outcome(facts: RequestFacts<'_>, caller: Option<&Grant>, app: &App) -> String {
    match decide(&facts, caller, app) {
        Decision::Deny(error) => format!("{:?}", error.code),
        Decision::StepUp(_) => "StepUp".to_owned(),
        other => format!("{other:?}"),
    }
}

#[tokio::test]
async fn role_status_and_scopes_decide_who_reads_and_writes() {
    let callers = Callers::new().await;
    let session = |role, status| callers.session(role, status, Strength::Password);
    let limited = |name: &str| TokenRequest { apps: Some(vec![name.into()]), ..Default::default() };
    let scopes = Some([Scope::Read].into_iter().collect());
    let reader = callers.token(TokenRequest { scopes, ..Default::default() }).await;
    for (caller, on_read, on_write) in [
        (None, "SignIn", "SignIn"),
        (Some(&*callers.alice), "Allow", "Allow"),
        (Some(&session(Role::Viewer, Status::Active)), "Allow", "MissingScope"),
        (Some(&session(Role::Operator, Status::Pending)), "MissingScope", "MissingScope"),
        (Some(&*reader), "Allow", "MissingScope"),
        (Some(&*callers.token(limited("wiki")).await), "Allow", "Allow"),
        (Some(&*callers.token(limited("mail")).await), "MissingScope", "MissingScope"),
    ] {
        for method in ["GET", "HEAD", "OPTIONS", "POST", "DELETE", "PROPFIND", "get"] {
            let expected =
                if ["GET", "HEAD", "OPTIONS"].contains(&method) { on_read } else { on_write };
            let facts = RequestFacts { method: &method.parse().unwrap(), ..read() };
            assert_eq!(outcome(facts, caller, &app()), expected, "{method} by {caller:?}");
        }
        assert_eq!(outcome(socket(), caller, &app()), on_write, "{caller:?}");
    }
}

#[tokio::test]
async fn users_and_groups_each_allow_and_an_administrator_is_no_exception() {
    let admin = Callers::new().await.session(Role::Admin, Status::Active, Strength::Passkey);
    for (user, group, expected) in [
        (Some("alice"), None, "Allow"),
        (None, Some("OPS"), "Allow"),
        (Some("bob"), Some("ops"), "Allow"),
        (Some("ops"), None, "Forbidden"),
        (None, Some("alice"), "Forbidden"),
    ] {
        let list = |name: Option<&str>| Vec::from_iter(name.map(str::to_owned));
        let app = App { users: list(user), groups: list(group), ..app() };
        assert_eq!(outcome(read(), Some(&admin), &app), expected, "{user:?} {group:?}");
    }
}

#[tokio::test]
async fn a_weaker_session_steps_up() {
    let callers = Callers::new().await;
    for (strength, expected) in [
        (Strength::Password, ["StepUp", "StepUp"]),
        (Strength::Provider, ["StepUp", "StepUp"]),
        (Strength::TwoFactor, ["Allow", "StepUp"]),
        (Strength::Passkey, ["Allow", "Allow"]),
    ] {
        let caller = callers.session(Role::Operator, Status::Active, strength);
        let outcomes = [Strength::TwoFactor, Strength::Passkey]
            .map(|needed| outcome(read(), Some(&caller), &App { require: Some(needed), ..app() }));
        assert_eq!(outcomes, expected, "{strength:?}");
    }
}

#[tokio::test]
async fn another_page_cannot_write_with_the_session() {
    let callers = Callers::new().await;
    let (session, token) = (Some(&*callers.alice), callers.token(TokenRequest::default()).await);
    for initiator in [Initiator::CrossOrigin, Initiator::Hidden] {
        assert_eq!(outcome(RequestFacts { initiator, ..read() }, session, &app()), "Allow");
        for facts in [write(), socket()].map(|facts| RequestFacts { initiator, ..facts }) {
            assert_eq!(outcome(facts, session, &app()), "ForeignOrigin");
            assert_eq!(outcome(facts, Some(&token), &app()), "Allow");
            assert_eq!(outcome(facts, session, &App { preflight: true, ..app() }), "Allow");
        }
    }
}

#[tokio::test]
async fn a_public_path_names_only_a_caller_who_would_be_allowed() {
    let callers = Callers::new().await;
    let (alice, app) = (Some(&*callers.alice), App { public: vec!["/".parse().unwrap()], ..app() });
    assert_eq!(outcome(write(), alice, &app), "Allow");
    assert_eq!(outcome(write(), None, &app), "Public");
    assert_eq!(outcome(RequestFacts::page("/admin"), None, &app), "SignIn");
    assert_eq!(
        outcome(RequestFacts { initiator: Initiator::Hidden, ..write() }, alice, &app),
        "Public"
    );
    assert_eq!(outcome(read(), alice, &App { require: Some(Strength::Passkey), ..app }), "Public");
}

#[test]
fn a_preflight_passes_only_where_the_app_allows_it() {
    let preflight = RequestFacts { method: &Method::OPTIONS, is_preflight: true, ..read() };
    let open = App { preflight: true, ..app() };
    assert_eq!(outcome(preflight, None, &app()), "SignIn");
    assert_eq!(outcome(preflight, None, &open), "Preflight");
    assert_eq!(outcome(RequestFacts { is_preflight: false, ..preflight }, None, &open), "SignIn");
}
