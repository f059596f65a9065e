//! What the person has typed as a password. It is remembered only to be filtered out.

use std::collections::HashMap;

use secrecy::zeroize::Zeroizing;

use super::password_filter::{MIN_SUBSTRING_CHARS, PasswordFilter};

const MAX_PASSWORDS: usize = 256;
/// A site may have stored a password before all of it was typed, so its start counts as well.
const PREFIX_CHARS: usize = 12;

#[derive(Clone, Default)]
pub struct TypedPasswords {
    by_field: HashMap<String, Zeroizing<String>>,
    /// Values that were then cleared, replaced or shortened.
    earlier: Vec<Zeroizing<String>>,
    /// Whether the person is still in a password field.
    pub is_typing: bool,
    /// Whether a password may be missing here.
    pub is_incomplete: bool,
}

impl TypedPasswords {
    pub fn record(&mut self, field: &str, value: &str) {
        if let Some(old) = self.by_field.remove(field).filter(|old| self.is_lost(old, value)) {
            self.add(&old);
        }
        if self.has_room() {
            self.by_field.insert(field.to_owned(), value.to_owned().into());
        }
    }

    /// Adds a password that is whole, and has no field.
    pub fn add(&mut self, password: &str) {
        if !self.earlier.iter().any(|known| **known == password) && self.has_room() {
            self.earlier.push(password.to_owned().into());
        }
    }

    /// For a field that turned out not to be a password field.
    pub fn forget(&mut self, field: &str) {
        self.by_field.remove(field);
    }

    pub fn filter(&self) -> PasswordFilter {
        self.filter_for(self.by_field.values().chain(&self.earlier))
    }

    /// For host names, which lose their capitals.
    pub fn lowercase_filter(&self) -> PasswordFilter {
        let passwords = self.by_field.values().chain(&self.earlier);
        let lowercase: Vec<_> = passwords.map(|text| text.to_lowercase().into()).collect();
        self.filter_for(lowercase.iter())
    }

    fn filter_for<'a>(
        &self,
        passwords: impl Iterator<Item = &'a Zeroizing<String>> + Clone,
    ) -> PasswordFilter {
        // Beside a longer value, one character is a slip of the finger or a part of a PIN. It would
        // be found in most long tokens, in the noise that decoding them gives.
        let is_longer = |text: &str| text.chars().count() > 1;
        let has_longer = passwords.clone().any(|text| is_longer(text.as_str()));
        let passwords =
            passwords.map(|text| text.as_str()).filter(|&text| is_longer(text) || !has_longer);
        // Until a password is submitted, there is no login that a chance match could spoil.
        let prefix_chars = if self.is_typing { MIN_SUBSTRING_CHARS } else { PREFIX_CHARS };
        PasswordFilter::new(passwords, prefix_chars, !self.is_incomplete)
    }

    /// Whether a password would be forgotten if a field's value went from `old` to `new`.
    fn is_lost(&self, old: &str, new: &str) -> bool {
        // Backspace passes through every start of a password, and the shortest match much else.
        let is_backspace = old.strip_prefix(new).is_some_and(|rest| rest.chars().count() == 1);
        let is_mere_start = old.chars().count() < MIN_SUBSTRING_CHARS
            || self.earlier.iter().any(|earlier| earlier.starts_with(old));
        !(new.starts_with(old) || is_backspace && is_mere_start)
    }

    /// Nothing is ever pushed out to make room.
    fn has_room(&mut self) -> bool {
        let has_room = self.by_field.len() + self.earlier.len() < MAX_PASSWORDS;
        self.is_incomplete |= !has_room;
        has_room
    }
}

#[cfg(test)]
mod tests {
    use super::{super::password_filter::Refusal, *};

    fn typed(values: &[&str]) -> TypedPasswords {
        let mut typed = TypedPasswords::default();
        values.iter().for_each(|value| typed.record("field", value));
        typed
    }

    #[test]
    fn a_password_outlasts_its_field_being_cleared_but_a_typo_does_not() {
        let filter =
            typed(&["1", "", "wron", "wrong", "wron", "wro", "", "ab", "hunter42"]).filter();
        for text in ["wrong", "p=ab", "hunter42"] {
            assert_eq!(filter.check(text), Err(Refusal::HoldsPassword), "{text}");
        }
        assert_eq!(filter.check("loggedIn=1 wron hunter"), Ok(()));
    }

    #[test]
    fn one_character_counts_only_if_nothing_longer_was_typed() {
        assert_eq!(typed(&["1"]).filter().check("pin=1"), Err(Refusal::HoldsPassword));
        assert_eq!(typed(&["1", "h", "hunter42"]).filter().check("loggedIn=1"), Ok(()));
    }

    #[test]
    fn the_start_of_a_password_counts_while_it_is_being_typed() {
        let typed = TypedPasswords { is_typing: true, ..typed(&["hunter42"]) };
        assert_eq!(typed.filter().check("draft=hunt"), Err(Refusal::HoldsPassword));
    }

    #[test]
    fn a_full_filter_lets_nothing_pass() {
        let mut typed = typed(&["hunter42"]);
        (1..MAX_PASSWORDS).for_each(|n| typed.record(&n.to_string(), "decoy"));
        assert_eq!(typed.filter().check("hunter42"), Err(Refusal::HoldsPassword));
        assert_eq!(typed.filter().check("harmless"), Ok(()));
        typed.record("one more", "secret");
        assert_eq!(typed.filter().check("harmless"), Err(Refusal::Unchecked));
    }
}
