//! `gate::decide`, asked directly.

use std::{net::Ipv4Addr, sync::Arc};

use doorward::gate::{App, Decision, Initiator, Question, decide};
use http::Method;
use identity::{
    Grant,
    access::{Role, Scope},
    account::{AccountDetails, Status},
    session::Strength,
    token::TokenRequest,
};

use crate::wire::Wire;

struct Callers {
    wire: Wire,
    /// An operator in the group `ops`, signed in with a password.
    alice: Arc<Grant>,
}

impl Callers {
    async fn new() -> Self {
        let wire = Wire::start("").await;
        let profile = AccountDetails {
            groups: vec!["ops".into()],
            ..AccountDetails::new("alice", Role::Operator)
        };
        let line = wire.sign_in(profile).await;
        let (identity, cookie) = (&wire.door.server.site.identity, line.split_once('=').unwrap().1);
        let alice =
            identity.sessions().resolve_cookie(cookie, Ipv4Addr::LOCALHOST.into()).await.unwrap();
        Self { alice: alice.unwrap(), wire }
    }

    fn session(&self, role: Role, status: Status, strength: Strength) -> Grant {
        let mut account = self.alice.account.clone();
        (account.role, account.status) = (role, status);
        let mut session = self.alice.session().unwrap().clone();
        session.strength = strength;
        Grant::for_session(account, session)
    }

    async fn token(&self, request: TokenRequest) -> Arc<Grant> {
        let token = self.wire.token(request).await;
        let identity = &self.wire.door.server.site.identity;
        identity.tokens().resolve(&token, Ipv4Addr::LOCALHOST.into()).await.unwrap().unwrap()
    }
}

fn app() -> App {
    App::new("wiki".into(), "https://wiki.test".parse().unwrap())
}

fn read() -> Question<'static> {
    Question::page("/")
}

fn write() -> Question<'static> {
    Question { method: &Method::POST, ..read() }
}

fn socket() -> Question<'static> {
    Question { is_upgrade: true, ..read() }
}

/// The decision's name, or a refusal's code.
fn outcome(question: Question<'_>, caller: Option<&Grant>, app: &App) -> String {
    match decide(&question, caller, app) {
        Decision::Deny(error) => format!("{:?}", error.code),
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
            let question = Question { method: &method.parse().unwrap(), ..read() };
            assert_eq!(outcome(question, caller, &app()), expected, "{method} by {caller:?}");
        }
        assert_eq!(outcome(socket(), caller, &app()), on_write, "{caller:?}");
    }
}

#[tokio::test]
async fn users_and_groups_each_admit_and_an_administrator_is_no_exception() {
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
    for (proof, expected) in [
        (Strength::Password, ["StepUp", "StepUp"]),
        (Strength::Provider, ["StepUp", "StepUp"]),
        (Strength::TwoFactor, ["Allow", "StepUp"]),
        (Strength::Passkey, ["Allow", "Allow"]),
    ] {
        let caller = callers.session(Role::Operator, Status::Active, proof);
        let outcomes = [Strength::TwoFactor, Strength::Passkey]
            .map(|needed| outcome(read(), Some(&caller), &App { require: Some(needed), ..app() }));
        assert_eq!(outcomes, expected, "{proof:?}");
    }
}

#[tokio::test]
async fn another_page_cannot_write_with_the_session() {
    let callers = Callers::new().await;
    let (session, token) = (Some(&*callers.alice), callers.token(TokenRequest::default()).await);
    for initiator in [Initiator::Foreign, Initiator::Hidden] {
        assert_eq!(outcome(Question { initiator, ..read() }, session, &app()), "Allow");
        for question in [write(), socket()].map(|question| Question { initiator, ..question }) {
            assert_eq!(outcome(question, session, &app()), "ForeignOrigin");
            assert_eq!(outcome(question, Some(&token), &app()), "Allow");
            assert_eq!(outcome(question, session, &App { preflight: true, ..app() }), "Allow");
        }
    }
}

#[tokio::test]
async fn a_public_path_names_only_a_caller_who_would_be_allowed() {
    let callers = Callers::new().await;
    let (alice, app) = (Some(&*callers.alice), App { public: vec!["/".parse().unwrap()], ..app() });
    assert_eq!(outcome(write(), alice, &app), "Allow");
    assert_eq!(outcome(write(), None, &app), "Public");
    assert_eq!(outcome(Question::page("/admin"), None, &app), "SignIn");
    assert_eq!(
        outcome(Question { initiator: Initiator::Hidden, ..write() }, alice, &app),
        "Public"
    );
    assert_eq!(outcome(read(), alice, &App { require: Some(Strength::Passkey), ..app }), "Public");
}

#[test]
fn a_preflight_passes_only_where_the_app_allows_it() {
    let preflight = Question { method: &Method::OPTIONS, is_preflight: true, ..read() };
    let open = App { preflight: true, ..app() };
    assert_eq!(outcome(preflight, None, &app()), "SignIn");
    assert_eq!(outcome(preflight, None, &open), "Preflight");
    assert_eq!(outcome(Question { is_preflight: false, ..preflight }, None, &open), "SignIn");
}
