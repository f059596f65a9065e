//! The kinds of caller, and the things that they act on.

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
    passes::{opened_by, pass_for},
    passkeys::enrolled,
    tokens::{holder, make},
    world::{Browser, PASSWORD, World},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::VariantArray)]
pub enum Who {
    // Each has just signed in with a passkey.
    Stranger,
    Waiting,
    Member,
    Viewer,
    Operator,
    Admin,

    // Administrators whose sign-in is less than that.
    ByPassword,
    WithNoFactor,
    ConfirmedByPassword,
    SignedInLongAgo,

    // An administrator's tokens.
    AdminToken,
    AdminTokenByPassword,
    TokenManager,
    ReadToken,

    // Administrators to whom this happens, in another process, once their request has been admitted.
    Disabled,
    SessionEnded,
    Demoted,
    CookieReplaced,
    TokenRevoked,
    /// Not the session's cookie, but one of its passes.
    Pass,

    Shell,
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
    pub who: Who,
    pub person: Person,
}

pub struct Cast {
    pub world: World,
    elsewhere: World,
    reader: Mutex<AnyConnection>,
    people: HashMap<Who, Person>,
    tokens: HashMap<Who, NewToken>,
    pass: Secret,
    pub target: Person,
    pub invitation: Id,
    pub webhook: Id,
    pub lease: Lease,
}

pub fn parsed<T: DeserializeOwned>(fields: Value) -> T {
    serde_json::from_value(fields).unwrap()
}

async fn person(world: &World, name: &str, role: Role, signs_in_with: &[Strength]) -> Person {
    let other = world.person(name, role).await;
    let (id, other_session) = (other.id().await, other.caller().await.person().unwrap().1.id);
    let token = make(world, &other.caller().await, json!({})).await.unwrap().token.id;
    let authenticator = if name == "plain" { None } else { Some(enrolled(&other, 0, true).await) };
    let passkey = world.passkeys().list(&other.caller().await).await.unwrap().pop();
    let mut browser = world.browser();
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

impl Cast {
    pub async fn assemble(world: &World) -> Self {
        use Strength::{Passkey, Password};
        let shell = &Caller::cli();
        world.vault().open(world.key_source()).await.unwrap();
        let mut people = HashMap::new();
        for (who, name, role, methods) in [
            (Who::Waiting, "waiting", Role::Admin, &[Passkey][..]),
            (Who::Member, "member", Role::Member, &[Passkey]),
            (Who::Viewer, "viewer", Role::Viewer, &[Passkey]),
            (Who::Operator, "operator", Role::Operator, &[Passkey]),
            (Who::Admin, "admin", Role::Admin, &[Passkey]),
            (Who::ByPassword, "weak", Role::Admin, &[Password]),
            (Who::WithNoFactor, "plain", Role::Admin, &[Password]),
            (Who::ConfirmedByPassword, "confirmed", Role::Admin, &[Passkey, Password]),
        ] {
            people.insert(who, person(world, name, role, methods).await);
        }
        world.execute("UPDATE accounts SET status = 'pending' WHERE username = 'waiting'").await;
        // The write above went round the cache.
        let world = &world.other_process().await;
        world.vault().open(world.key_source()).await.unwrap();
        people.values_mut().for_each(|person| person.browser = person.browser.at(world));

        let mut tokens = HashMap::new();
        for (who, maker, scope) in [
            (Who::AdminToken, Who::Admin, "admin"),
            (Who::AdminTokenByPassword, Who::ByPassword, "admin"),
            (Who::TokenManager, Who::Admin, "token:manage"),
            (Who::ReadToken, Who::Admin, "read"),
            (Who::TokenRevoked, Who::Admin, "admin"),
        ] {
            let mut person = people[&maker].clone();
            let token = make(world, &person.browser.caller().await, json!({ "scopes": [scope] }))
                .await
                .unwrap();
            if scope == "admin" {
                person.token =
                    make(world, &holder(world, &token).await, json!({})).await.unwrap().token.id;
            }
            people.insert(who, person);
            tokens.insert(who, token);
        }

        for profile in [
            json!({ "id": "shop" }),
            json!({ "id": "busy" }),
            json!({ "id": "locked", "lockStatus": "locked" }),
        ] {
            world.profiles().create(shell, parsed(profile)).await.unwrap();
        }
        let busy = world.profiles().get(shell, Operation::StartBrowser, "busy").await.unwrap();
        let webhook =
            parsed(json!({ "url": "https://hooks.test/", "actions": ["server.restore"] }));
        Self {
            pass: pass_for(&people[&Who::Admin].browser).await,
            target: person(world, "target", Role::Member, &[Passkey]).await,
            invitation: world
                .invitations()
                .create(shell, InvitationTerms::default())
                .await
                .unwrap()
                .0
                .id,
            webhook: world.webhooks().create(shell, webhook).await.unwrap().0.id,
            lease: world
                .leases()
                .acquire(shell, Operation::StartBrowser, &busy, None, "node")
                .await
                .unwrap(),
            elsewhere: world.other_process().await,
            reader: Mutex::new(world.connect().await),
            world: world.clone(),
            people,
            tokens,
        }
    }

    /// With no app requiring anything yet, so that anyone can take an operation's first step.
    pub async fn actor(&self, who: Who) -> Actor {
        self.world.set_strictest_requirement(None);
        let person = self.people.get(&who).unwrap_or(&self.people[&Who::Admin]).clone();
        self.world.grants().poll_revocations().await.unwrap();
        Actor { who, person }
    }

    /// The caller as a request found them, by way of the cache, before what [`Who`] says befalls them.
    pub async fn in_mid_request(&self, Actor { who, person }: &Actor) -> Caller {
        let (world, shell) = (&self.world, &Caller::cli());
        world.set_strictest_requirement(Some(Strength::Passkey));
        let visitor = world.browser().caller().await;
        let caller = match (who, self.tokens.get(who)) {
            (_, Some(token)) => holder(world, token).await,
            (Who::Stranger, _) => return visitor,
            (Who::Shell, _) => return Caller::cli(),
            (Who::Pass, _) => Caller::remote(visitor.source, opened_by(world, &self.pass).await),
            _ => person.browser.caller().await,
        };
        let update = async |update| {
            drop(self.elsewhere.accounts().update(shell, person.id, update).await.unwrap());
        };
        match who {
            Who::SignedInLongAgo => {
                world
                    .execute("UPDATE sessions SET authenticated_at = authenticated_at - 301000")
                    .await;
            }
            Who::Disabled => update(AccountUpdate::status(Status::Disabled)).await,
            Who::Demoted => update(parsed(json!({ "role": "member" }))).await,
            Who::SessionEnded => {
                self.elsewhere.sessions().end_all_of(shell, person.id).await.unwrap();
            }
            Who::CookieReplaced => {
                let session = caller.person().unwrap().1.id;
                world
                    .execute(&format!("UPDATE sessions SET digest = NULL WHERE id = '{session}'"))
                    .await;
            }
            Who::TokenRevoked => {
                self.elsewhere.tokens().revoke(shell, self.tokens[who].token.id).await.unwrap();
            }
            _ => (),
        }
        caller
    }

    pub async fn count(&self, query: &'static str) -> i64 {
        sqlx::query_scalar(query).fetch_one(&mut *self.reader.lock().await).await.unwrap()
    }
}
