//! Authorization: roles and their scopes, what each operation requires, and the check of that.

mod authorize;
mod error;
mod operation;
mod reauthentication;

use std::fmt;

use i18n::t;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use strum::{Display, EnumString, IntoStaticStr, VariantArray};

use crate::{
    Result,
    text::{Choice, ChoiceKind, parse_choice},
};
pub use error::AccessError;
pub use operation::Operation;
pub(crate) use reauthentication::best_strength;

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Display,
    EnumString,
    IntoStaticStr,
    VariantArray,
    Serialize,
    JsonSchema,
)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Member,
    Viewer,
    #[default]
    Operator,
    Admin,
}

impl Choice for Role {
    const KIND: ChoiceKind = ChoiceKind::Role;
}

impl<'de> Deserialize<'de> for Role {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse_choice(&String::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

impl Role {
    pub fn scopes(self) -> Scopes {
        use Scope::*;
        let scopes: &[Scope] = match self {
            Self::Member => &[Read, Write],
            Self::Viewer => &[Read, ProfileRead, SessionRead, LogsRead],
            Self::Operator => &[
                Read,
                Write,
                ProfileRead,
                SessionRead,
                SessionStart,
                SessionStop,
                BrowserControl,
                LogsRead,
                AuditRead,
            ],
            Self::Admin => &[Admin],
        };
        scopes.iter().copied().collect()
    }

    /// Whether this role has every scope of `other`. Neither member nor viewer includes the other.
    pub fn includes(self, other: Self) -> bool {
        other.scopes().missing_from(self.scopes()).is_none()
    }

    /// What the role can do, in one line.
    pub fn summary(self) -> String {
        match self {
            Self::Member => t!("role-summary-member"),
            Self::Viewer => t!("role-summary-viewer"),
            Self::Operator => t!("role-summary-operator"),
            Self::Admin => t!("role-summary-admin"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, IntoStaticStr, VariantArray)]
pub enum Scope {
    #[strum(serialize = "read")]
    Read,
    #[strum(serialize = "write")]
    Write,
    #[strum(serialize = "profile:read")]
    ProfileRead,
    #[strum(serialize = "profile:write")]
    ProfileWrite,
    #[strum(serialize = "session:read")]
    SessionRead,
    #[strum(serialize = "session:start")]
    SessionStart,
    #[strum(serialize = "session:stop")]
    SessionStop,
    #[strum(serialize = "browser:control")]
    BrowserControl,
    #[strum(serialize = "logs:read")]
    LogsRead,
    #[strum(serialize = "audit:read")]
    AuditRead,
    #[strum(serialize = "settings:write")]
    SettingsWrite,
    #[strum(serialize = "token:manage")]
    TokenManage,
    #[strum(serialize = "admin")]
    Admin,
}

impl Choice for Scope {
    const KIND: ChoiceKind = ChoiceKind::Scope;
}

/// A set of scopes. `admin` implies all the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scopes(u16);

impl Scopes {
    pub fn contains(self, scope: Scope) -> bool {
        self.0 & (1 << scope as u16) != 0
    }

    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// A scope that is in this set but not in `other`.
    pub fn missing_from(self, other: Self) -> Option<Scope> {
        self.iter().filter(|scope| !other.contains(*scope)).last()
    }

    pub fn iter(self) -> impl Iterator<Item = Scope> {
        Scope::VARIANTS.iter().copied().filter(move |scope| self.contains(*scope))
    }

    pub fn require(self, scope: Scope) -> Result<()> {
        if self.contains(scope) {
            return Ok(());
        }
        Err(AccessError::MissingScope { scope }.into())
    }
}

impl FromIterator<Scope> for Scopes {
    fn from_iter<I: IntoIterator<Item = Scope>>(scopes: I) -> Self {
        let bits = |scope: Scope| match scope {
            Scope::Admin => (1 << Scope::VARIANTS.len()) - 1,
            _ => 1 << scope as u16,
        };
        Self(scopes.into_iter().fold(0, |all, scope| all | bits(scope)))
    }
}

impl Serialize for Scopes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter().map(<&str>::from))
    }
}

impl<'de> Deserialize<'de> for Scopes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a list of scopes, or one text with spaces between them")]
        enum Given {
            List(Vec<String>),
            /// As OAuth writes its `scope`.
            Text(String),
        }
        let names = match Given::deserialize(deserializer)? {
            Given::List(names) => names,
            Given::Text(text) => text.split_whitespace().map(str::to_owned).collect(),
        };
        names.iter().map(|name| parse_choice::<Scope>(name).map_err(D::Error::custom)).collect()
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str(&t!("scopes-none")),
            _ if self.contains(Scope::Admin) => f.write_str("admin"),
            _ => f.write_str(&self.iter().map(<&str>::from).collect::<Vec<_>>().join(", ")),
        }
    }
}
