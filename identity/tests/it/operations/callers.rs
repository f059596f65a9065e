//! The kinds of caller, and the fixture that they act on.

use std::collections::HashMap;

use doorward_identity::{
    Caller, Id, Secret,
    access::{Operation, Role},
    account::{AccountUpdate, InvitationTerms, Status},
    profile::Lease,
    session::Strength,
    token::NewToken,
};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use sqlx::AnyConnection;
use tokio::sync::Mutex;

use crate::{
    passes::{grant_of_pass, pass_for},
    passkeys::enrolled,
    test_env::{Browser, PASSWORD, TestEnv},
    tokens::{create_token, token_caller},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::VariantArray)]
pub enum CallerKind {
    // Each has just signed in with a passkey.
    Anonymous,
    Pending,
    Member,
    Viewer,
    Operator,
    Admin,

    // Administrators with a weaker or an older sign-in.
    ByPassword,
    WithNoFactor,
    ConfirmedByPassword,
    SignedInLongAgo,

    // An administrator's tokens.
    AdminToken,
    AdminTokenByPassword,
    TokenManager,
    ReadToken,

    // Administrators whose access another process revokes after their request was authenticated.
    Disabled,
    SessionEnded,
    Demoted,
    CookieReplaced,
    TokenRevoked,
    /// Not the session's cookie, but one of its passes.
    Pass,

    Cli,
}

/// An account with one of everything.
#[derive(Clone)]
pub struct Person {
    pub id: Id,
    pub browser: Browser,
    pub other_session: Id,
    pub passkey: Id,
    pub token: Id,
}

pub struct Actor {
    pub kind: CallerKind,
    pub person: Person,
}

pub struct Fixture {
    pub env: TestEnv,
    elsewhere: TestEnv,
    reader: Mutex<AnyConnection>,
    people: HashMap<CallerKind, Person>,
    tokens: HashMap<CallerKind, NewToken>,
    pass: Secret,
    pub target: Person,
    pub invitation: Id,
    pub webhook: Id,
    pub lease: Lease,
}

pub fn from_json<T: DeserializeOwned>(fields: Value) -> T {
    serde_json::from_value(fields).unwrap()
}

async fn person(env: &TestEnv, name: &str, role: Role, signs_in_with: &[Strength]) -> Person {
    let other = env.person(name, role).await;
    let (id, other_session) = (other.id().await, other.caller().await.person().unwrap().1.id);
    let token = create_token(env, &other.caller().await, json!({})).await.unwrap().token.id;
    let authenticator = if name == "plain" { None } else { Some(enrolled(&other, 0, true).await) };
    let passkey = env.passkeys().list(&other.caller().await).await.unwrap().pop();
    let mut browser = env.browser();
    for strength in signs_in_with {
        match strength {
            Strength::Passkey => authenticator.as_ref().unwrap().sign_in(&mut browser).await,
            _ => browser.sign_in(name, PASSWORD).await,
        }
        .unwrap();
    }
    Person {
        id,
        browser,
        other_session,
        passkey: passkey.map_or_else(Id::random, |held| held.id),
        token,
    }
}

impl Fixture {
    pub async fn new(env: &TestEnv) -> Self {
        use Strength::{Passkey, Password};
        let cli = &Caller::cli();
        env.vault().open(env.key_source()).await.unwrap();
        let mut people = HashMap::new();
        for (kind, name, role, methods) in [
            (CallerKind::Pending, "waiting", Role::Admin, &[Passkey][..]),
            (CallerKind::Member, "member", Role::Member, &[Passkey]),
            (CallerKind::Viewer, "viewer", Role::Viewer, &[Passkey]),
            (CallerKind::Operator, "operator", Role::Operator, &[Passkey]),
            (CallerKind::Admin, "admin", Role::Admin, &[Passkey]),
            (CallerKind::ByPassword, "weak", Role::Admin, &[Password]),
            (CallerKind::WithNoFactor, "plain", Role::Admin, &[Password]),
            (CallerKind::ConfirmedByPassword, "confirmed", Role::Admin, &[Passkey, Password]),
        ] {
            people.insert(kind, person(env, name, role, methods).await);
        }
        env.execute("UPDATE accounts SET status = 'pending' WHERE username = 'waiting'").await;
        // The write above bypassed the cache, so a new process is needed.
        let env = &env.other_process().await;
        env.vault().open(env.key_source()).await.unwrap();
        people.values_mut().for_each(|person| person.browser = person.browser.at(env));

        let mut tokens = HashMap::new();
        for (kind, maker, scope) in [
            (CallerKind::AdminToken, CallerKind::Admin, "admin"),
            (CallerKind::AdminTokenByPassword, CallerKind::ByPassword, "admin"),
            (CallerKind::TokenManager, CallerKind::Admin, "token:manage"),
            (CallerKind::ReadToken, CallerKind::Admin, "read"),
            (CallerKind::TokenRevoked, CallerKind::Admin, "admin"),
        ] {
            let mut person = people[&maker].clone();
            let token =
                create_token(env, &person.browser.caller().await, json!({ "scopes": [scope] }))
                    .await
                    .unwrap();
            if scope == "admin" {
                person.token = create_token(env, &token_caller(env, &token).await, json!({}))
                    .await
                    .unwrap()
                    .token
                    .id;
            }
            people.insert(kind, person);
            tokens.insert(kind, token);
        }

        for profile in [
            json!({ "id": "shop" }),
            json!({ "id": "busy" }),
            json!({ "id": "deleted" }),
            json!({ "id": "locked", "lockStatus": "locked" }),
        ] {
            env.profiles().create(cli, from_json(profile)).await.unwrap();
        }
        env.profiles().delete(cli, "deleted").await.unwrap();
        let busy = env.profiles().get(cli, Operation::StartBrowser, "busy").await.unwrap();
        let webhook =
            from_json(json!({ "url": "https://hooks.test/", "actions": ["server.restore"] }));
        Self {
            pass: pass_for(&people[&CallerKind::Admin].browser).await,
            target: person(env, "target", Role::Member, &[Passkey]).await,
            invitation: env
                .invitations()
                .create(cli, InvitationTerms::default())
                .await
                .unwrap()
                .0
                .id,
            webhook: env.webhooks().create(cli, webhook).await.unwrap().0.id,
            lease: env
                .leases()
                .acquire(cli, Operation::StartBrowser, &busy, None, "node")
                .await
                .unwrap(),
            elsewhere: env.other_process().await,
            reader: Mutex::new(env.connect().await),
            env: env.clone(),
            people,
            tokens,
        }
    }

    /// No app requires anything yet, so that any caller can take an operation's first step.
    pub async fn actor(&self, kind: CallerKind) -> Actor {
        self.env.set_strictest_requirement(None);
        let person = self.people.get(&kind).unwrap_or(&self.people[&CallerKind::Admin]).clone();
        self.env.grants().poll_revocations().await.unwrap();
        Actor { kind, person }
    }

    /// Resolves the caller through the cache, then applies the revocation that their [`CallerKind`]
    /// names.
    pub async fn caller_mid_request(&self, Actor { kind, person }: &Actor) -> Caller {
        let (env, cli) = (&self.env, &Caller::cli());
        env.set_strictest_requirement(Some(Strength::Passkey));
        let visitor = env.browser().caller().await;
        let caller = match (kind, self.tokens.get(kind)) {
            (_, Some(token)) => token_caller(env, token).await,
            (CallerKind::Anonymous, _) => return visitor,
            (CallerKind::Cli, _) => return Caller::cli(),
            (CallerKind::Pass, _) => {
                Caller::remote(visitor.source, grant_of_pass(env, &self.pass).await)
            }
            _ => person.browser.caller().await,
        };
        let update = async |update| {
            drop(self.elsewhere.accounts().update(cli, person.id, update).await.unwrap());
        };
        match kind {
            CallerKind::SignedInLongAgo => {
                env.execute("UPDATE sessions SET authenticated_at = authenticated_at - 301000")
                    .await;
            }
            CallerKind::Disabled => update(AccountUpdate::status(Status::Disabled)).await,
            CallerKind::Demoted => update(from_json(json!({ "role": "member" }))).await,
            CallerKind::SessionEnded => {
                self.elsewhere.sessions().end_all_of(cli, person.id).await.unwrap();
            }
            CallerKind::CookieReplaced => {
                let session = caller.person().unwrap().1.id;
                env.execute(&format!("UPDATE sessions SET digest = NULL WHERE id = '{session}'"))
                    .await;
            }
            CallerKind::TokenRevoked => {
                self.elsewhere.tokens().revoke(cli, self.tokens[kind].token.id).await.unwrap();
            }
            _ => (),
        }
        caller
    }

    pub async fn count(&self, query: &'static str) -> i64 {
        sqlx::query_scalar(query).fetch_one(&mut *self.reader.lock().await).await.unwrap()
    }
}
