//! Random sequences of steps, after each of which nobody holds more than the reference model allows.

mod reference;
mod steps;

use std::{collections::BTreeMap, sync::Arc};

use doorward_identity::{
    Caller, Grant, Id, Secret, access::Role, session::Strength, token::NewToken,
};
use fastrand::Rng;

use crate::{
    authenticator::Authenticator,
    passes::opened_by,
    snapshot::Snapshot,
    tokens::holder,
    world::{Browser, World},
};
use reference::{Account, Credential, Kind, Model};
use steps::Step;

on_both_engines!(nobody_ever_holds_more_than_the_model_allows);

const SEEDS: u64 = 8;
const STEPS: usize = 150;

/// The real thing behind one of the model's credentials.
enum Real {
    Session(Browser),
    Pass(Secret),
    Token(Box<NewToken>),
    Passkey(Box<Authenticator>),
    Link(Secret),
}

struct Run {
    world: World,
    rng: Rng,
    model: Model,
    /// In the order of the model's lists.
    accounts: Vec<(Id, String)>,
    reals: Vec<Real>,
}

impl Run {
    fn hold(&mut self, credential: Credential, real: Real) {
        self.model.credentials.push(credential);
        self.reals.push(real);
    }

    /// Mostly one that is alive, or little would happen.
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
        match &self.reals[held] {
            Real::Session(browser) => browser.caller().await,
            Real::Token(token) => holder(&self.world, token).await,
            _ => unreachable!(),
        }
    }

    /// Each credential, as the cache of `process` has it, against the model.
    async fn check(&self, process: &World, story: &[String]) {
        for (index, (held, real)) in self.model.credentials.iter().zip(&self.reals).enumerate() {
            let grant: Option<Arc<Grant>> = match (real, held.kind) {
                (Real::Session(browser), _) => browser.at(process).caller().await.grant().cloned(),
                (Real::Token(token), _) => holder(process, token).await.grant().cloned(),
                (Real::Pass(pass), _) => opened_by(process, pass).await,
                (Real::Passkey(_), _) => continue,
                (Real::Link(link), kind) => {
                    let is_open = match kind {
                        Kind::ResetLink => process.password_resets().check_link(link).await.is_ok(),
                        _ => process.invitations().check_link(link).await.is_ok(),
                    };
                    assert_eq!(is_open, held.is_alive, "{index}: {held:?} after {story:#?}");
                    continue;
                }
            };
            let found = grant.map(|grant| {
                (grant.account.id, grant.scopes, grant.strength() == Strength::Passkey)
            });
            let allowed = held
                .is_alive
                .then(|| (self.accounts[held.account].0, self.model.scopes(index), held.is_strong));
            assert_eq!(found, allowed, "{index}: {held:?} after {story:#?}");
        }
    }
}

async fn nobody_ever_holds_more_than_the_model_allows(world: World) {
    // No step touches this one, so no other is ever the last administrator.
    world.add("boss", Role::Admin).await;
    let mut first = Vec::new();
    for (name, role) in [("ann", Role::Admin), ("bob", Role::Admin), ("joe", Role::Member)] {
        first.push((
            (world.add(name, role).await.id, name.to_owned()),
            Account { role, is_enabled: true, has_password: true },
        ));
    }
    world.set_strictest_requirement(Some(Strength::Passkey));
    let (replica, mut snapshot) = (world.other_process().await, Snapshot::take(&world).await);

    let mut outcomes: BTreeMap<(Step, bool), usize> = BTreeMap::new();
    for seed in 0..SEEDS {
        snapshot.restore().await;
        let (accounts, modelled) = first.iter().cloned().unzip();
        let model = Model { accounts: modelled, ..Model::default() };
        let mut run = Run {
            world: world.clone(),
            rng: Rng::with_seed(seed),
            model,
            accounts,
            reals: Vec::new(),
        };
        let mut story = vec![format!("seed {seed}")];
        for _ in 0..STEPS {
            let step = *run.rng.choice(steps::MIX).unwrap();
            let Some((is_allowed, outcome)) = Box::pin(run.take(step)).await else { continue };
            story.push(format!("{step:?}: {outcome:?}"));
            assert_eq!(outcome.is_ok(), is_allowed, "{story:#?}");
            *outcomes.entry((step, is_allowed)).or_default() += 1;

            replica.grants().poll_revocations().await.unwrap();
            let process = if run.rng.bool() { &world } else { &replica };
            run.check(process, &story).await;
        }
    }
    for step in steps::MIX.iter().filter(|step| **step != Step::Wait) {
        let has_both =
            [true, false].iter().all(|is_allowed| outcomes.contains_key(&(*step, *is_allowed)));
        assert!(has_both, "{step:?} must be seen both done and refused: {outcomes:#?}");
    }
}
