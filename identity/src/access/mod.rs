//! Roles and their scopes, what each operation requires, and the one check of that.

mod authorize;
mod operation;

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use strum::{Display, EnumString, IntoStaticStr, VariantArray};

use crate::{ErrorCode, Result};
pub(crate) use authorize::best_factor;
pub use operation::Operation;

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
    Deserialize,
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

    /// Whether it holds all that `other` does. A member and a viewer each have something of their own.
    pub fn includes(self, other: Self) -> bool {
        other.scopes().beyond(self.scopes()).is_none()
    }

    /// What it can do, in a line.
    pub fn summary(self) -> &'static str {
        match self {
            Self::Member => "Uses the apps, and nothing else.",
            Self::Viewer => {
                "Only reads in the apps. Sees the server's log and the browser profiles."
            }
            Self::Operator => {
                "Uses the apps, reads the log and everyone's audit trail, and drives the browser \
                 profiles with their logins."
            }
            Self::Admin => "Can do everything, and manages people.",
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

/// A set of scopes. One that holds `admin` holds them all.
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

    /// A scope that these hold and `most` does not.
    pub fn beyond(self, most: Self) -> Option<Scope> {
        self.iter().filter(|scope| !most.contains(*scope)).last()
    }

    pub fn iter(self) -> impl Iterator<Item = Scope> {
        Scope::VARIANTS.iter().copied().filter(move |scope| self.contains(*scope))
    }

    pub fn require(self, scope: Scope) -> Result<()> {
        if self.contains(scope) {
            return Ok(());
        }
        Err(ErrorCode::MissingScope
            .because(format!("This needs the scope {scope}, which you do not have.")))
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
        Vec::<String>::deserialize(deserializer)?
            .iter()
            .map(|name| parse_choice::<Scope>("scope", name).map_err(D::Error::custom))
            .collect()
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.write_str("no scope"),
            _ if self.contains(Scope::Admin) => f.write_str("admin"),
            _ => f.write_str(&self.iter().map(<&str>::from).collect::<Vec<_>>().join(", ")),
        }
    }
}

/// Parses a role, a scope or the like; the error lists the choices.
pub fn parse_choice<T>(what: &str, text: &str) -> Result<T>
where
    T: std::str::FromStr + VariantArray + ToString,
{
    text.trim().parse().map_err(|_| {
        let choices: Vec<String> = T::VARIANTS.iter().map(T::to_string).collect();
        ErrorCode::Invalid
            .because(format!("{text:?} is no {what}. Choose from: {}.", choices.join(", ")))
    })
}
