use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};
use serde_json::json;

use super::*;

/// What pages do to text.
const ENCODERS: [fn(&str) -> String; 12] = [
    |text| json!({ "p": text }).to_string(),
    |text| text.encode_utf16().map(|unit| format!("\\u{unit:04x}")).collect(),
    |text| url::form_urlencoded::byte_serialize(text.as_bytes()).collect(),
    |text| text.bytes().map(|byte| format!("%{byte:02x}")).collect(),
    |text| BASE64_STANDARD.encode(text),
    |text| BASE64_URL_SAFE_NO_PAD.encode(text),
    |text| BASE64_STANDARD.encode(Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))),
    |text| hex(text.encode_utf16().flat_map(u16::to_be_bytes)),
    |text| hex(text.bytes()),
    |text| hex(text.bytes()).to_uppercase(),
    |text| json!(text.as_bytes()).to_string(),
    |text| text.bytes().map(|byte| format!("\\{byte:03o}")).collect(),
];

fn hex(bytes: impl Iterator<Item = u8>) -> String {
    bytes.map(|byte| format!("{byte:02x}")).collect()
}

fn check(password: &str, text: &str) -> Result<(), Refusal> {
    PasswordFilter::new([password], 12, true).check(text)
}

/// Encodes `text` in turn by each encoder, with other text around it that shifts its alignment.
fn wrap(text: &str, layers: &[(usize, String)]) -> String {
    layers.iter().fold(text.to_owned(), |text, (encoder, before)| {
        ENCODERS[*encoder](&format!("{before}{text}{before}"))
    })
}

fn layers() -> impl Strategy<Value = Vec<(usize, String)>> {
    vec((0..ENCODERS.len(), "[g-z:]{0,3}"), 0..4)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_password_is_found_under_any_nesting_of_encodings(
        password in r#"[!-~é€😀][ -~é€😀"\\%+]{2,20}[!-~]"#,
        layers in layers(),
        before in "[a-z]{0,3}",
    ) {
        let text = before + &wrap(&password, &layers);
        prop_assert_eq!(check(&password, &text), Err(Refusal::HoldsPassword));
    }

    #[test]
    fn other_text_passes(other in "[ -~]{0,24}", layers in layers()) {
        prop_assert_eq!(check("hunter42", &wrap(&other, &layers)), Ok(()));
    }

    #[test]
    fn a_short_password_is_found_as_a_word(
        password in "[a-z0-9]{2,3}",
        encoder in select(&ENCODERS[..]),
    ) {
        let text = encoder(&format!("member:{password}"));
        prop_assert_eq!(check(&password, &text), Err(Refusal::HoldsPassword));
    }

    #[test]
    fn a_short_password_is_not_found_in_a_random_token(token in any::<[u8; 32]>()) {
        for token in [hex(token.into_iter()), BASE64_URL_SAFE_NO_PAD.encode(token)] {
            prop_assert_eq!(check("a1", &format!("sid={token}")), Ok(()));
        }
    }
}

#[test]
fn a_password_is_found_as_browsers_change_it() {
    for (password, text) in [
        ("pässword", "cORzc3dvcmQ="),
        ("pässw€rd", "p%E4ssw%u20ACrd"),
        ("pässword", "pÃ¤ssword"),
        ("a%41 b\\c", "/a%41%20b/c"),
        (" hunter42 ", "hunter42"),
        ("otters keep the workload", "otters keep the wo"),
        ("7", "pin=7"),
    ] {
        assert_eq!(check(password, text), Err(Refusal::HoldsPassword), "{text}");
    }
}

#[test]
fn what_cannot_be_checked_does_not_pass() {
    let endless = format!("%{}41 and more", "25".repeat(100));
    assert_eq!(check("hunter42", &endless), Err(Refusal::Unchecked));
    assert_eq!(PasswordFilter::new([], 12, false).check("text"), Err(Refusal::Unchecked));
    assert_eq!(PasswordFilter::new([""], 12, true).check("text"), Ok(()));
}
