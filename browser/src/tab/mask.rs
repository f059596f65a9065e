//! Tells an input mask, which only reformats what is typed, from a field that changes or loses it.

/// A mask may drop these from a phone number, a date or the like.
const NUMBER_SEPARATORS: &str = "-./():+,";
const MAX_COUNTRY_CODE_DIGITS: usize = 3;

pub fn keeps_meaning(typed: &str, held: &str) -> bool {
    let readings = |text| [amount(text, '.', ','), amount(text, ',', '.')].into_iter().flatten();
    // In an amount the punctuation matters: 1234 is 1,234.00, but not 12.34.
    if let (Some(typed), Some(_)) = (readings(typed).next(), readings(held).next()) {
        return readings(held).any(|held| held == typed);
    }
    let (typed, held) = (typed.to_lowercase(), held.to_lowercase());
    let core = |text: &str| String::from_iter(text.chars().filter(|c| c.is_alphanumeric()));
    let max_prefix = if held.starts_with('+') { MAX_COUNTRY_CODE_DIGITS } else { 0 };
    let has_same_core =
        core(&held).strip_suffix(&core(&typed)).is_some_and(|prefix| prefix.len() <= max_prefix);

    let separators = if typed.contains(char::is_alphabetic) { "-" } else { NUMBER_SEPARATORS };
    let mut essential = typed.chars().filter(|c| !c.is_whitespace() && !separators.contains(*c));
    let mut rest = held.chars();
    has_same_core && essential.all(|c| rest.any(|other| other == c))
}

/// The sign, the whole part and the fraction, if `text` is a number with these separators.
fn amount(text: &str, point: char, thousands: char) -> Option<(bool, String, String)> {
    let text = text.replace(|c: char| c.is_whitespace() || "$€£¥₹%".contains(c), "");
    let unsigned = text.strip_prefix('-').unwrap_or(&text);
    let (whole, fraction) = unsigned.split_once(point).unwrap_or((unsigned, ""));
    let is_grouped = whole.split(thousands).skip(1).all(|group| group.len() == 3);
    let whole = whole.replace(thousands, "");
    let is_number = whole.chars().chain(fraction.chars()).all(|c| c.is_ascii_digit());
    (is_grouped && is_number && !whole.is_empty())
        .then(|| (text.starts_with('-'), whole, fraction.trim_end_matches('0').to_owned()))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn a_mask_may_reformat_but_not_change() {
        for (typed, held) in [
            ("5551234567", "(555) 123-4567"),
            ("555-123-4567", "+1 555 123 4567"),
            ("4242424242424242", "4242 4242 4242 4242"),
            ("15032026", "15.03.2026"),
            ("de89 3704", "DE893704"),
            ("1234.5", "$1,234.50"),
            ("1234.5", "1.234,50 €"),
            (" padded ", "padded"),
            ("", "__/__"),
        ] {
            assert!(keeps_meaning(typed, held), "{typed} as {held}");
        }
        for (typed, held) in [
            ("abcdef", "abc"),
            ("abc", ""),
            ("", "kept"),
            ("1234", "12.34"),
            ("1.5", "15"),
            ("1,5", "15"),
            ("-5", "5"),
            ("01234", "1234"),
            ("ann.lee@example.com", "annlee@example.com"),
            ("2026-03-15", "20/26/031"),
            ("new", "oldnew"),
        ] {
            assert!(!keeps_meaning(typed, held), "{typed} as {held}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn text_is_itself_and_not_a_part_of_itself(text in "\\PC{0,12}", last in "[a-z1-9]") {
            prop_assert!(keeps_meaning(&text, &text));
            let longer = text.clone() + &last;
            prop_assert!(!keeps_meaning(&longer, &text));
        }
    }
}
