//! Parses Authelia's `users_database.yml`.

use std::collections::BTreeSet;

use super::{
    ImportError, LineError, RawUser,
    yaml::{self, Node, Value},
};
use crate::password::HashError;

pub(super) fn recognises(text: &str) -> bool {
    text.lines().any(|line| {
        let (key, rest) = line.split_once(':').unwrap_or_default();
        let rest = rest.trim_start();
        key.trim_matches(['"', '\'', ' ', '{']).eq_ignore_ascii_case("users")
            && (rest.is_empty() || rest.starts_with(['#', '{']))
    })
}

const KEYS: [&str; 8] =
    ["<<", "password", "displayname", "email", "groups", "disabled", "disable", "enabled"];

/// Adds the keys that Doorward does not know to `ignored`.
pub(super) fn records(text: &str, ignored: &mut Vec<String>) -> Vec<Result<RawUser, LineError>> {
    match yaml::parse(text) {
        Ok(root) => {
            let users = root
                .get("users")
                .into_iter()
                .flat_map(Node::entries)
                .map(|(name, user)| record(name, user));
            let keys = root
                .get("users")
                .into_iter()
                .flat_map(Node::entries)
                .flat_map(|(_, user)| user.entries())
                .filter_map(|(key, _)| key.text());
            let unknown: BTreeSet<&str> = keys
                .filter(|key| !KEYS.iter().any(|known| key.trim().eq_ignore_ascii_case(known)))
                .collect();
            ignored.extend(unknown.into_iter().take(50).map(str::to_owned));
            users.chain(misplaced(&root).map(Err)).collect()
        }
        Err(error) => vec![Err(error)],
    }
}

/// Finds a user that wrong indentation has put under `parent` instead of under `users`.
fn misplaced(parent: &Node) -> Option<LineError> {
    let is_user = |(key, node): &(&Node, &Node)| {
        key.text() != Some("<<") && node.get("password").is_some_and(|hash| hash.text().is_some())
    };
    let (name, _) = parent.entries().find(is_user)?;
    Some(LineError {
        line: name.line,
        user: name.text().map(str::to_owned),
        cause: ImportError::MisplacedUser,
    })
}

fn record(name: &Node, user: &Node) -> Result<RawUser, LineError> {
    if let Some(error) = misplaced(user) {
        return Err(error);
    }
    let username = name.text().unwrap_or_default().to_owned();
    let line_error =
        |node: &Node, cause| LineError { line: node.line, user: Some(username.clone()), cause };
    let text_of = |node: &Node, otherwise| {
        node.text().map(str::to_owned).ok_or_else(|| line_error(node, otherwise))
    };
    let field = |key: &'static str| {
        user.get(key)
            .map_or(Ok(String::new()), |node| text_of(node, ImportError::ValueNotText { key }))
    };
    let password = user
        .get("password")
        .filter(|node| node.text() != Some(""))
        .ok_or_else(|| line_error(name, ImportError::MissingPassword))?;
    let groups = match user.get("groups").map(|node| &node.value) {
        Some(Value::List(groups)) => groups
            .iter()
            .map(|group| text_of(group, ImportError::GroupNotText))
            .collect::<Result<_, _>>()?,
        _ => Vec::from_iter(Some(field("groups")?).filter(|group| !group.is_empty())),
    };
    // The hash is checked here too, so that the error names the hash's own line.
    let hash = text_of(password, ImportError::ValueNotText { key: "password" })?;
    if let Err(cause) = super::stored_hash(&hash)
        && !matches!(cause, HashError::TooCostly { .. })
    {
        return Err(line_error(password, ImportError::InvalidHash { cause }));
    }
    Ok(RawUser {
        line: name.line,
        hash,
        name: field("displayname")?,
        email: field("email")?,
        disabled: field("disabled")? + &field("disable")?,
        enabled: field("enabled")?,
        groups,
        username,
        ..RawUser::default()
    })
}
