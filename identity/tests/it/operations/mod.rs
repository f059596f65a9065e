//! Checks every operation against every kind of caller, with the exact answer.

mod callers;
mod perform;

use std::collections::BTreeSet;

use doorward_identity::{ErrorCode, Result, access::Operation};
use strum::VariantArray;

use crate::{snapshot::Snapshot, sources, test_env::TestEnv};
use callers::{CallerKind, Fixture};

on_both_engines!(each_caller_gets_the_answer_in_the_table);

/// Some app requires a passkey. The columns are those of [`CallerKind`], in its five groups.
///
/// `.` done, `s` signed out, `t` invalid token, `m` missing scope, `c` confirm it's you,
/// `f` forbidden, and for those who get past the check: `b` bad input, `n` not found, `x` conflict.
const TABLE: &str = "
    method                                 operation               roles  admins tokens ended  shell
    sessions.list_own                      ReadOwnAccount          s..... ....   ssss   ss.sts s
    passkeys.list                          ReadOwnAccount          s..... ....   ssss   ss.sts s
    federation.links                       ReadOwnAccount          s..... ....   ssss   ss.sts s
    second_factor.recovery_codes_left      ReadOwnAccount          s..... ....   ssss   ss.sts s
    audit.own_activity                     ReadOwnAccount          s..... ....   ssss   ss.sts s
    second_factor.pending_totp_enrolment   ReadOwnAccount          s..... ....   ssss   ss.sts s
    passes.callback_url                    GetPass                 s..... ....   ssss   ss.sts s
    passwords.change                       ChangePassword          s..... ...c   ssss   ss.sss s
    passwords.change:off                   TurnPasswordOn          s..... c.cc   ssss   ss.sss s
    passwords.turn_off                     TurnPasswordOff         s..... .x.c   ssss   ss.sts s
    passkeys.start_enrolment               AddPasskey              s..... c.cc   ssss   ss.sts s
    passkeys.finish_enrolment              AddPasskey              s..... c.cc   ssss   ss.sts s
    passkeys.rename                        RenamePasskey           s..... .n..   ssss   ss.sts s
    passkeys.remove                        RemovePasskey           s..... cncc   ssss   ss.sts s
    second_factor.start_totp_enrolment     AddTotp                 s..... c.cc   ssss   ss.sts s
    second_factor.finish_totp_enrolment    AddTotp                 s..... c.cc   ssss   ss.sts s
    second_factor.remove_totp              RemoveTotp              s..... ...c   ssss   ss.sts s
    second_factor.renew_recovery_codes     RenewRecoveryCodes      s..... ...c   ssss   ss.sts s
    federation.start_flow                  LinkProvider            s..... ...c   ssss   ss.sts s
    federation.redeem_state                LinkProvider            s..... ...c   ssss   ss.sss s
    federation.unlink                      UnlinkProvider          s..... ...c   ssss   ss.sts s
    sessions.end_own                       EndOwnSession           s..... ...c   ssss   ss.sts s
    sessions.end_others                    EndOtherSessions        s..... ...c   ssss   ss.sts s
    push.list                              ReadOwnAccount          s..... ....   ssss   ss.sts s
    push.subscribe                         SubscribeToPush         smmm.. ....   ssmm   ssmsts s
    push.send_test                         TestPush                smmm.. ....   ssmm   ssmsts s
    push.unsubscribe                       UnsubscribeFromPush     snnn.. ....   ssss   ss.sts s

    tokens.list                            ListTokens              sm.... ....   ...m   ss.sts .
    tokens.create                          CreateToken             sm.... ...c   ...m   ss.sts s
    tokens.rotate                          RotateToken             sm.... ...c   ..mm   ss.sts .
    tokens.rotate:itself                   RotateCallingToken      smbbbb bbbb   ....   ssbsts s
    tokens.revoke                          RevokeToken             sm.... ....   ...m   ss.sts .

    accounts.search                        ReadAccounts            smmmm. ....   ..mm   ssmsts .
    accounts.find                          ReadAccounts            smmmm. ....   ..mm   ssmsts .
    accounts.credentials                   ReadAccounts            smmmm. ....   ..mm   ssmsts .
    invitations.list                       ReadAccounts            smmmm. ....   ..mm   ssmsts .
    setup.create_link                      MakeSetupLink           smmmm. ....   ..mm   ssmsts .
    invitations.revoke                     RevokeInvitation        smmmm. ....   ..mm   ssmsts .
    sessions.end                           EndSessions             smmmm. ....   ..mm   ssmsts .
    sessions.end_all_of                    EndSessions             smmmm. ....   ..mm   ssmsts .
    sessions.sign_everyone_out             SignEveryoneOut         smmmm. ...c   ..mm   ssmsts .
    accounts.update:disable                DisableAccount          smmmm. ...c   ..mm   ssmsts .
    accounts.update:enable                 UpdateAccount           smmmm. c.cc   .mmm   ssmsts .
    accounts.update:promote                UpdateAccount           smmmm. c.cc   .mmm   ssmsts .
    accounts.create                        CreateAccount           smmmm. c.cc   .mmm   ssmsts .
    accounts.remove                        RemoveAccount           smmmm. c.cc   .mmm   ssmsts .
    accounts.remove_passkey                RemoveCredentials       smmmm. c.cc   .mmm   ssmsts .
    accounts.remove_credentials            RemoveCredentials       smmmm. c.cc   .mmm   ssmsts .
    password_resets.create_link            MakeResetLink           smmmm. c.cc   .mmm   ssmsts .
    invitations.create                     Invite                  smmmm. c.cc   .mmm   ssmsts .

    audit.search                           ReadAudit               smmm.. ....   ..mm   ssmsts .
    audit.sign_ins_by_day                  ReadAudit               smmm.. ....   ..mm   ssmsts .
    webhooks.list                          ListWebhooks            smmmm. ....   ..mm   ssmsts .
    webhooks.send_test                     TestWebhook             smmmm. ....   ..mm   ssmsts .
    webhooks.create                        ChangeWebhooks          smmmm. ...c   ..mm   ssmsts .
    webhooks.remove                        ChangeWebhooks          smmmm. ...c   ..mm   ssmsts .
    authorize_shutdown                     ShutDown                smmmm. ....   ..mm   ssmsts .

    profiles.list                          ReadProfiles            smm... ....   ..mm   ssmsts .
    profiles.list:browsers                 ListBrowsers            smm... ....   ..mm   ssmsts .
    profiles.get                           StopBrowser             smmm.. ....   ..mm   ssmsts .
    leases.acquire                         StartBrowser            smmm.. ....   ..mm   ssmsts .
    hand_offs.create                       DriveBrowser            smmm.. ....   ..mm   ssmsts .
    hand_offs.take_over                    DriveBrowser            smmm.. ....   ..mm   ssmsts .
    hand_offs.list_pending                 DriveBrowser            smmm.. ....   ..mm   ssmsts .
    downloads.profile                      DriveBrowser            smmm.. ....   ..mm   ssmsts .
    downloads.list                         DriveBrowser            smmm.. ....   ..mm   ssmsts .
    downloads.open                         DriveBrowser            smmmnn nnnn   nnmm   ssmsts n
    downloads.delete                       DriveBrowser            smmmnn nnnn   nnmm   ssmsts n
    authorize                              DriveUnconfinedBrowser  smmmm. c.c.   .mmm   ssmsts .
    profiles.create                        ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profiles.update                        ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profiles.update:unlock                 UnlockProfile           smmmm. ....   ..mm   ssmsts .
    profiles.delete                        ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profile_bin.list                       ManageProfileBin        smmmm. ....   ..mm   ssmsts .
    profile_bin.restore                    ManageProfileBin        smmmm. ....   ..mm   ssmsts .
    profile_bin.purge                      ManageProfileBin        smmmm. ....   ..mm   ssmsts .
    profiles.duplicate                     ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profiles.import                        ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profiles.export                        ChangeProfile           smmmm. ....   ..mm   ssmsts .
    profiles.export:secrets                ExportProfileSecrets    smmmm. ...c   ..mm   ssmsts .

    tokens.create_for                      CreateTokenForAnother   ffffff ffff   ffff   ssfsts .
    accounts.import                        ImportAccounts          ffffff ffff   ffff   ssfsts .
    backups.create                         BackUp                  ffffff ffff   ffff   ssfsts .
    backups.restore                        Restore                 ffffff ffff   ffff   ssfsts x
    vault.discard_key                      ManageKey               ffffff ffff   ffff   ssfsts .
    vault.rotate_key                       ManageKey               ffffff ffff   ffff   ssfsts .
";

/// These take a caller only for the request's source, or to name them in the audit trail.
const OPEN_TO_ANYONE: &[&str] = &[
    "accounts.register",
    "audit.record",
    "audit.record_denial",
    "audit.record_failure",
    "hand_offs.end",
    "hand_offs.extend",
    "leases.release",
    "passkeys.finish_sign_in",
    "passkeys.start_sign_in",
    "password_resets.complete",
    "passwords.sign_in",
    "second_factor.sign_in",
    "sessions.sign_out",
    "setup.complete",
    "tokens.record_rejection",
];

fn rows() -> impl Iterator<Item = (&'static str, Operation, String)> {
    TABLE.lines().skip(2).filter_map(|line| {
        let mut words = line.split_whitespace();
        let (name, operation) = words.next().zip(words.next())?;
        let operation = Operation::VARIANTS.iter().find(|known| known.to_string() == operation);
        Some((name, *operation.unwrap(), words.collect()))
    })
}

fn letter<T>(outcome: &Result<T>) -> char {
    match outcome.as_ref().map_err(|error| error.code) {
        Ok(_) => '.',
        Err(ErrorCode::SignedOut) => 's',
        Err(ErrorCode::InvalidToken) => 't',
        Err(ErrorCode::MissingScope) => 'm',
        Err(ErrorCode::ConfirmIdentity) => 'c',
        Err(ErrorCode::Forbidden) => 'f',
        Err(ErrorCode::Invalid) => 'b',
        Err(ErrorCode::NotFound) => 'n',
        Err(ErrorCode::Conflict) => 'x',
        Err(_) => '?',
    }
}

#[test]
fn the_table_has_every_operation_and_every_method_that_takes_a_caller() {
    let missing: Vec<_> = Operation::VARIANTS
        .iter()
        .filter(|operation| !rows().any(|(_, listed, _)| listed == **operation))
        .collect();
    assert_eq!(missing, [&Operation::Invite; 0]);

    let listed = rows().filter_map(|(name, ..)| name.split(':').next());
    let listed: BTreeSet<String> =
        listed.chain(OPEN_TO_ANYONE.iter().copied()).map(Into::into).collect();
    assert_eq!(listed.symmetric_difference(&sources::operations()).collect::<Vec<_>>(), [""; 0]);
}

async fn each_caller_gets_the_answer_in_the_table(env: TestEnv) {
    const ROWS_WRITTEN: &str = "SELECT COUNT(*) FROM audit WHERE error_code IS NULL";
    let fixture = Fixture::new(&env).await;
    let mut snapshot = Snapshot::take(&env).await;
    let mut wrong = Vec::new();
    for (name, operation, expected) in rows() {
        let mut found = String::new();
        for kind in CallerKind::VARIANTS {
            snapshot.restore().await;
            let mut actor = fixture.actor(*kind).await;
            let prepared = perform::prepare(name, &fixture, &mut actor).await;
            let caller = fixture.caller_mid_request(&actor).await;

            let (checked, rows_before) =
                (env.authorize(&caller, operation).await, fixture.count(ROWS_WRITTEN).await);
            let outcome =
                Box::pin(perform::perform(name, &fixture, &actor, &caller, prepared)).await;
            if checked.is_err() {
                assert!(outcome.is_err(), "{name} lets {kind:?} past {operation}");
                assert_eq!(fixture.count(ROWS_WRITTEN).await, rows_before, "{name}, {kind:?}");
            }
            found.push(letter(&outcome));
        }
        if found != expected {
            wrong.push(format!("{name}: {found}, not {expected}"));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
