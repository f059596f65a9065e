//! How to get each kind of credential, and how to tell whether it still works.

use std::sync::Arc;

use doorward_identity::{
    Caller, ErrorCode, Grant, Secret,
    account::{Factors, InvitationTerms},
    passkey::Challenge,
    revocation::Kind,
    second_factor::Progress,
    token::NewToken,
};
use serde_json::json;
use sha2::{Digest, Sha256};
use tokio::sync::Notify;

use super::Joe;
use crate::{
    authenticator::Authenticator,
    factors::{App, Away, through_provider},
    passes::{code_for, exchange, opened_by, pass_for},
    tokens::{holder, make},
    world::{PASSWORD, World, token_of},
};

pub enum Held {
    KnownDevice,
    Session,
    Pass(Secret),
    PassCode { code: Secret, binding: Secret },
    Stream(Arc<Grant>),
    PasskeyEnrolment(Caller, Challenge),
    TotpEnrolment(Caller, Secret),
    ProviderLinking(Away),
    SecondStep(Secret),
    ResetLink(Secret),
    IssuedLink(Secret),
    Token(Box<NewToken>),
    Passkey,
    ProviderLink,
    Rows(&'static str),
}

impl Held {
    /// What can be cached is, in both processes.
    pub async fn obtain(kind: Kind, joe: &Joe, replica: &World) -> Self {
        let (world, phone) = (&joe.world, joe.phone.caller().await);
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
                let challenge = world.passkeys().start_enrolment(&phone, "Thief's").await.unwrap();
                Self::PasskeyEnrolment(phone, challenge)
            }
            Kind::TotpEnrolment => {
                Self::TotpEnrolment(phone, App::scan(&joe.phone).await.unwrap().code(world))
            }
            Kind::ProviderLinking => {
                Self::ProviderLinking(Away::leave(world, &phone, true).await.unwrap())
            }
            Kind::SecondStep => {
                match world.browser().first_factor("joe", PASSWORD).await.unwrap() {
                    Progress::NeedsCode(half_way) => Self::SecondStep(half_way),
                    Progress::SignedIn(_) => unreachable!(),
                }
            }
            Kind::ResetLink => Self::ResetLink(token_of(
                &world
                    .password_resets()
                    .create_link(&Caller::cli(), joe.id, Factors::Keep)
                    .await
                    .unwrap(),
            )),
            Kind::IssuedLink => {
                let maker = holder(world, &joe.token).await;
                Self::IssuedLink(token_of(
                    &world
                        .invitations()
                        .create(&maker, InvitationTerms::default())
                        .await
                        .unwrap()
                        .1,
                ))
            }
            Kind::Token => Self::Token(
                make(world, &holder(world, &joe.token).await, json!({})).await.unwrap().into(),
            ),
            Kind::Passkey => Self::Passkey,
            Kind::ProviderLink => Self::ProviderLink,
            Kind::Totp => Self::Rows("SELECT COUNT(*) FROM totp"),
            Kind::RecoveryCode => Self::Rows("SELECT COUNT(*) FROM recovery_codes"),
        };
        for process in [world, replica] {
            assert_ne!(held.resolves_in(process, joe).await, Some(false));
        }
        held
    }

    async fn resolves_in(&self, process: &World, joe: &Joe) -> Option<bool> {
        Some(match self {
            Self::Session => joe.phone.at(process).is_signed_in().await,
            Self::Pass(pass) => opened_by(process, pass).await.is_some(),
            Self::Token(token) => holder(process, token).await.grant().is_some(),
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

    pub async fn still_works(self, joe: &Joe, replica: &World) -> bool {
        let world = &joe.world;
        if let Some(here) = self.resolves_in(world, joe).await {
            assert_eq!(self.resolves_in(replica, joe).await, Some(here));
            return here;
        }
        match self {
            Self::KnownDevice => {
                let digest = Sha256::digest(joe.phone.device.as_ref().unwrap().expose()).to_vec();
                let query =
                    sqlx::query("SELECT account_id FROM devices WHERE digest = $1").bind(digest);
                query.fetch_optional(&mut world.connect().await).await.unwrap().is_some()
            }
            Self::PassCode { code, binding } => exchange(world, &code, &binding).await.is_some(),
            Self::PasskeyEnrolment(caller, challenge) => {
                let answer = Authenticator::new(0, true).attest(&challenge);
                world
                    .passkeys()
                    .finish_enrolment(&caller, &challenge.ceremony, &answer)
                    .await
                    .is_ok()
            }
            Self::TotpEnrolment(caller, code) => {
                world.second_factor().finish_totp_enrolment(&caller, &code).await.is_ok()
            }
            Self::ProviderLinking(away) => away.come_back(world, "thief", None).await.is_ok(),
            Self::SecondStep(half_way) => {
                let visitor = world.browser().caller().await;
                let wrong = world.second_factor().sign_in(&visitor, &half_way, &"1".into()).await;
                wrong.unwrap_err().code == ErrorCode::WrongCredentials
            }
            Self::ResetLink(link) => world.password_resets().check_link(&link).await.is_ok(),
            Self::IssuedLink(link) => world.invitations().check_link(&link).await.is_ok(),
            Self::Passkey => joe.phones_passkey.sign_in(&mut world.browser()).await.is_ok(),
            Self::ProviderLink => {
                through_provider(&world.browser(), false, "joe", None).await.is_ok()
            }
            Self::Rows(query) => world.count(query).await > 0,
            Self::Session | Self::Pass(_) | Self::Token(_) | Self::Stream(_) => unreachable!(),
        }
    }
}
