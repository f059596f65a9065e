//! Defangs text that an agent chose, so that no chat app makes a link or a mention of it. Someone
//! who followed such a link would sign in at the agent's site, and not through Doorward.

/// `https://shop.test` becomes `https[:]//shop[.]test`. Punctuation that ends a word stays.
pub(super) fn defang(text: &str) -> String {
    let mut defanged = String::new();
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        let next = characters.peek().filter(|next| !next.is_whitespace());
        let could_link = match character {
            // Host names may be written with any of these dots.
            '.' | '。' | '．' | '｡' | '@' => next.is_some(),
            ':' => next.is_some_and(|next| !next.is_ascii_digit()),
            _ => false,
        };
        if could_link {
            defanged.extend(['[', character, ']']);
        } else {
            defanged.push(character);
        }
    }
    // This is how Markdown joins a link's text to its target.
    defanged.replace("](", "] (")
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use regex::Regex;

    use super::*;

    #[test]
    fn addresses_are_broken_and_prose_is_kept() {
        for (text, defanged) in [
            ("https://shop.test:8443/a", "https[:]//shop[.]test:8443/a"),
            ("see [this](//2130706433), @channel", "see [this] (//2130706433), [@]channel"),
            ("By 10:30. Why: the invoices.", "By 10:30. Why: the invoices."),
        ] {
            assert_eq!(defang(text), defanged);
        }
    }

    #[test]
    fn nothing_that_looks_like_a_link_is_left() {
        let link = Regex::new(r"\w[.。]\w|:/|\w:[a-z]|\]\(|@\w").unwrap();
        let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
        proptest!(config, |(text in r"[a1.。:/@\[\]() ]{0,24}")| {
            prop_assert!(!link.is_match(&defang(&text)), "{}", defang(&text));
        });
    }
}
