//! Imports the users of another gateway, with their password hashes.

mod authelia;
mod csv_file;
mod error;
mod htpasswd;
mod store;
mod yaml;

use crate::{
    Result, Timestamp,
    access::Role,
    account::{Account, AccountDetails, Status},
    password::{HashError, ParsedHash, PasswordHash},
    second_factor,
    text::{self, Quoted, parse_choice},
};
pub use error::{ImportError, LineError};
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

/// One user as a file gives them. A field that is missing is empty.
#[derive(Default)]
struct RawUser {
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

struct ImportedUser {
    line: usize,
    account: Account,
    totp: Option<Vec<u8>>,
    /// Why the file's password hash for this account is not imported.
    dropped_password: Option<LineError>,
}

/// A file that has been read, but not yet compared with the database.
pub struct UserFile {
    pub format: Format,
    /// The columns and keys that Doorward does not know.
    pub ignored: Vec<String>,
    pub errors: Vec<LineError>,
    users: Vec<ImportedUser>,
}

impl UserFile {
    /// Detects the format from the content. A user without a role gets `default_role`.
    pub fn read(text: &str, default_role: Role, now: Timestamp) -> Self {
        let mut ignored = Vec::new();
        let (format, records) = if authelia::recognises(text) {
            (Format::Authelia, authelia::records(text, &mut ignored))
        } else if let Some(table) = csv_file::Table::find(text) {
            ignored = table.ignored();
            (Format::Csv, table.records())
        } else {
            (Format::List, htpasswd::records(text))
        };
        let (mut users, mut errors) = (Vec::new(), Vec::new());
        for record in records {
            match record.and_then(|record| record.check(default_role, now)) {
                Ok(user) => users.push(user),
                Err(error) => errors.push(error),
            }
        }
        if users.is_empty() && errors.is_empty() {
            errors.push(LineError::at(1, ImportError::NoUsers));
        }
        Self { format, ignored, errors, users }
    }
}

impl RawUser {
    fn check(self, default_role: Role, now: Timestamp) -> Result<ImportedUser, LineError> {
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
        let line_error = |cause| LineError { line, user: user.clone(), cause };
        let invalid_field = |cause| line_error(ImportError::InvalidField { cause });
        if username.contains('$')
            || [&name, &email].into_iter().chain(&groups).any(|text| {
                matches!(stored_hash(text), Ok(Some(_)) | Err(HashError::TooCostly { .. }))
            })
        {
            return Err(line_error(ImportError::HashInWrongField));
        }

        let role = if role.trim().is_empty() { Ok(default_role) } else { parse_choice(&role) };
        let details = AccountDetails {
            username,
            name: Some(name),
            email: Some(email),
            role: role.map_err(invalid_field)?,
            groups,
        };
        let is_disabled = parse_bool(&disabled).map_err(line_error)? == Some(true)
            || parse_bool(&enabled).map_err(line_error)? == Some(false)
            || !is_active(&status).map_err(line_error)?;
        let status = if is_disabled { Status::Disabled } else { Status::Active };
        let totp =
            Some(totp.trim()).filter(|totp| !totp.is_empty()).map(second_factor::parse_secret);
        let totp = totp
            .map(|secret| secret.ok_or_else(|| line_error(ImportError::InvalidTotpSecret)))
            .transpose()?;
        let (password, dropped_password) = match stored_hash(&hash) {
            Ok(password) => (password, None),
            Err(cause @ HashError::TooCostly { .. }) => {
                (None, Some(line_error(ImportError::InvalidHash { cause })))
            }
            Err(cause) => return Err(line_error(ImportError::InvalidHash { cause })),
        };
        let account = details.into_account(password, now).map_err(invalid_field)?;
        Ok(ImportedUser { line, account: Account { status, ..account }, totp, dropped_password })
    }
}

fn parse_bool(text: &str) -> Result<Option<bool>, ImportError> {
    match &*text::fold(text) {
        "" => Ok(None),
        "false" | "no" | "n" | "off" | "0" => Ok(Some(false)),
        "true" | "yes" | "y" | "on" | "1" | "x" => Ok(Some(true)),
        other => Err(ImportError::InvalidBoolean { value: Quoted::new(other) }),
    }
}

fn is_active(status: &str) -> Result<bool, ImportError> {
    match &*text::fold(status) {
        "" | "active" | "enabled" => Ok(true),
        "disabled" | "inactive" | "locked" | "suspended" | "pending" => Ok(false),
        other => Err(ImportError::InvalidStatus { value: Quoted::new(other) }),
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
    ParsedHash::parse(&hash)?;
    Ok(Some(PasswordHash::stored(hash)))
}

#[cfg(test)]
mod tests;
