//! Each row of the table as a call that would succeed, if the caller were allowed.

use doorward_identity::{
    BackupError, Caller, Error, ErrorCode, ErrorKind, Id, Result, Secret, Timestamp,
    access::{Operation, Role},
    account::{AccountDetails, AccountUpdate, FactorsOnReset, InvitationTerms, Search, Status},
    audit::Filter,
    import::{Import, UserFile},
    profile::HandOffRecord,
    token::TokenRef,
};
use serde_json::json;
use tempfile::TempDir;

use super::callers::{Actor, CallerKind, Fixture, from_json};
use crate::{
    authenticator::Authenticator,
    factors::{StartedFlow, TotpApp, federate},
    push::subscribe,
    test_env::OTHER_PASSWORD,
};

/// The state that an operation's first step leaves for its last.
pub enum Prepared {
    Nothing,
    Passkey { ceremony: Secret, answer: String },
    Code(Secret),
    Subscription(Id),
    StartedFlow(StartedFlow),
}

/// Takes that first step, in the actor's browser.
pub async fn prepare(
    name: &str,
    fixture: &Fixture,
    Actor { kind, person }: &mut Actor,
) -> Prepared {
    let (env, browser) = (&fixture.env, &mut person.browser);
    let has_no_cookie = matches!(
        kind,
        CallerKind::Anonymous
            | CallerKind::Cli
            | CallerKind::Pass
            | CallerKind::AdminToken
            | CallerKind::AdminTokenByPassword
            | CallerKind::TokenManager
            | CallerKind::ReadToken
            | CallerKind::TokenRevoked
    );
    let caller = if has_no_cookie { env.browser().caller().await } else { browser.caller().await };
    match name {
        "federation.redeem_state" if has_no_cookie => {
            // This flow was started by a session that has ended since.
            let target = fixture.target.browser.caller().await;
            let flow = StartedFlow::start(env, &target, true).await.unwrap();
            env.sessions().sign_out(&target).await.unwrap();
            return Prepared::StartedFlow(flow);
        }
        _ if has_no_cookie => (),
        "federation.redeem_state" => {
            return Prepared::StartedFlow(StartedFlow::start(env, &caller, true).await.unwrap());
        }
        "passkeys.finish_enrolment" => {
            let challenge = env.passkeys().start_enrolment(&caller, "New").await.unwrap();
            let answer = Authenticator::new(0, true).attest(&challenge);
            return Prepared::Passkey { ceremony: challenge.ceremony, answer };
        }
        "second_factor.pending_totp_enrolment" | "second_factor.finish_totp_enrolment" => {
            return Prepared::Code(TotpApp::scan(browser).await.unwrap().code(env));
        }
        "second_factor.remove_totp" | "second_factor.renew_recovery_codes" => {
            drop(TotpApp::set_up(browser).await);
        }
        "push.send_test" | "push.unsubscribe" => {
            let subscribed = subscribe(env, &caller, "phone").await;
            return subscribed.map_or(Prepared::Nothing, Prepared::Subscription);
        }
        "federation.unlink" => assert!(federate(browser, true, "1", None).await.is_ok()),
        "passwords.change:off" if *kind != CallerKind::WithNoFactor => {
            browser.store_session(env.passwords().turn_off(&caller).await.unwrap()).await;
        }
        _ => (),
    }
    Prepared::Nothing
}

pub async fn perform(
    name: &str,
    fixture: &Fixture,
    actor: &Actor,
    caller: &Caller,
    prepared: Prepared,
) -> Result<()> {
    let (env, own, target) = (&fixture.env, &actor.person, &fixture.target);
    let password: Secret = OTHER_PASSWORD.into();
    let token = || from_json(json!({ "name": "new" }));
    let update = async |update| env.accounts().update(caller, target.id, update).await.map(drop);
    let hand_off = HandOffRecord {
        id: Id::random(),
        profile: "busy".into(),
        status: remote::Status::Pending,
        asked_by: "agent".into(),
        site: "https://shop.test".into(),
        domains: Vec::new(),
        reason: None,
        expires_at: Timestamp::MAX,
        completed_at: None,
        node: "node".into(),
        proxy: None,
        blocked_hosts: Vec::new(),
        reported_hosts: 0,
        is_declined: false,
    };
    let subscription = if let Prepared::Subscription(id) = prepared { id } else { Id::random() };
    match name {
        "sessions.list_own" => env.sessions().list_own(caller).await.map(drop),
        "passkeys.list" => env.passkeys().list(caller).await.map(drop),
        "federation.links" => env.federation().links(caller).await.map(drop),
        "second_factor.recovery_codes_left" => {
            env.second_factor().recovery_codes_left(caller).await.map(drop)
        }
        "audit.own_activity" => env.audit().own_activity(caller).await.map(drop),
        "second_factor.pending_totp_enrolment" => {
            env.second_factor().pending_totp_enrolment(caller).await.map(drop)
        }
        "passes.callback_url" => env
            .passes()
            .callback_url(caller, "https://wiki.test".parse().unwrap(), "0")
            .await
            .map(drop),
        "passwords.change" | "passwords.change:off" => {
            env.passwords().change(caller, &password).await.map(drop)
        }
        "passwords.turn_off" => env.passwords().turn_off(caller).await.map(drop),
        "passkeys.start_enrolment" => env.passkeys().start_enrolment(caller, "New").await.map(drop),
        "passkeys.finish_enrolment" => match prepared {
            Prepared::Passkey { ceremony, answer } => {
                env.passkeys().finish_enrolment(caller, &ceremony, &answer).await
            }
            _ => env.passkeys().finish_enrolment(caller, &password, "").await,
        },
        "passkeys.rename" => env.passkeys().rename(caller, own.passkey, "Mine").await,
        "passkeys.remove" => env.passkeys().remove(caller, own.passkey).await.map(drop),
        "second_factor.start_totp_enrolment" => {
            env.second_factor().start_totp_enrolment(caller).await
        }
        "second_factor.finish_totp_enrolment" => {
            let code = if let Prepared::Code(code) = prepared { code } else { password };
            env.second_factor().finish_totp_enrolment(caller, &code).await.map(drop)
        }
        "second_factor.remove_totp" => env.second_factor().remove_totp(caller).await,
        "second_factor.renew_recovery_codes" => {
            env.second_factor().renew_recovery_codes(caller).await.map(drop)
        }
        "federation.start_flow" => StartedFlow::start(env, caller, true).await.map(drop),
        "federation.redeem_state" => match prepared {
            Prepared::StartedFlow(flow) => flow.finish(env, "1", None).await.map(drop),
            _ => unreachable!(),
        },
        "federation.unlink" => env.federation().unlink(caller, "company").await.map(drop),
        "sessions.end_own" => env.sessions().end_own(caller, own.other_session).await,
        "sessions.end_others" => env.sessions().end_others(caller).await.map(drop),
        "push.list" => env.push().list(caller).await.map(drop),
        "push.subscribe" => subscribe(env, caller, "phone").await.map(drop),
        "push.send_test" => env.push().send_test(caller, subscription).await.map(drop),
        "push.unsubscribe" => env.push().unsubscribe(caller, subscription).await,

        "tokens.list" => env.tokens().list(caller).await.map(drop),
        "tokens.create" => env.tokens().create(caller, token()).await.map(drop),
        "tokens.rotate" => env.tokens().rotate(caller, TokenRef::Id(own.token)).await.map(drop),
        "tokens.rotate:itself" => env.tokens().rotate(caller, TokenRef::Calling).await.map(drop),
        "tokens.revoke" => env.tokens().revoke(caller, own.token).await,

        "accounts.search" => env.accounts().search(caller, &Search::default(), 1).await.map(drop),
        "accounts.find" => env.accounts().find(caller, "target").await.map(drop),
        "accounts.credentials" => env.accounts().credentials(caller, target.id).await.map(drop),
        "invitations.list" => env.invitations().list(caller).await.map(drop),
        "setup.create_link" => env.setup().create_link(caller).await.map(drop),
        "invitations.revoke" => env.invitations().revoke(caller, fixture.invitation).await,
        "sessions.end" => env.sessions().end(caller, target.id, target.other_session).await,
        "sessions.end_all_of" => env.sessions().end_all_of(caller, target.id).await,
        "sessions.sign_everyone_out" => env.sessions().sign_everyone_out(caller).await.map(drop),
        "accounts.update:disable" => update(AccountUpdate::status(Status::Disabled)).await,
        "accounts.update:enable" => update(AccountUpdate::status(Status::Active)).await,
        "accounts.update:promote" => {
            update(from_json(json!({ "role": "admin", "status": "disabled" }))).await
        }
        "accounts.create" => env
            .accounts()
            .create(caller, AccountDetails::new("new", Role::Admin), None)
            .await
            .map(drop),
        "accounts.remove" => env.accounts().remove(caller, target.id).await,
        "accounts.remove_passkey" => {
            env.accounts().remove_passkey(caller, target.id, target.passkey).await
        }
        "accounts.remove_credentials" => env.accounts().remove_credentials(caller, target.id).await,
        "password_resets.create_link" => env
            .password_resets()
            .create_link(caller, own.id, FactorsOnReset::Remove)
            .await
            .map(drop),
        "invitations.create" => {
            env.invitations().create(caller, InvitationTerms::default()).await.map(drop)
        }

        "audit.search" => env.audit().search(caller, &Filter::default(), 1).await.map(drop),
        "audit.sign_ins_by_day" => env.audit().sign_ins_by_day(caller).await.map(drop),
        "webhooks.list" => env.webhooks().list(caller).await.map(drop),
        "webhooks.send_test" => env.webhooks().send_test(caller, fixture.webhook).await,
        "webhooks.create" => env
            .webhooks()
            .create(caller, from_json(json!({ "url": "https://hooks.test/" })))
            .await
            .map(drop),
        "webhooks.remove" => env.webhooks().remove(caller, fixture.webhook).await,
        "authorize_shutdown" => env.authorize_shutdown(caller).await,

        "profiles.list" => env.profiles().list(caller, Operation::ReadProfiles).await.map(drop),
        "profiles.list:browsers" => {
            env.profiles().list(caller, Operation::ListBrowsers).await.map(drop)
        }
        "profiles.get" => {
            env.profiles().get(caller, Operation::StopBrowser, "busy").await.map(drop)
        }
        "leases.acquire" => {
            let seen = env.profiles().get(&Caller::cli(), Operation::StartBrowser, "shop").await?;
            env.leases()
                .acquire(caller, Operation::StartBrowser, &seen, None, "node")
                .await
                .map(drop)
        }
        "hand_offs.create" => {
            env.hand_offs().create(caller, &fixture.lease, &hand_off, 1).await.map(drop)
        }
        "hand_offs.take_over" => env.hand_offs().take_over(caller, &hand_off).await,
        "hand_offs.list_pending" => env.hand_offs().list_pending(caller).await.map(drop),
        "downloads.profile" => env.downloads().profile(caller, "shop").await.map(drop),
        "downloads.list" => {
            env.downloads().list(caller, "shop", Default::default()).await.map(drop)
        }
        "downloads.open" => {
            env.downloads().open(caller, "shop", Id::random(), Default::default()).await.map(drop)
        }
        "downloads.delete" => env.downloads().delete(caller, "shop", Id::random()).await,
        "authorize" => env.authorize(caller, Operation::DriveUnconfinedBrowser).await.map(drop),
        "profiles.create" => {
            env.profiles().create(caller, from_json(json!({ "id": "new" }))).await.map(drop)
        }
        "profiles.update" => env
            .profiles()
            .update(caller, "shop", from_json(json!({ "name": "Shop" })))
            .await
            .map(drop),
        "profiles.update:unlock" => env
            .profiles()
            .update(caller, "locked", from_json(json!({ "lockStatus": "unlocked" })))
            .await
            .map(drop),
        "profiles.delete" => env.profiles().delete(caller, "shop").await,
        "profile_bin.list" => env.profile_bin().list(caller).await.map(drop),
        "profile_bin.restore" | "profile_bin.purge" => {
            let id = env.profile_bin().list(&Caller::cli()).await?[0].id;
            match name {
                "profile_bin.purge" => env.profile_bin().purge(caller, id).await,
                _ => env.profile_bin().restore(caller, id, from_json(json!({}))).await.map(drop),
            }
        }
        "profiles.duplicate" => {
            env.profiles().duplicate(caller, "shop", "new".into()).await.map(drop)
        }
        "profiles.import" => {
            let export = from_json(json!({ "format": "doorward-profile/1", "id": "new" }));
            env.profiles().import(caller, export, |_| Ok(())).await.map(drop)
        }
        "profiles.export" => {
            env.profiles().export(caller, "shop", from_json(json!({}))).await.map(drop)
        }
        "profiles.export:secrets" => {
            let request =
                from_json(json!({ "excludeSecrets": false, "passphrase": OTHER_PASSWORD }));
            env.profiles().export(caller, "shop", request).await.map(drop)
        }

        "tokens.create_for" => env.tokens().create_for(caller, target.id, token()).await.map(drop),
        "accounts.import" => {
            let file = UserFile::read("user,email\nkim,kim@example.com", Role::Operator, env.now());
            env.accounts()
                .import(caller, Import { file, is_dry_run: false, progress: &|_, _| () })
                .await
                .map(drop)
        }
        "backups.create" | "backups.restore" => {
            let dir = TempDir::new().unwrap();
            let file = dir.path().join("backup");
            let outcome = match name {
                "backups.create" => env.backups().create(caller, &file).await,
                _ if actor.kind != CallerKind::Cli => {
                    env.backups().restore(caller, &file, dir.path()).await
                }
                _ => env
                    .backups()
                    .create(caller, &file)
                    .await
                    .and(env.backups().restore(caller, &file, dir.path()).await),
            };
            outcome.map(drop).map_err(|error| match error {
                BackupError::Refused(error) => error,
                BackupError::NotEmpty => DatabaseNotEmpty.into(),
                other => Error::internal(other),
            })
        }
        "vault.discard_key" => env.vault().discard_key(caller).await,
        "vault.rotate_key" => env.vault().rotate_key(caller, env.key_source()).await.map(drop),
        other => unreachable!("{other} is in the table, but not here"),
    }
}

/// Gives `BackupError::NotEmpty` a code, and so a letter in the table.
#[derive(Debug, thiserror::Error)]
#[error("the database is not empty")]
struct DatabaseNotEmpty;

impl ErrorKind for DatabaseNotEmpty {
    fn code(&self) -> ErrorCode {
        ErrorCode::Conflict
    }
}
