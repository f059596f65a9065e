//! A model-based test: after each random step, no credential grants more than the reference model
//! allows.

mod reference;
mod steps;

use std::{collections::BTreeMap, sync::Arc};

use doorward_identity::{
    Caller, Grant, Id, Secret, access::Role, session::Strength, token::NewToken,
};
use fastrand::Rng;

use crate::{
    authenticator::Authenticator,
    passes::grant_of_pass,
    snapshot::Snapshot,
    test_env::{Browser, TestEnv},
    tokens::token_caller,
};
use reference::{Account, Credential, Kind, Model};
use steps::Step;

on_both_engines!(nobody_ever_holds_more_than_the_model_allows);

const SEEDS: u64 = 8;
const STEPS: usize = 150;

/// The actual credential behind one of the model's.
enum Actual {
    Session(Browser),
    Pass(Secret),
    Token(Box<NewToken>),
    Passkey(Box<Authenticator>),
    Link(Secret),
}

struct Simulation {
    env: TestEnv,
    rng: Rng,
    model: Model,
    /// These two lists are in the same order as the model's.
    accounts: Vec<(Id, String)>,
    actuals: Vec<Actual>,
}

impl Simulation {
    fn hold(&mut self, credential: Credential, actual: Actual) {
        self.model.credentials.push(credential);
        self.actuals.push(actual);
    }

    /// Usually picks a valid credential, or most steps would be refused.
    fn pick(&mut self, fits: impl Fn(&Credential) -> bool) -> Option<usize> {
        let takes_dead = self.rng.u8(..5) == 0;
        let all = self.model.credentials.iter().enumerate();
        let fitting: Vec<usize> = all
            .filter(|(_, held)| fits(held) && (held.is_alive || takes_dead))
            .map(|(index, _)| index)
            .collect();
        self.rng.choice(fitting)
    }

    async fn caller(&self, held: usize) -> Caller {
        match &self.actuals[held] {
            Actual::Session(browser) => browser.caller().await,
            Actual::Token(token) => token_caller(&self.env, token).await,
            _ => unreachable!(),
        }
    }

    /// Compares each credential, as the cache of `process` has it, with the model.
    async fn check(&self, process: &TestEnv, history: &[String]) {
        for (index, (held, actual)) in self.model.credentials.iter().zip(&self.actuals).enumerate()
        {
            let grant: Option<Arc<Grant>> = match (actual, held.kind) {
                (Actual::Session(browser), _) => {
                    browser.at(process).caller().await.grant().cloned()
                }
                (Actual::Token(token), _) => token_caller(process, token).await.grant().cloned(),
                (Actual::Pass(pass), _) => grant_of_pass(process, pass).await,
                (Actual::Passkey(_), _) => continue,
                (Actual::Link(link), kind) => {
                    let is_open = match kind {
                        Kind::ResetLink => process.password_resets().check_link(link).await.is_ok(),
                        _ => process.invitations().check_link(link).await.is_ok(),
                    };
                    assert_eq!(is_open, held.is_alive, "{index}: {held:?} after {history:#?}");
                    continue;
                }
            };
            let found = grant.map(|grant| {
                (grant.account.id, grant.scopes, grant.strength() == Strength::Passkey)
            });
            let allowed = held
                .is_alive
                .then(|| (self.accounts[held.account].0, self.model.scopes(index), held.is_strong));
            assert_eq!(found, allowed, "{index}: {held:?} after {history:#?}");
        }
    }
}

async fn nobody_ever_holds_more_than_the_model_allows(env: TestEnv) {
    // No step touches this account, so no other is ever the last administrator.
    env.add("boss", Role::Admin).await;
    let mut first = Vec::new();
    for (name, role) in [("ann", Role::Admin), ("bob", Role::Admin), ("joe", Role::Member)] {
        first.push((
            (env.add(name, role).await.id, name.to_owned()),
            Account { role, is_enabled: true, has_password: true },
        ));
    }
    env.set_strictest_requirement(Some(Strength::Passkey));
    let (replica, mut snapshot) = (env.other_process().await, Snapshot::take(&env).await);

    let mut outcomes: BTreeMap<(Step, bool), usize> = BTreeMap::new();
    for seed in 0..SEEDS {
        snapshot.restore().await;
        let (accounts, modelled) = first.iter().cloned().unzip();
        let model = Model { accounts: modelled, ..Model::default() };
        let mut simulation = Simulation {
            env: env.clone(),
            rng: Rng::with_seed(seed),
            model,
            accounts,
            actuals: Vec::new(),
        };
        let mut history = vec![format!("seed {seed}")];
        for _ in 0..STEPS {
            let step = *simulation.rng.choice(steps::MIX).unwrap();
            let Some((is_allowed, outcome)) = Box::pin(simulation.take(step)).await else {
                continue;
            };
            history.push(format!("{step:?}: {outcome:?}"));
            assert_eq!(outcome.is_ok(), is_allowed, "{history:#?}");
            *outcomes.entry((step, is_allowed)).or_default() += 1;

            replica.grants().poll_revocations().await.unwrap();
            let process = if simulation.rng.bool() { &env } else { &replica };
            simulation.check(process, &history).await;
        }
    }
    for step in steps::MIX.iter().filter(|step| **step != Step::Wait) {
        let has_both =
            [true, false].iter().all(|is_allowed| outcomes.contains_key(&(*step, *is_allowed)));
        assert!(has_both, "{step:?} must be seen both done and refused: {outcomes:#?}");
    }
}
