//! Checks every event that revokes against every kind of credential.

mod credentials;

use doorward_identity::{
    Caller, Id,
    access::Role,
    account::{AccountUpdate, FactorsOnReset, Status},
    revoke::{Kind, ReasonKind},
    token::{NewToken, TokenRef},
};
use serde_json::json;
use strum::VariantArray;

use crate::{
    authenticator::Authenticator,
    factors::{TotpApp, federate},
    passkeys::enrolled,
    snapshot::Snapshot,
    sources,
    test_env::{Browser, OTHER_PASSWORD, TestEnv, token_of},
    tokens::{create_token, token_caller},
};
use credentials::Credential;

on_both_engines!(each_event_revokes_what_the_table_says);

/// Joe, an administrator, acts from his laptop. The credentials came by way of his phone, or in a
/// row with `:copy` by way of a copy of the laptop's own cookie.
///
/// The columns are those of [`Kind`]: the known device; the session and the seven that come from it;
/// the second step, the reset link, a link and a token that his token made; and the four factors.
/// `x` ended, `.` still good, `/` cannot both be there.
const TABLE: &str = "
    event                       reason              device session   other factors
    nothing                     -                   .      ........  ....  ....
    sign_in_again:copy          -                   x      x...xxx.  ....  ....
    phone_signs_out             SignedOut           .      xxxxxxxx  ....  ....
    end_session                 SessionEnded        x      xxxxxxxx  ....  ....
    end_session_of              SessionEnded        x      xxxxxxxx  ....  ....
    end_other_sessions          SessionsEnded       x      xxxxxxxx  x...  ....
    end_other_sessions:copy     SessionsEnded       x      xxxxxxxx  x...  ....
    end_sessions_of             SessionsEnded       x      xxxxxxxx  x...  ....
    sign_everyone_out           SessionsEnded       x      xxxxxxxx  x...  ....
    change_password             PasswordChanged     x      xxxxxxxx  xx..  ....
    change_password:copy        PasswordChanged     x      xxxxxxxx  xx..  ....
    turn_password_off:copy      PasswordChanged     x      xxxxxxxx  xx..  ....
    reset_password              PasswordChanged     x      xxxxxxxx  xx..  ....
    add_totp                    TotpAdded           x      xxxxxxxx  /...  ..//
    add_totp:copy               TotpAdded           x      xxxxxxxx  /...  ..//
    remove_totp                 TotpRemoved         .      ...../..  x...  ..xx
    remove_passkey              PasskeyRemoved      x      xxxxxxxx  ....  x...
    remove_passkey:copy         PasskeyRemoved      x      xxxxxxxx  ....  x...
    remove_passkey_of           PasskeyRemoved      x      xxxxxxxx  ....  x...
    unlink                      ProviderUnlinked    x      xxxxxxxx  x...  .x..
    unlink:copy                 ProviderUnlinked    x      xxxxxxxx  x...  .x..
    reset_link                  ResetLinkMade       .      ........  .x..  ....
    revoke_token                TokenRevoked        .      ........  ..xx  ....
    rotate_token                TokenRotated        .      ........  ..xx  ....
    token_rotates_itself        -                   .      ........  ....  ....
    demote_and_promote          Demoted             .      ........  ..x.  ....
    reset_factors               CredentialsRemoved  x      xxxxxxxx  xxxx  xxxx
    remove_credentials          CredentialsRemoved  x      xxxxxxxx  xxxx  xxxx
    disable_and_enable          Disabled            x      xxxxxxxx  xxxx  ....
    remove_account              Removed             x      xxxxxxxx  xxxx  xxxx
";

fn rows() -> impl Iterator<Item = (&'static str, &'static str, String)> {
    TABLE.lines().skip(2).filter_map(|line| {
        let mut words = line.split_whitespace();
        Some((words.next()?, words.next()?, words.collect()))
    })
}

#[test]
fn the_table_has_every_reason() {
    for reason in ReasonKind::VARIANTS {
        assert!(rows().any(|(_, listed, _)| listed == format!("{reason:?}")), "{reason:?}");
    }
}

/// A new table or ticket that belongs to someone needs a [`Kind`], and with it a column above.
#[test]
fn every_stored_credential_has_a_kind() {
    let tables = sources::tables();
    let owned = tables.iter().filter(|(_, columns)| {
        ["accounts", "sessions", "tokens"]
            .iter()
            .any(|owner| columns.contains(&format!("REFERENCES {owner} ")))
    });
    assert_eq!(
        owned.map(|(table, _)| table).collect::<Vec<_>>(),
        [
            "devices",
            "passes",
            "passkeys",
            "provider_links",
            "push_subscriptions",
            "recovery_codes",
            "sessions",
            "tickets",
            "tokens",
            "totp"
        ]
    );
    // `passkey-sign-in` and `setup` belong to no account.
    assert_eq!(
        Vec::from_iter(sources::ticket_kinds()),
        [
            "invitation",
            "pass-code",
            "passkey-enrolment",
            "passkey-sign-in",
            "provider",
            "reset",
            "second-step",
            "setup"
        ]
    );
}

pub struct Subject {
    pub env: TestEnv,
    pub id: Id,
    pub laptop: Browser,
    pub phone: Browser,
    pub phones_passkey: Authenticator,
    pub laptops_passkey: Authenticator,
    pub token: NewToken,
    pub app: Option<TotpApp>,
}

async fn each_event_revokes_what_the_table_says(env: TestEnv) {
    env.vault().open(env.key_source()).await.unwrap();
    env.add("boss", Role::Admin).await;
    let mut laptop = env.person("joe", Role::Admin).await;
    let phones_passkey = enrolled(&laptop, 0, true).await;
    env.wait(std::time::Duration::from_secs(1)).await;
    let laptops_passkey = enrolled(&laptop, 0, true).await;
    laptops_passkey.sign_in(&mut laptop).await.unwrap();
    let (id, replica) = (laptop.id().await, env.other_process().await);
    let mut snapshot = Snapshot::take(&env).await;

    let mut wrong = Vec::new();
    for (row, _, expected) in rows() {
        let (event, is_copy) =
            row.strip_suffix(":copy").map_or((row, false), |event| (event, true));
        let mut found = String::new();
        for kind in Kind::VARIANTS {
            let needs_app = matches!(kind, Kind::SecondStep | Kind::Totp | Kind::RecoveryCode);
            if (needs_app && event == "add_totp")
                || (*kind == Kind::TotpEnrolment && event == "remove_totp")
            {
                found.push('/');
                continue;
            }
            snapshot.restore().await;
            let mut laptop = laptop.clone();
            let app = match needs_app || event == "remove_totp" {
                true => Some(TotpApp::set_up(&mut laptop).await),
                false => None,
            };
            if event == "unlink" || *kind == Kind::ProviderLink {
                assert!(federate(&laptop, true, "joe", None).await.is_ok());
            }
            let mut phone = if is_copy { laptop.clone() } else { env.browser() };
            if !is_copy {
                phones_passkey.sign_in(&mut phone).await.unwrap();
            }
            let mut joe = Subject {
                token: create_token(&env, &phone.caller().await, json!({ "role": "admin" }))
                    .await
                    .unwrap(),
                env: env.clone(),
                phones_passkey: phones_passkey.clone(),
                laptops_passkey: laptops_passkey.clone(),
                id,
                laptop,
                phone,
                app,
            };

            let held = Credential::obtain(*kind, &joe, &replica).await;
            Box::pin(trigger(event, &mut joe)).await;
            replica.grants().poll_revocations().await.unwrap();
            found.push(if held.still_works(&joe, &replica).await { '.' } else { 'x' });
        }
        if found != expected {
            wrong.push(format!("{row}: {found}, not {expected}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

async fn trigger(event: &str, joe: &mut Subject) {
    let (env, id, cli) = (joe.env.clone(), joe.id, &Caller::cli());
    let (laptop, phone) = (&joe.laptop.caller().await, &joe.phone.caller().await);
    let session = phone.person().unwrap().1.id;
    let passkey = env.passkeys().list(laptop).await.unwrap()[0].id;
    let update = async |update| drop(env.accounts().update(cli, id, update).await.unwrap());
    let role = |role| AccountUpdate { role: Some(role), ..AccountUpdate::default() };
    let password = &OTHER_PASSWORD.into();
    let renewed = match event {
        "end_other_sessions" => env.sessions().end_others(laptop).await,
        "change_password" => env.passwords().change(laptop, password).await,
        "turn_password_off" => env.passwords().turn_off(laptop).await,
        "remove_passkey" => env.passkeys().remove(laptop, passkey).await,
        "unlink" => env.federation().unlink(laptop, "company").await,
        "reset_password" => {
            let link = token_of(
                &env.password_resets().create_link(cli, id, FactorsOnReset::Keep).await.unwrap(),
            );
            let code = joe.app.as_ref().map_or("".into(), |app| app.recovery[0].clone());
            env.password_resets().complete(laptop, &link, password, &code).await
        }
        _ => {
            return match event {
                "nothing" => (),
                "sign_in_again" => joe.laptops_passkey.sign_in(&mut joe.laptop).await.unwrap(),
                "phone_signs_out" => env.sessions().sign_out(phone).await.unwrap(),
                "end_session" => env.sessions().end_own(laptop, session).await.unwrap(),
                "end_session_of" => env.sessions().end(cli, id, session).await.unwrap(),
                "end_sessions_of" => env.sessions().end_all_of(cli, id).await.unwrap(),
                "sign_everyone_out" => {
                    assert_eq!(env.sessions().sign_everyone_out(laptop).await.unwrap(), 2);
                }
                "add_totp" => drop(TotpApp::set_up(&mut joe.laptop).await),
                "remove_totp" => env.second_factor().remove_totp(laptop).await.unwrap(),
                "remove_passkey_of" => {
                    env.accounts().remove_passkey(cli, id, passkey).await.unwrap();
                }
                "reset_link" => {
                    drop(
                        env.password_resets()
                            .create_link(cli, id, FactorsOnReset::Keep)
                            .await
                            .unwrap(),
                    );
                }
                "revoke_token" => env.tokens().revoke(laptop, joe.token.token.id).await.unwrap(),
                "rotate_token" => {
                    drop(
                        env.tokens()
                            .rotate(laptop, TokenRef::Id(joe.token.token.id))
                            .await
                            .unwrap(),
                    );
                }
                "token_rotates_itself" => {
                    env.tokens()
                        .rotate(&token_caller(&env, &joe.token).await, TokenRef::Calling)
                        .await
                        .unwrap();
                }
                "demote_and_promote" => {
                    update(role(Role::Operator)).await;
                    update(role(Role::Admin)).await;
                }
                "reset_factors" => {
                    drop(
                        env.password_resets()
                            .create_link(cli, id, FactorsOnReset::Remove)
                            .await
                            .unwrap(),
                    );
                }
                "remove_credentials" => {
                    env.accounts().remove_credentials(cli, id).await.unwrap();
                }
                "disable_and_enable" => {
                    update(AccountUpdate::status(Status::Disabled)).await;
                    update(AccountUpdate::status(Status::Active)).await;
                }
                "remove_account" => env.accounts().remove(cli, id).await.unwrap(),
                other => unreachable!("{other} is in the table, but not here"),
            };
        }
    };
    joe.laptop.store_session(renewed.unwrap()).await;
    assert!(joe.laptop.is_signed_in().await, "{event} keeps its own browser signed in");
}
