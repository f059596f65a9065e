//! What is not handed over, and how the person is told.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::password_filter::Refusal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, i18n::Message)]
#[message(prefix = "browser-transfer-place")]
#[serde(rename_all = "camelCase")]
pub enum Place {
    Address,
    Cookies,
    LocalStorage,
    IndexedDb,
    SessionStorage,
}

#[derive(Default)]
pub struct LeftOut(BTreeSet<(Refusal, Place)>);

impl LeftOut {
    pub fn add(&mut self, refusal: Refusal, place: Place) {
        self.0.insert((refusal, place));
    }

    /// Whether `verdict` lets something pass. If not, that is noted.
    pub fn passes(&mut self, place: Place, verdict: Result<(), Refusal>) -> bool {
        verdict.map_err(|refusal| self.add(refusal, place)).is_ok()
    }

    pub fn warning(&self) -> Option<String> {
        let holds_password = self
            .places(Refusal::HoldsPassword)
            .map(|places| i18n::t!("browser-transfer-holds-password", places));
        let unchecked = self
            .places(Refusal::Unchecked)
            .map(|places| i18n::t!("browser-transfer-unchecked", places));
        holds_password.into_iter().chain(unchecked).reduce(|first, next| first + " " + &next)
    }

    /// "A, B and C".
    fn places(&self, wanted: Refusal) -> Option<String> {
        let of_refusal = self.0.iter().filter(|(refusal, _)| *refusal == wanted);
        let mut names = of_refusal.map(|(_, place)| place.to_string());
        let place = names.next_back()?;
        let others =
            names.reduce(|places, place| i18n::t!("browser-transfer-places-next", places, place));
        Some(match others {
            Some(places) => i18n::t!("browser-transfer-places-last", places, place),
            None => place,
        })
    }
}
