//! The catalogue as a whole. The macros check each use; these check that each message has one.

#![allow(clippy::unwrap_used)]

use std::{fs, path::Path};

use doorward_i18n::{Value, format};

/// The text of each file under `directory` that has this extension.
fn read_all(directory: &Path, extension: &str) -> Vec<String> {
    let mut texts = Vec::new();
    for path in fs::read_dir(directory).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            texts.extend(read_all(&path, extension));
        } else if path.extension().is_some_and(|found| found == extension) {
            texts.push(fs::read_to_string(path).unwrap());
        }
    }
    texts
}

/// The ids that the enums in `source` may stand for, without hyphens and in lower case.
fn variant_ids(source: &str) -> impl Iterator<Item = String> {
    source.split("#[message(prefix = \"").skip(1).flat_map(|item| {
        let (prefix, rest) = item.split_once('"').unwrap_or_default();
        let body = rest.split("\n}").next().unwrap_or_default();
        body.split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| word.starts_with(char::is_uppercase))
            .map(move |variant| format!("{prefix}{variant}").replace('-', "").to_lowercase())
    })
}

#[test]
fn every_message_is_used() {
    let catalogue = read_all(Path::new("locales/en"), "ftl").concat();
    let crates = fs::read_dir("..").unwrap().map(|entry| entry.unwrap().path().join("src"));
    let source = crates.filter(|src| src.is_dir()).flat_map(|src| read_all(&src, "rs"));
    let source = String::from_iter(source);
    let variants = Vec::from_iter(variant_ids(&source));

    let definitions = catalogue.lines().filter(|line| line.starts_with(char::is_lowercase));
    let ids = Vec::from_iter(definitions.filter_map(|line| Some(line.split_once(" =")?.0)));
    assert!(ids.contains(&"sign-in-title"));
    let unused = Vec::from_iter(ids.into_iter().filter(|id| {
        !source.contains(&format!("\"{id}\""))
            && !catalogue.contains(&format!("{{ {id} }}"))
            && !variants.contains(&id.replace('-', ""))
    }));
    assert!(unused.is_empty(), "{unused:?}");
}

#[test]
fn a_wrapped_message_is_one_line() {
    assert_eq!(
        format("provider-form-post", Vec::new()),
        "The provider answered by POST (response_mode=form_post), as Apple does. That is not \
         supported: set the provider to answer in the query."
    );
}

#[test]
fn a_variable_is_inserted_as_it_is() {
    let username = "{ sign-in-title }\n<b>";
    let greeting = format("demo-greeting", vec![("username", Value::from(username))]);
    assert_eq!(greeting, format!("Hello, {username}"));
}
