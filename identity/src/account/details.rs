//! What is said about an account, and the checks on it.

use std::ops::RangeInclusive;

use unicode_normalization::char::is_combining_mark;

use super::{Account, Status};
use crate::{ErrorCode, Id, Result, Timestamp, access::Role, password::PasswordHash, text};

pub(crate) const MAX_GROUPS: usize = 64;
/// The letters and marks that show as nothing, and so would let two usernames look the same.
pub(crate) const UNSEEN: [RangeInclusive<char>; 8] = [
    '\u{34f}'..='\u{34f}',
    '\u{115f}'..='\u{1160}',
    '\u{17b4}'..='\u{17b5}',
    '\u{180b}'..='\u{180f}',
    '\u{3164}'..='\u{3164}',
    '\u{fe00}'..='\u{fe0f}',
    '\u{ffa0}'..='\u{ffa0}',
    '\u{e0100}'..='\u{e01ef}',
];

/// An account as someone asked for it, not yet checked.
#[derive(Clone, Debug, Default)]
pub struct AccountDetails {
    pub username: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub role: Role,
    pub groups: Vec<String>,
}

impl AccountDetails {
    pub fn new(username: &str, role: Role) -> Self {
        Self { username: username.to_owned(), role, ..Self::default() }
    }

    pub(crate) fn into_account(
        self,
        password: Option<PasswordHash>,
        now: Timestamp,
    ) -> Result<Account> {
        Ok(Account {
            id: Id::random(),
            username: username(&self.username)?,
            name: optional(self.name.as_deref(), name)?,
            email: optional(self.email.as_deref(), email)?,
            email_vouched: true,
            role: self.role,
            groups: groups(&self.groups)?,
            status: Status::Active,
            managed: false,
            created_at: now,
            password,
        })
    }
}

/// A blank value is no value.
pub(crate) fn optional(
    text: Option<&str>,
    check: fn(&str) -> Result<String>,
) -> Result<Option<String>> {
    text.filter(|text| !text.trim().is_empty()).map(check).transpose()
}

pub(crate) fn username(text: &str) -> Result<String> {
    let name = text::line("username", text, 128)?;
    // No `%`: apps get non-ASCII names percent-encoded, and two names must never look alike there.
    let is_allowed = |c: char| c.is_alphanumeric() || is_combining_mark(c) || "._-@+".contains(c);
    if !name.chars().all(|c| is_allowed(c) && !UNSEEN.iter().any(|range| range.contains(&c))) {
        return Err(ErrorCode::Invalid.because(format!(
            "The username {name:?} may hold only letters, digits and . _ - @ +"
        )));
    }
    Ok(name)
}

pub(crate) fn name(text: &str) -> Result<String> {
    text::line("name", text, 128)
}

pub(crate) fn email(text: &str) -> Result<String> {
    let email = text::line("email", text, 254)?;
    let well_formed = email.split_once('@').is_some_and(|(mailbox, domain)| {
        !mailbox.is_empty()
            && !domain.contains('@')
            && domain.split('.').all(|label| !label.is_empty())
    });
    if !well_formed || email.contains(|c: char| c.is_whitespace() || ",;<>%".contains(c)) {
        return Err(ErrorCode::Invalid.because(format!("{email:?} is not an email address.")));
    }
    Ok(email)
}

pub(crate) fn groups(names: &[String]) -> Result<Vec<String>> {
    if names.len() > MAX_GROUPS {
        return Err(ErrorCode::Invalid
            .because(format!("An account can be in at most {MAX_GROUPS} groups.")));
    }
    let mut groups = Vec::new();
    for name in names {
        let group = text::line("group name", name, 64)?;
        if group.contains([',', '%']) {
            return Err(ErrorCode::Invalid.because(format!(
                "The group {group:?} holds a comma or a percent sign, which apps could read as \
                 two groups."
            )));
        }
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    Ok(groups)
}

/// The username for someone who gave only an email. Apps take a username for an identity, so one
/// that nobody vouched for gets a random ending: it cannot be `admin`, or someone's address.
pub(crate) fn username_for(email: &str, is_vouched: bool) -> Result<String> {
    if let (true, Ok(username)) = (is_vouched, username(email)) {
        return Ok(username);
    }
    let mailbox: String =
        email.chars().take_while(|c| *c != '@').filter(|c| c.is_alphanumeric()).take(24).collect();
    username(&format!(
        "{}-{}",
        mailbox.to_lowercase(),
        hex::encode(crate::secret::random_bytes::<3>()?)
    ))
}
