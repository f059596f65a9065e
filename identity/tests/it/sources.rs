//! Reads declarations from the source, so that a test fails when its table misses one.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use regex::Regex;

/// A file, or all the files under a directory.
fn read(path: &Path) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(path);
    if !path.is_dir() {
        return fs::read_to_string(path).unwrap();
    }
    fs::read_dir(path).unwrap().map(|entry| read(&entry.unwrap().path())).collect()
}

fn find(dir: &str, pattern: &str) -> BTreeMap<String, String> {
    let (pattern, text) = (Regex::new(pattern).unwrap(), read(Path::new(dir)));
    pattern.captures_iter(&text).map(|found| (found[1].to_owned(), found[2].to_owned())).collect()
}

/// Each table, with the text of its columns.
pub fn tables() -> BTreeMap<String, String> {
    find("../migrations/sqlite", r"(?s)CREATE TABLE (\w+) \((.*?)\n\);")
}

pub fn ticket_kinds() -> BTreeSet<String> {
    find("src", r#"const KIND: &'static str = "([^"]+)"()"#).into_keys().collect()
}

/// The public methods that take a caller, as `feature.method`. Those of `Identity` have no prefix.
pub fn operations() -> BTreeSet<String> {
    let accessors = find("src/features.rs", r"(?m)^    pub(?:\(crate\))? (\w+): (\w+),$");
    let blocks = Regex::new(r"(?ms)^impl (\w+)(?:<'\w+>)? \{$(.*?)^\}").unwrap();
    let methods = Regex::new(r"pub async fn (\w+)(?:<'a>)?\(\s*&?self,[^)]*&Caller").unwrap();
    let mut found = BTreeSet::new();
    for block in blocks.captures_iter(&read(Path::new("src"))) {
        let accessor = accessors.iter().find(|(_, feature)| **feature == block[1]);
        let prefix = accessor.map(|(name, _)| format!("{name}.")).unwrap_or_default();
        found.extend(
            methods.captures_iter(&block[2]).map(|method| format!("{prefix}{}", &method[1])),
        );
    }
    found
}
