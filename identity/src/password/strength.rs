//! Password strength: a new password must be long and hard to guess.

use unicode_normalization::UnicodeNormalization;
use zxcvbn::{matching::patterns::MatchPattern, zxcvbn};

use super::{PasswordError, SecretKind};
use crate::{Result, Secret};

pub(super) const MAX_CHARS: usize = 1024;
const MIN_GUESSES: u64 = 10_000_000;

pub(crate) fn check(
    kind: SecretKind,
    secret: &Secret,
    username: &str,
    min_length: usize,
) -> Result<()> {
    let length = secret.expose().nfc().count();
    if length < min_length {
        return Err(PasswordError::TooShort { kind, min: min_length, length }.into());
    }
    if length > MAX_CHARS {
        return Err(PasswordError::TooLong { kind, max: MAX_CHARS }.into());
    }

    let estimate = zxcvbn(secret.expose(), &[username, "doorward"]);
    if estimate.guesses() >= MIN_GUESSES {
        return Ok(());
    }
    let longest_part = estimate.sequence().iter().max_by_key(|part| part.token.len());
    let weakness = match longest_part.map(|part| &part.pattern) {
        Some(MatchPattern::Repeat(_)) => PasswordError::Repetitive { kind },
        Some(MatchPattern::Sequence(_) | MatchPattern::Spatial(_)) => {
            PasswordError::Sequential { kind }
        }
        Some(MatchPattern::Date(_) | MatchPattern::Regex(_)) => PasswordError::MostlyDate { kind },
        _ => PasswordError::WellKnown { kind },
    };
    Err(weakness.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check_password(password: &str, min_length: usize) -> Result<()> {
        check(SecretKind::Password, &password.into(), "margarethe", min_length)
    }

    #[test]
    fn common_passwords_are_refused_with_the_reason() {
        for password in [
            "passwordpassword",
            "123456789012345",
            "aaaaaaaaaaaaaaaa",
            "margarethe123456",
            "qwertyuiop123456",
        ] {
            assert!(
                check_password(password, 15).unwrap_err().to_string().contains("too common"),
                "{password}"
            );
        }
        assert!(check_password("iloveyou", 8).is_err());
    }

    #[test]
    fn a_weak_passphrase_is_called_a_passphrase() {
        let error = check(SecretKind::Passphrase, &"short".into(), "shop", 15).unwrap_err();
        assert_eq!(
            error.to_string(),
            "The passphrase needs at least 15 characters; this one has 5. A few unrelated words \
             work well."
        );
    }

    #[test]
    fn there_are_no_composition_rules() {
        for password in
            ["lantern orbit walnut drizzle", "ключ от старого маяка", "840271936502817346"]
        {
            check_password(password, 15).unwrap();
        }
        check_password("vq7kzt2m", 8).unwrap();
    }

    #[test]
    fn length_counts_characters_as_composed() {
        let error = check_password(&"e\u{301}".repeat(14), 15).unwrap_err();
        assert!(matches!(error.kind(), Some(PasswordError::TooShort { length: 14, .. })));
    }
}
