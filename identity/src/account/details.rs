//! An account's username, name, email and groups, and their validation.

use std::ops::RangeInclusive;

use unicode_normalization::char::is_combining_mark;

use super::{Account, AccountError, Status};
use crate::{
    Id, Result, Timestamp,
    access::Role,
    password::PasswordHash,
    text::{self, Field, Quoted},
};

pub(crate) const MAX_GROUPS: usize = 64;
/// Letters and marks that render as nothing. They would let two usernames look the same.
pub(crate) const INVISIBLE_LETTERS: [RangeInclusive<char>; 8] = [
    '\u{34f}'..='\u{34f}',
    '\u{115f}'..='\u{1160}',
    '\u{17b4}'..='\u{17b5}',
    '\u{180b}'..='\u{180f}',
    '\u{3164}'..='\u{3164}',
    '\u{fe00}'..='\u{fe0f}',
    '\u{ffa0}'..='\u{ffa0}',
    '\u{e0100}'..='\u{e01ef}',
];

/// The requested fields of a new account, not yet validated.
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

/// Runs `check`, but treats blank text as no value.
pub(crate) fn optional(
    text: Option<&str>,
    check: fn(&str) -> Result<String>,
) -> Result<Option<String>> {
    text.filter(|text| !text.trim().is_empty()).map(check).transpose()
}

pub(crate) fn username(text: &str) -> Result<String> {
    let name = text::line(Field::Username, text, 128)?;
    // `%` is not allowed: apps get non-ASCII names percent-encoded, and two names must not collide
    // there.
    let is_allowed = |c: char| c.is_alphanumeric() || is_combining_mark(c) || "._-@+".contains(c);
    if !name
        .chars()
        .all(|c| is_allowed(c) && !INVISIBLE_LETTERS.iter().any(|range| range.contains(&c)))
    {
        return Err(AccountError::InvalidUsername { username: Quoted(name) }.into());
    }
    Ok(name)
}

pub(crate) fn name(text: &str) -> Result<String> {
    text::line(Field::Name, text, 128)
}

pub(crate) fn email(text: &str) -> Result<String> {
    let email = text::line(Field::Email, text, 254)?;
    let well_formed = email.split_once('@').is_some_and(|(mailbox, domain)| {
        !mailbox.is_empty()
            && !domain.contains('@')
            && domain.split('.').all(|label| !label.is_empty())
    });
    if !well_formed || email.contains(|c: char| c.is_whitespace() || ",;<>%".contains(c)) {
        return Err(AccountError::InvalidEmail { email: Quoted(email) }.into());
    }
    Ok(email)
}

pub(crate) fn groups(names: &[String]) -> Result<Vec<String>> {
    if names.len() > MAX_GROUPS {
        return Err(AccountError::TooManyGroups { max: MAX_GROUPS }.into());
    }
    let mut groups = Vec::new();
    for name in names {
        let group = text::line(Field::GroupName, name, 64)?;
        if group.contains([',', '%']) {
            return Err(AccountError::InvalidGroup { group: Quoted(group) }.into());
        }
        if !groups.contains(&group) {
            groups.push(group);
        }
    }
    Ok(groups)
}

/// The username for someone who gave only an email. Apps treat a username as an identity, so
/// without a vouched email it gets a random suffix: it cannot be `admin` or someone's address.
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
