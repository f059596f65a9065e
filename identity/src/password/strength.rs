//! Which new passwords are good enough: long ones that are not easy to guess.

use unicode_normalization::UnicodeNormalization;
use zxcvbn::{matching::patterns::MatchPattern, zxcvbn};

use crate::{ErrorCode, Result, Secret};

pub(super) const MAX_CHARS: usize = 1024;
const MIN_GUESSES: u64 = 10_000_000;

pub(super) fn check(password: &Secret, username: &str, min_length: usize) -> Result<()> {
    let length = password.expose().nfc().count();
    if length < min_length {
        return Err(ErrorCode::Invalid.because(format!(
            "The password needs at least {min_length} characters; this one has {length}. A few \
             unrelated words work well."
        )));
    }
    if length > MAX_CHARS {
        return Err(ErrorCode::Invalid
            .because(format!("The password is longer than {MAX_CHARS} characters.")));
    }

    let estimate = zxcvbn(password.expose(), &[username, "doorward"]);
    if estimate.guesses() >= MIN_GUESSES {
        return Ok(());
    }
    let longest_part = estimate.sequence().iter().max_by_key(|part| part.token.len());
    let reason = match longest_part.map(|part| &part.pattern) {
        Some(MatchPattern::Repeat(_)) => "it repeats itself",
        Some(MatchPattern::Sequence(_) | MatchPattern::Spatial(_)) => {
            "it is a run of letters, digits or keys"
        }
        Some(MatchPattern::Date(_) | MatchPattern::Regex(_)) => "it is mostly a date",
        _ => "it is made of well-known passwords or your name",
    };
    Err(ErrorCode::Invalid.because(format!(
        "That password is too common: {reason}. A few unrelated words work well."
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(password: &str, min_length: usize) -> Result<()> {
        check(&password.into(), "margarethe", min_length)
    }

    #[test]
    fn common_ones_are_refused_with_the_reason() {
        for password in [
            "passwordpassword",
            "123456789012345",
            "aaaaaaaaaaaaaaaa",
            "margarethe123456",
            "qwertyuiop123456",
        ] {
            assert!(
                verdict(password, 15).unwrap_err().to_string().contains("too common"),
                "{password}"
            );
        }
        assert!(verdict("iloveyou", 8).is_err());
    }

    #[test]
    fn there_are_no_composition_rules() {
        for password in
            ["lantern orbit walnut drizzle", "ключ от старого маяка", "840271936502817346"]
        {
            verdict(password, 15).unwrap();
        }
        verdict("vq7kzt2m", 8).unwrap();
    }

    #[test]
    fn length_counts_characters_as_composed() {
        assert!(verdict(&"e\u{301}".repeat(14), 15).unwrap_err().to_string().contains("has 14"));
    }
}
