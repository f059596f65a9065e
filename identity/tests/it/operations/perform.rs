//! Each row of the table as a call that would succeed, if the caller were allowed.

use doorward_identity::{
    BackupError, Caller, ErrorCode, Id, Result, Secret, Timestamp,
    access::{Operation, Role},
    account::{AccountDetails, AccountUpdate, Factors, InvitationTerms, Search, Status},
    audit::Filter,
    import::{Import, Roster},
    profile::HandOffRecord,
    token::Whose,
};
use serde_json::json;
use tempfile::TempDir;

use super::callers::{Actor, Cast, Who, parsed};
use crate::{
    authenticator::Authenticator,
    factors::{App, Away, through_provider},
    world::OTHER_PASSWORD,
};

/// What an operation's first step left for its last.
pub enum Prepared {
    Nothing,
    Passkey { ceremony: Secret, answer: String },
    Code(Secret),
    Away(Away),
}

/// Takes that first step, in the actor's browser.
pub async fn prepare(name: &str, cast: &Cast, Actor { who, person }: &mut Actor) -> Prepared {
    let (world, browser) = (&cast.world, &mut person.browser);
    let has_no_cookie = matches!(
        who,
        Who::Stranger
            | Who::Shell
            | Who::Pass
            | Who::AdminToken
            | Who::AdminTokenByPassword
            | Who::TokenManager
            | Who::ReadToken
            | Who::TokenRevoked
    );
    let caller =
        if has_no_cookie { world.browser().caller().await } else { browser.caller().await };
    match name {
        "federation.redeem_state" if has_no_cookie => {
            // The trip of a session that has ended since.
            let target = cast.target.browser.caller().await;
            let away = Away::leave(world, &target, true).await.unwrap();
            world.sessions().sign_out(&target).await.unwrap();
            return Prepared::Away(away);
        }
        _ if has_no_cookie => (),
        "federation.redeem_state" => {
            return Prepared::Away(Away::leave(world, &caller, true).await.unwrap());
        }
        "passkeys.finish_enrolment" => {
            let challenge = world.passkeys().start_enrolment(&caller, "New").await.unwrap();
            let answer = Authenticator::new(0, true).attest(&challenge);
            return Prepared::Passkey { ceremony: challenge.ceremony, answer };
        }
        "second_factor.pending_totp_enrolment" | "second_factor.finish_totp_enrolment" => {
            return Prepared::Code(App::scan(browser).await.unwrap().code(world));
        }
        "second_factor.remove_totp" | "second_factor.renew_recovery_codes" => {
            drop(App::set_up(browser).await);
        }
        "federation.unlink" => assert!(through_provider(browser, true, "1", None).await.is_ok()),
        "passwords.change:off" if *who != Who::WithNoFactor => {
            browser.keep(world.passwords().turn_off(&caller).await.unwrap()).await;
        }
        _ => (),
    }
    Prepared::Nothing
}

pub async fn perform(
    name: &str,
    cast: &Cast,
    actor: &Actor,
    caller: &Caller,
    prepared: Prepared,
) -> Result<()> {
    let (world, own, target) = (&cast.world, &actor.person, &cast.target);
    let password: Secret = OTHER_PASSWORD.into();
    let token = || parsed(json!({ "name": "new" }));
    let update = async |update| world.accounts().update(caller, target.id, update).await.map(drop);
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
    };
    match name {
        "sessions.list_own" => world.sessions().list_own(caller).await.map(drop),
        "passkeys.list" => world.passkeys().list(caller).await.map(drop),
        "federation.links" => world.federation().links(caller).await.map(drop),
        "second_factor.recovery_codes_left" => {
            world.second_factor().recovery_codes_left(caller).await.map(drop)
        }
        "audit.own_activity" => world.audit().own_activity(caller).await.map(drop),
        "second_factor.pending_totp_enrolment" => {
            world.second_factor().pending_totp_enrolment(caller).await.map(drop)
        }
        "passes.callback_url" => world
            .passes()
            .callback_url(caller, "https://wiki.test".parse().unwrap(), "0")
            .await
            .map(drop),
        "passwords.change" | "passwords.change:off" => {
            world.passwords().change(caller, &password).await.map(drop)
        }
        "passwords.turn_off" => world.passwords().turn_off(caller).await.map(drop),
        "passkeys.start_enrolment" => {
            world.passkeys().start_enrolment(caller, "New").await.map(drop)
        }
        "passkeys.finish_enrolment" => match prepared {
            Prepared::Passkey { ceremony, answer } => {
                world.passkeys().finish_enrolment(caller, &ceremony, &answer).await
            }
            _ => world.passkeys().finish_enrolment(caller, &password, "").await,
        },
        "passkeys.rename" => world.passkeys().rename(caller, own.passkey, "Mine").await,
        "passkeys.remove" => world.passkeys().remove(caller, own.passkey).await.map(drop),
        "second_factor.start_totp_enrolment" => {
            world.second_factor().start_totp_enrolment(caller).await
        }
        "second_factor.finish_totp_enrolment" => {
            let code = if let Prepared::Code(code) = prepared { code } else { password };
            world.second_factor().finish_totp_enrolment(caller, &code).await.map(drop)
        }
        "second_factor.remove_totp" => world.second_factor().remove_totp(caller).await,
        "second_factor.renew_recovery_codes" => {
            world.second_factor().renew_recovery_codes(caller).await.map(drop)
        }
        "federation.start_flow" => Away::leave(world, caller, true).await.map(drop),
        "federation.redeem_state" => match prepared {
            Prepared::Away(away) => away.come_back(world, "1", None).await.map(drop),
            _ => unreachable!(),
        },
        "federation.unlink" => world.federation().unlink(caller, "company").await.map(drop),
        "sessions.end_own" => world.sessions().end_own(caller, own.other_session).await,
        "sessions.end_others" => world.sessions().end_others(caller).await.map(drop),

        "tokens.list" => world.tokens().list(caller).await.map(drop),
        "tokens.create" => world.tokens().create(caller, token()).await.map(drop),
        "tokens.rotate" => world.tokens().rotate(caller, Whose::Id(own.token)).await.map(drop),
        "tokens.rotate:itself" => world.tokens().rotate(caller, Whose::Itself).await.map(drop),
        "tokens.revoke" => world.tokens().revoke(caller, own.token).await,

        "accounts.search" => world.accounts().search(caller, &Search::default(), 1).await.map(drop),
        "accounts.find" => world.accounts().find(caller, "target").await.map(drop),
        "accounts.credentials" => world.accounts().credentials(caller, target.id).await.map(drop),
        "invitations.list" => world.invitations().list(caller).await.map(drop),
        "setup.create_link" => world.setup().create_link(caller).await.map(drop),
        "invitations.revoke" => world.invitations().revoke(caller, cast.invitation).await,
        "sessions.end" => world.sessions().end(caller, target.id, target.other_session).await,
        "sessions.end_all_of" => world.sessions().end_all_of(caller, target.id).await,
        "sessions.sign_everyone_out" => world.sessions().sign_everyone_out(caller).await.map(drop),
        "accounts.update:disable" => update(AccountUpdate::status(Status::Disabled)).await,
        "accounts.update:enable" => update(AccountUpdate::status(Status::Active)).await,
        "accounts.update:promote" => {
            update(parsed(json!({ "role": "admin", "status": "disabled" }))).await
        }
        "accounts.create" => world
            .accounts()
            .create(caller, AccountDetails::new("new", Role::Admin), None)
            .await
            .map(drop),
        "accounts.remove" => world.accounts().remove(caller, target.id).await,
        "accounts.remove_passkey" => {
            world.accounts().remove_passkey(caller, target.id, target.passkey).await
        }
        "accounts.remove_credentials" => {
            world.accounts().remove_credentials(caller, target.id).await
        }
        "password_resets.create_link" => {
            world.password_resets().create_link(caller, own.id, Factors::Remove).await.map(drop)
        }
        "invitations.create" => {
            world.invitations().create(caller, InvitationTerms::default()).await.map(drop)
        }

        "audit.search" => world.audit().search(caller, &Filter::default(), 1).await.map(drop),
        "audit.sign_ins_by_day" => world.audit().sign_ins_by_day(caller).await.map(drop),
        "webhooks.list" => world.webhooks().list(caller).await.map(drop),
        "webhooks.send_test" => world.webhooks().send_test(caller, cast.webhook).await,
        "webhooks.create" => world
            .webhooks()
            .create(caller, parsed(json!({ "url": "https://hooks.test/" })))
            .await
            .map(drop),
        "webhooks.remove" => world.webhooks().remove(caller, cast.webhook).await,
        "authorize_shutdown" => world.authorize_shutdown(caller).await,

        "profiles.list" => world.profiles().list(caller, Operation::ReadProfiles).await.map(drop),
        "profiles.list:browsers" => {
            world.profiles().list(caller, Operation::ListBrowsers).await.map(drop)
        }
        "profiles.get" => {
            world.profiles().get(caller, Operation::StopBrowser, "busy").await.map(drop)
        }
        "leases.acquire" => {
            let seen =
                world.profiles().get(&Caller::cli(), Operation::StartBrowser, "shop").await?;
            world
                .leases()
                .acquire(caller, Operation::StartBrowser, &seen, None, "node")
                .await
                .map(drop)
        }
        "hand_offs.create" => world.hand_offs().create(caller, &cast.lease, &hand_off, 1).await,
        "hand_offs.take_over" => world.hand_offs().take_over(caller, &hand_off).await,
        "hand_offs.list_pending" => world.hand_offs().list_pending(caller).await.map(drop),
        "authorize" => world.authorize(caller, Operation::DriveUnconfinedBrowser).await.map(drop),
        "profiles.create" => {
            world.profiles().create(caller, parsed(json!({ "id": "new" }))).await.map(drop)
        }
        "profiles.update" => world
            .profiles()
            .update(caller, "shop", parsed(json!({ "name": "Shop" })))
            .await
            .map(drop),
        "profiles.update:unlock" => world
            .profiles()
            .update(caller, "locked", parsed(json!({ "lockStatus": "unlocked" })))
            .await
            .map(drop),
        "profiles.delete" => world.profiles().delete(caller, "shop").await,
        "profiles.duplicate" => {
            world.profiles().duplicate(caller, "shop", "new".into()).await.map(drop)
        }
        "profiles.import" => {
            let export = parsed(json!({ "format": "doorward-profile/1", "id": "new" }));
            world.profiles().import(caller, export).await.map(drop)
        }
        "profiles.export" => {
            world.profiles().export(caller, "shop", parsed(json!({}))).await.map(drop)
        }
        "profiles.export:secrets" => {
            let request = parsed(json!({ "excludeSecrets": false, "passphrase": OTHER_PASSWORD }));
            world.profiles().export(caller, "shop", request).await.map(drop)
        }

        "tokens.create_for" => {
            world.tokens().create_for(caller, target.id, token()).await.map(drop)
        }
        "accounts.import" => {
            let roster =
                Roster::read("user,email\nkim,kim@example.com", Role::Operator, world.now());
            world
                .accounts()
                .import(caller, Import { roster, is_dry_run: false, progress: &|_, _| () })
                .await
                .map(drop)
        }
        "backups.create" | "backups.restore" => {
            let dir = TempDir::new().unwrap();
            let file = dir.path().join("backup");
            let outcome = match name {
                "backups.create" => world.backups().create(caller, &file).await,
                _ if actor.who != Who::Shell => {
                    world.backups().restore(caller, &file, dir.path()).await
                }
                _ => world
                    .backups()
                    .create(caller, &file)
                    .await
                    .and(world.backups().restore(caller, &file, dir.path()).await),
            };
            outcome.map(drop).map_err(|error| match error {
                BackupError::Refused(error) => error,
                BackupError::NotEmpty => ErrorCode::Conflict.because("not empty"),
                other => ErrorCode::Internal.because(other.to_string()),
            })
        }
        "vault.discard_key" => world.vault().discard_key(caller).await,
        "vault.rotate_key" => world.vault().rotate_key(caller, world.key_source()).await.map(drop),
        other => unreachable!("{other} is in the table, but not here"),
    }
}
