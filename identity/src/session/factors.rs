//! Which authentication factors a session has used and when, and how strong each makes it.
//!
//! The two are kept apart. The factors are history. The strength is what access depends on, and
//! it drops when the account loses the factor behind it.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Timestamp;

/// One way in which a person proved who they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Factor {
    Password,
    ResetLink,
    Provider,
    Totp,
    RecoveryCode,
    Passkey,
}

impl Factor {
    /// The strength of a sign-in that ends with this factor. A code always follows another factor.
    pub(crate) fn strength(self) -> Strength {
        match self {
            Self::Password | Self::ResetLink => Strength::Password,
            Self::Provider => Strength::Provider,
            Self::Totp | Self::RecoveryCode => Strength::TwoFactor,
            Self::Passkey => Strength::Passkey,
        }
    }
}

/// When each factor was last used. The record is incomplete for a session from before migration
/// 0008, so a strength is never derived from it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct UsedFactors(BTreeMap<Factor, Timestamp>);

impl UsedFactors {
    pub fn iter(&self) -> impl Iterator<Item = (Factor, Timestamp)> {
        self.0.iter().map(|(factor, at)| (*factor, *at))
    }

    pub(crate) fn with(mut self, factor: Factor, at: Timestamp) -> Self {
        self.0.entry(factor).and_modify(|last| *last = at.max(*last)).or_insert(at);
        self
    }

    pub(super) fn merge(self, other: &Self) -> Self {
        other.iter().fold(self, |used, (factor, at)| used.with(factor, at))
    }
}

/// How strong a sign-in is, weakest first.
// The API and the database call it `method`.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[schemars(rename = "Method")]
pub enum Strength {
    #[default]
    Password,
    Provider,
    /// A password or a provider, and then a code.
    TwoFactor,
    Passkey,
}
