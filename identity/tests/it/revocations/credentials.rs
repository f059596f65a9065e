//! How to get each kind of credential, and how to tell whether it still works.

use std::sync::Arc;

use doorward_identity::{
    Caller, ErrorCode, Grant, Secret,
    account::{FactorsOnReset, InvitationTerms},
    passkey::Challenge,
    revoke::Kind,
    second_factor::SignInProgress,
    token::NewToken,
};
use serde_json::json;
use sha2::{Digest, Sha256};
use tokio::sync::Notify;

use super::Subject;
use crate::{
    authenticator::Authenticator,
    factors::{StartedFlow, TotpApp, federate},
    passes::{code_for, exchange, grant_of_pass, pass_for},
    push::subscribe,
    test_env::{PASSWORD, TestEnv, token_of},
    tokens::{create_token, token_caller},
};

pub enum Credential {
    KnownDevice,
    Session,
    Pass(Secret),
    PassCode { code: Secret, binding: Secret },
    Stream(Arc<Grant>),
    PasskeyEnrolment(Caller, Challenge),
    TotpEnrolment(Caller, Secret),
    ProviderLinking(StartedFlow),
    SecondStep(Secret),
    ResetLink(Secret),
    IssuedLink(Secret),
    Token(Box<NewToken>),
    Passkey,
    ProviderLink,
    Rows(&'static str),
}

impl Credential {
    /// Also loads the credential into the caches of both processes, if it can be cached.
    pub async fn obtain(kind: Kind, joe: &Subject, replica: &TestEnv) -> Self {
        let (env, phone) = (&joe.env, joe.phone.caller().await);
        let held = match kind {
            Kind::KnownDevice => Self::KnownDevice,
            Kind::Session => Self::Session,
            Kind::Pass => Self::Pass(pass_for(&joe.phone).await),
            Kind::PassCode => {
                let binding = Secret::random().unwrap();
                Self::PassCode { code: code_for(&joe.phone, &binding).await, binding }
            }
            Kind::Stream => Self::Stream(Arc::clone(phone.grant().unwrap())),
            Kind::PasskeyEnrolment => {
                let challenge = env.passkeys().start_enrolment(&phone, "Thief's").await.unwrap();
                Self::PasskeyEnrolment(phone, challenge)
            }
            Kind::TotpEnrolment => {
                Self::TotpEnrolment(phone, TotpApp::scan(&joe.phone).await.unwrap().code(env))
            }
            Kind::ProviderLinking => {
                Self::ProviderLinking(StartedFlow::start(env, &phone, true).await.unwrap())
            }
            Kind::PushSubscription => {
                subscribe(env, &phone, "phone").await.unwrap();
                Self::Rows("SELECT COUNT(*) FROM push_subscriptions")
            }
            Kind::SecondStep => match env.browser().first_factor("joe", PASSWORD).await.unwrap() {
                SignInProgress::NeedsCode(pending) => Self::SecondStep(pending),
                SignInProgress::SignedIn(_) => unreachable!(),
            },
            Kind::ResetLink => Self::ResetLink(token_of(
                &env.password_resets()
                    .create_link(&Caller::cli(), joe.id, FactorsOnReset::Keep)
                    .await
                    .unwrap(),
            )),
            Kind::IssuedLink => {
                let maker = token_caller(env, &joe.token).await;
                Self::IssuedLink(token_of(
                    &env.invitations().create(&maker, InvitationTerms::default()).await.unwrap().1,
                ))
            }
            Kind::Token => Self::Token(
                create_token(env, &token_caller(env, &joe.token).await, json!({}))
                    .await
                    .unwrap()
                    .into(),
            ),
            Kind::Passkey => Self::Passkey,
            Kind::ProviderLink => Self::ProviderLink,
            Kind::Totp => Self::Rows("SELECT COUNT(*) FROM totp"),
            Kind::RecoveryCode => Self::Rows("SELECT COUNT(*) FROM recovery_codes"),
        };
        for process in [env, replica] {
            assert_ne!(held.resolves_in(process, joe).await, Some(false));
        }
        held
    }

    async fn resolves_in(&self, process: &TestEnv, joe: &Subject) -> Option<bool> {
        Some(match self {
            Self::Session => joe.phone.at(process).is_signed_in().await,
            Self::Pass(pass) => grant_of_pass(process, pass).await.is_some(),
            Self::Token(token) => token_caller(process, token).await.grant().is_some(),
            Self::Stream(grant) => {
                let looked = Notify::new();
                let still_allows = |_: &Grant| {
                    looked.notify_one();
                    true
                };
                tokio::select! {
                    () = process.grants().wait_until_revoked(grant, still_allows) => false,
                    () = looked.notified() => true,
                }
            }
            _ => return None,
        })
    }

    pub async fn still_works(self, joe: &Subject, replica: &TestEnv) -> bool {
        let env = &joe.env;
        if let Some(here) = self.resolves_in(env, joe).await {
            assert_eq!(self.resolves_in(replica, joe).await, Some(here));
            return here;
        }
        match self {
            Self::KnownDevice => {
                let digest = Sha256::digest(joe.phone.device.as_ref().unwrap().expose()).to_vec();
                let query =
                    sqlx::query("SELECT account_id FROM devices WHERE digest = $1").bind(digest);
                query.fetch_optional(&mut env.connect().await).await.unwrap().is_some()
            }
            Self::PassCode { code, binding } => exchange(env, &code, &binding).await.is_some(),
            Self::PasskeyEnrolment(caller, challenge) => {
                let answer = Authenticator::new(0, true).attest(&challenge);
                env.passkeys().finish_enrolment(&caller, &challenge.ceremony, &answer).await.is_ok()
            }
            Self::TotpEnrolment(caller, code) => {
                env.second_factor().finish_totp_enrolment(&caller, &code).await.is_ok()
            }
            Self::ProviderLinking(flow) => flow.finish(env, "thief", None).await.is_ok(),
            Self::SecondStep(pending) => {
                let visitor = env.browser().caller().await;
                let wrong = env.second_factor().sign_in(&visitor, &pending, &"1".into()).await;
                wrong.unwrap_err().code == ErrorCode::WrongCredentials
            }
            Self::ResetLink(link) => env.password_resets().check_link(&link).await.is_ok(),
            Self::IssuedLink(link) => env.invitations().check_link(&link).await.is_ok(),
            Self::Passkey => joe.phones_passkey.sign_in(&mut env.browser()).await.is_ok(),
            Self::ProviderLink => federate(&env.browser(), false, "joe", None).await.is_ok(),
            Self::Rows(query) => env.count(query).await > 0,
            Self::Session | Self::Pass(_) | Self::Token(_) | Self::Stream(_) => unreachable!(),
        }
    }
}
