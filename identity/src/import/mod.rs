//! Moving in: the users of another gateway, with their password hashes.

mod authelia;
mod list;
mod store;
mod table;
mod yaml;

use std::fmt;

use crate::{
    Result, Timestamp,
    access::{Role, parse_choice},
    account::{Account, AccountDetails, Status},
    password::{ForeignHash, HashError, PasswordHash},
    second_factor, text,
};
pub use store::{Import, Report};

pub const MAX_BYTES: u64 = 64 * 1024 * 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Format {
    #[strum(to_string = "Authelia's users database")]
    Authelia,
    #[strum(to_string = "a name:hash list (Tinyauth or htpasswd)")]
    List,
    #[strum(to_string = "CSV")]
    Csv,
}

/// Something wrong with a file. It never quotes a hash or a secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub line: usize,
    pub user: Option<String>,
    pub cause: String,
}

impl Fault {
    fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line, user: None, cause: cause.into() }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let user = self
            .user
            .as_ref()
            .map(|user| format!(", user {:.80}", user.escape_debug().to_string()))
            .unwrap_or_default();
        // A hash can turn up in any field of a file whose columns have slipped.
        let text = format!("line {}{user}: {}", self.line, self.cause);
        let words: Vec<&str> = text
            .split(' ')
            .map(|word| if word.len() > 1 && word.contains('$') { "***" } else { word })
            .collect();
        f.write_str(&words.join(" "))
    }
}

/// One user as a file gives them. A field that is missing is empty.
#[derive(Default)]
struct Record {
    line: usize,
    username: String,
    hash: String,
    name: String,
    email: String,
    role: String,
    groups: Vec<String>,
    disabled: String,
    enabled: String,
    status: String,
    totp: String,
}

struct Newcomer {
    line: usize,
    account: Account,
    totp: Option<Vec<u8>>,
    /// Why the account comes without the password that the file gives it.
    dropped_password: Option<Fault>,
}

/// A file that has been read, but not yet compared with the database.
pub struct Roster {
    pub format: Format,
    /// Columns and keys that mean nothing to Doorward.
    pub ignored: Vec<String>,
    pub faults: Vec<Fault>,
    newcomers: Vec<Newcomer>,
}

impl Roster {
    /// Tells the format from the content. A user without a role gets `default_role`.
    pub fn read(text: &str, default_role: Role, now: Timestamp) -> Self {
        let mut ignored = Vec::new();
        let (format, records) = if authelia::recognises(text) {
            (Format::Authelia, authelia::records(text, &mut ignored))
        } else if let Some(table) = table::Table::find(text) {
            ignored = table.ignored();
            (Format::Csv, table.records())
        } else {
            (Format::List, list::records(text))
        };
        let (mut newcomers, mut faults) = (Vec::new(), Vec::new());
        for record in records {
            match record.and_then(|record| record.check(default_role, now)) {
                Ok(newcomer) => newcomers.push(newcomer),
                Err(fault) => faults.push(fault),
            }
        }
        if newcomers.is_empty() && faults.is_empty() {
            faults.push(Fault::at(1, "the file lists no user"));
        }
        Self { format, ignored, faults, newcomers }
    }
}

impl Record {
    fn check(self, default_role: Role, now: Timestamp) -> Result<Newcomer, Fault> {
        let Self {
            line,
            username,
            hash,
            name,
            email,
            role,
            groups,
            disabled,
            enabled,
            status,
            totp,
        } = self;
        let user =
            Some(username.trim().to_owned()).filter(|user| !user.is_empty() && !user.contains('$'));
        let fault = |cause: String| Fault { line, user: user.clone(), cause };
        let in_words = |error: crate::Error| fault(error.to_string());
        if username.contains('$')
            || [&name, &email].into_iter().chain(&groups).any(|text| {
                matches!(stored_hash(text), Ok(Some(_)) | Err(HashError::TooCostly { .. }))
            })
        {
            return Err(fault("a hash stands in another field than the password's".into()));
        }

        let role =
            if role.trim().is_empty() { Ok(default_role) } else { parse_choice("role", &role) };
        let details = AccountDetails {
            username,
            name: Some(name),
            email: Some(email),
            role: role.map_err(in_words)?,
            groups,
        };
        let is_disabled = flag(&disabled).map_err(fault)? == Some(true)
            || flag(&enabled).map_err(fault)? == Some(false)
            || !is_active(&status).map_err(fault)?;
        let status = if is_disabled { Status::Disabled } else { Status::Active };
        let totp =
            Some(totp.trim()).filter(|totp| !totp.is_empty()).map(second_factor::parse_secret);
        let totp = totp
            .map(|secret| {
                secret.ok_or_else(|| {
                    fault("the TOTP secret is not base32 of at least 16 characters".into())
                })
            })
            .transpose()?;
        let (password, dropped_password) = match stored_hash(&hash) {
            Ok(password) => (password, None),
            Err(cause @ HashError::TooCostly { .. }) => (None, Some(fault(cause.to_string()))),
            Err(HashError::Unreadable(cause)) => return Err(fault(cause.into())),
        };
        let account = details.into_account(password, now).map_err(in_words)?;
        Ok(Newcomer { line, account: Account { status, ..account }, totp, dropped_password })
    }
}

fn flag(text: &str) -> Result<Option<bool>, String> {
    match &*text::fold(text) {
        "" => Ok(None),
        "false" | "no" | "n" | "off" | "0" => Ok(Some(false)),
        "true" | "yes" | "y" | "on" | "1" | "x" => Ok(Some(true)),
        other => Err(format!("{other:?} is neither true nor false")),
    }
}

fn is_active(status: &str) -> Result<bool, String> {
    match &*text::fold(status) {
        "" | "active" | "enabled" => Ok(true),
        "disabled" | "inactive" | "locked" | "suspended" | "pending" => Ok(false),
        other => Err(format!("the status {other:?} is neither active nor disabled")),
    }
}

fn stored_hash(given: &str) -> Result<Option<PasswordHash>, HashError> {
    let given = given.trim();
    let given = ["{CRYPT}", "{ARGON2}"]
        .iter()
        .find_map(|scheme| given.strip_prefix(scheme))
        .unwrap_or(given);
    // Compose files double each dollar sign.
    let hash = if given.starts_with("$$") { given.replace("$$", "$") } else { given.to_owned() };
    if hash.is_empty() {
        return Ok(None);
    }
    ForeignHash::parse(&hash)?;
    Ok(Some(PasswordHash::stored(hash)))
}

#[cfg(test)]
mod tests;
