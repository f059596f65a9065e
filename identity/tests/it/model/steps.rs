//! Takes each step both in Doorward and in the model. It returns whether the model allows it, and
//! Doorward's result.

use std::time::Duration;

use doorward_identity::{
    Result,
    access::Role,
    account::{AccountUpdate, FactorsOnReset, InvitationTerms, Registration, Status},
    token::TokenRef,
};
use serde_json::json;

use super::{
    Actual, Simulation,
    reference::{Account, Credential, Kind},
};
use crate::{
    authenticator::Authenticator,
    passes::pass_for,
    test_env::{Browser, PASSWORD, token_of},
    tokens::create_token,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    SignInByPassword,
    SignInByPasskey,
    Enrol,
    GetPass,
    ChangePassword,
    Reset,
    UseResetLink,
    Invite,
    AcceptInvitation,
    CreateToken,
    Rotate,
    Revoke,
    SetRole,
    SetStatus,
    Wait,
}

use Step::*;

/// The steps that give credentials come more often than those that take them.
pub const MIX: &[Step] = &[
    SignInByPassword,
    SignInByPassword,
    SignInByPassword,
    SignInByPasskey,
    SignInByPasskey,
    SignInByPasskey,
    Enrol,
    Enrol,
    GetPass,
    ChangePassword,
    Reset,
    UseResetLink,
    UseResetLink,
    Invite,
    AcceptInvitation,
    CreateToken,
    CreateToken,
    Rotate,
    Revoke,
    SetRole,
    SetStatus,
    Wait,
];

type StepOutcome = Option<(bool, Result<()>)>;

impl Simulation {
    pub(super) async fn take(&mut self, step: Step) -> StepOutcome {
        // Rate limits are not under test here, so they are reset.
        self.env.execute("DELETE FROM attempts").await;
        match step {
            SignInByPassword | SignInByPasskey => self.sign_in(step == SignInByPasskey).await,
            Enrol | GetPass | ChangePassword => self.as_person(step).await,
            CreateToken | Rotate | Revoke => self.on_tokens(step).await,
            Reset | Invite | SetRole | SetStatus => self.as_administrator(step).await,
            UseResetLink | AcceptInvitation => self.use_link(step == UseResetLink).await,
            Wait => {
                self.env.wait(Duration::from_mins(6)).await;
                for held in &mut self.model.credentials {
                    if let Kind::Session { is_recent, .. } = &mut held.kind {
                        *is_recent = false;
                    }
                }
                Some((true, Ok(())))
            }
        }
    }

    fn browser(&self, held: usize) -> Browser {
        let Actual::Session(browser) = &self.actuals[held] else { unreachable!() };
        browser.clone()
    }

    fn hold_session(&mut self, browser: Browser, account: usize, is_strong: bool) {
        let kind = Kind::Session { is_recent: true, is_confirmed: is_strong };
        self.hold(Credential::new(kind, account, is_strong), Actual::Session(browser));
    }

    async fn sign_in(&mut self, by_passkey: bool) -> StepOutcome {
        let passkey =
            if by_passkey { Some(self.pick(|held| held.kind == Kind::Passkey)?) } else { None };
        let account = passkey.map_or(self.rng.usize(..self.accounts.len()), |held| {
            self.model.credentials[held].account
        });
        let again = self
            .pick(|held| held.is_session() && held.account == account)
            .filter(|_| self.rng.bool());
        let mut browser = again.map_or_else(|| self.env.browser(), |held| self.browser(held));
        let (has_proof, outcome) =
            match passkey.map(|held| (&self.model.credentials[held], &self.actuals[held])) {
                Some((held, Actual::Passkey(passkey))) => {
                    (held.is_alive, passkey.sign_in(&mut browser).await)
                }
                _ => (
                    self.model.accounts[account].has_password,
                    browser.sign_in(&self.accounts[account].1, PASSWORD).await,
                ),
            };
        let is_allowed = has_proof && self.model.accounts[account].is_enabled;
        match again.filter(|held| self.model.credentials[*held].is_alive) {
            _ if outcome.is_err() => (),
            // The session and its passes stay valid, but a copy of the old cookie does not.
            Some(held) => {
                let copied = std::mem::replace(&mut self.actuals[held], Actual::Session(browser));
                let session = &mut self.model.credentials[held];
                session.is_strong |= by_passkey;
                session.kind = Kind::Session { is_recent: true, is_confirmed: by_passkey };
                let copy = Credential { is_alive: false, ..session.clone() };
                self.hold(copy, copied);
            }
            None => self.hold_session(browser, account, by_passkey),
        }
        Some((is_allowed, outcome))
    }

    async fn as_person(&mut self, step: Step) -> StepOutcome {
        let held = self.pick(Credential::is_session)?;
        let (session, mut browser) = (self.model.credentials[held].clone(), self.browser(held));
        let account = session.account;
        match step {
            Enrol => {
                let (is_allowed, mut passkey) =
                    (self.model.may_enrol(held), Authenticator::new(0, true));
                let outcome = passkey.enrol(&browser).await;
                if outcome.is_ok() {
                    self.hold(
                        Credential::new(Kind::Passkey, account, true),
                        Actual::Passkey(passkey.into()),
                    );
                }
                Some((is_allowed, outcome))
            }
            GetPass => {
                let next = "https://wiki.test".parse().unwrap();
                let outcome =
                    self.env.passes().callback_url(&browser.caller().await, next, "").await;
                if outcome.is_ok() {
                    let pass = Credential {
                        source: Some(held),
                        ..Credential::new(Kind::Pass, account, session.is_strong)
                    };
                    self.hold(pass, Actual::Pass(pass_for(&browser).await));
                }
                Some((session.is_alive, outcome.map(drop)))
            }
            _ => {
                let is_allowed = self.model.is_recent(held);
                let outcome =
                    self.env.passwords().change(&browser.caller().await, &PASSWORD.into()).await;
                let Ok(renewed) = outcome else { return Some((is_allowed, outcome.map(drop))) };
                browser.store_session(renewed).await;
                self.model.end_sessions(account);
                self.model.end_reset_links(account);
                self.hold(session, Actual::Session(browser));
                Some((is_allowed, Ok(())))
            }
        }
    }

    fn pick_caller(&mut self) -> Option<usize> {
        self.pick(|held| held.is_session() || held.kind == Kind::Token)
    }

    async fn on_tokens(&mut self, step: Step) -> StepOutcome {
        let held = self.pick_caller()?;
        let (maker, caller) = (self.model.credentials[held].clone(), self.caller(held).await);
        let source = (maker.kind == Kind::Token).then_some(held);
        if step == CreateToken {
            let role = *self.rng.choice(&[Role::Member, Role::Admin, Role::Admin])?;
            let is_allowed = self.model.may_create_token(held)
                && role.scopes().missing_from(self.model.scopes(held)).is_none();
            let outcome = create_token(&self.env, &caller, json!({ "role": role })).await;
            let token = Credential {
                scopes: role.scopes(),
                source,
                ..Credential::new(Kind::Token, maker.account, maker.is_confirmed())
            };
            return Some((
                is_allowed,
                outcome.map(|actual| self.hold(token, Actual::Token(actual.into()))),
            ));
        }

        let index = self.pick(|held| held.kind == Kind::Token && held.is_alive)?;
        let (token, Actual::Token(actual)) =
            (self.model.credentials[index].clone(), &self.actuals[index])
        else {
            unreachable!()
        };
        let (id, is_own) = (actual.token.id, token.account == maker.account);
        if step == Revoke {
            let manages_tokens =
                maker.is_alive && (maker.is_session() || self.model.may_create_token(held));
            let is_allowed = self.model.is_admin(held) || (is_own && manages_tokens);
            let outcome = self.env.tokens().revoke(&caller, id).await;
            self.model.end(|other, _| outcome.is_ok() && other == index);
            return Some((is_allowed, outcome));
        }
        let is_in_reach = source.is_none() || held == index || token.source == source;
        let is_allowed = self.model.may_create_token(held)
            && is_own
            && is_in_reach
            && maker.is_confirmed() >= token.is_strong;
        let outcome = self.env.tokens().rotate(&caller, TokenRef::Id(id)).await.map(|new| {
            let old = std::mem::replace(&mut self.actuals[index], Actual::Token(new.into()));
            self.hold(Credential { is_alive: false, ..token }, old);
            self.model.end(|_, other| held != index && other.source == Some(index));
        });
        Some((is_allowed, outcome))
    }

    async fn as_administrator(&mut self, step: Step) -> StepOutcome {
        let held = self.pick_caller()?;
        let (maker, caller) = (self.model.credentials[held].clone(), self.caller(held).await);
        let (target, is_chosen) = (self.rng.usize(..self.accounts.len()), self.rng.u8(..3) == 0);
        let (id, may_manage) = (self.accounts[target].0, self.model.may_manage(held));
        let link = |kind, account| Credential {
            issuer: Some(maker.account),
            source: (maker.kind == Kind::Token).then_some(held),
            ..Credential::new(kind, account, false)
        };
        let role = if is_chosen { Role::Member } else { Role::Admin };
        Some(match step {
            Reset => {
                let is_allowed = may_manage && self.model.accounts[target].is_enabled;
                let outcome = self
                    .env
                    .password_resets()
                    .create_link(&caller, id, FactorsOnReset::remove_if(is_chosen))
                    .await
                    .map(|actual| {
                        self.model.end_reset_links(target);
                        if is_chosen {
                            self.model.revoke_access(target);
                            self.model.end(|_, held| held.account == target);
                            self.model.accounts[target].has_password = false;
                        }
                        self.hold(link(Kind::ResetLink, target), Actual::Link(token_of(&actual)));
                    });
                (is_allowed, outcome)
            }
            Invite => {
                let terms = InvitationTerms { role: Some(role), ..InvitationTerms::default() };
                let outcome =
                    self.env.invitations().create(&caller, terms).await.map(|(_, actual)| {
                        self.hold(
                            link(Kind::Invitation(role), maker.account),
                            Actual::Link(token_of(&actual)),
                        );
                    });
                (may_manage, outcome)
            }
            SetRole => {
                let update = AccountUpdate { role: Some(role), ..AccountUpdate::default() };
                let outcome = self.env.accounts().update(&caller, id, update).await.map(|_| {
                    self.model.accounts[target].role = role;
                    if role != Role::Admin {
                        self.model.end_issued_links(target);
                    }
                });
                (may_manage, outcome)
            }
            _ => {
                let may_disable = self.model.is_admin(held) && self.model.is_recent(held);
                let update = AccountUpdate::status(if is_chosen {
                    Status::Disabled
                } else {
                    Status::Active
                });
                let outcome = self.env.accounts().update(&caller, id, update).await.map(|_| {
                    self.model.accounts[target].is_enabled = !is_chosen;
                    if is_chosen {
                        self.model.revoke_access(target);
                    }
                });
                (if is_chosen { may_disable } else { may_manage }, outcome)
            }
        })
    }

    async fn use_link(&mut self, is_reset: bool) -> StepOutcome {
        let held = self.pick(|held| match held.kind {
            Kind::ResetLink => is_reset,
            Kind::Invitation(_) => !is_reset,
            _ => false,
        })?;
        let (link, Actual::Link(actual)) =
            (self.model.credentials[held].clone(), &self.actuals[held])
        else {
            unreachable!()
        };
        let mut browser = self.env.browser();
        let (visitor, email) =
            (browser.caller().await, format!("new{}@example.com", self.accounts.len()));
        let outcome = if is_reset {
            self.env
                .password_resets()
                .complete(&visitor, actual, &PASSWORD.into(), &"".into())
                .await
        } else {
            let registration = Registration {
                invitation: Some(actual.clone()),
                email: email.clone(),
                password: Some(PASSWORD.into()),
            };
            self.env
                .accounts()
                .register(&visitor, registration)
                .await
                .map(|registered| registered.signed_in)
        };
        let Ok(signed_in) = outcome else { return Some((link.is_alive, outcome.map(drop))) };
        browser.store_session(signed_in).await;
        self.model.end(|other, _| other == held);
        let account = if let Kind::Invitation(role) = link.kind {
            self.model.accounts.push(Account { role, is_enabled: true, has_password: true });
            self.accounts.push((browser.id().await, email));
            self.accounts.len() - 1
        } else {
            self.model.end_sessions(link.account);
            self.model.accounts[link.account].has_password = true;
            link.account
        };
        self.hold_session(browser, account, false);
        Some((link.is_alive, Ok(())))
    }
}
