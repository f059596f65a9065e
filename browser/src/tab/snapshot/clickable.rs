//! Finds what a person could click although the page does not call it a button or a link.

use std::collections::{BTreeMap, HashSet};

use super::dom::{Dom, Node};

const FIELD_TAGS: [&str; 3] = ["INPUT", "SELECT", "TEXTAREA"];
const CONTROL_ROLES: [&str; 7] =
    ["button", "checkbox", "link", "option", "radio", "switch", "textbox"];
/// An element with more than this inside is a container, and is not named by its text.
const MAX_NAMED_NODES: usize = 40;
const MAX_NAME_BYTES: usize = 120;

pub struct Clickable {
    pub name: String,
    /// Whether the name is all of its text, which then needs no lines of its own.
    pub is_named_by_text: bool,
}

/// By index in the document.
pub fn find(dom: &Dom) -> BTreeMap<usize, Clickable> {
    let visible_fields = dom.nodes.iter().filter(|node| is_field(node) && node.is_visible);
    let visible_ids: HashSet<&str> = visible_fields.filter_map(|it| it.attribute("id")).collect();
    let (mut found, mut index) = (BTreeMap::new(), 0);
    while let Some(node) = dom.nodes.get(index) {
        if is_control(node) || node.attribute("inert").is_some() {
            index = node.end;
            continue;
        }
        let is_clickable = match (node.tag, node.attribute("for")) {
            ("HTML" | "BODY", _) => false,
            // A label stands in for a field that is hidden, as styled file inputs are.
            ("LABEL", Some(id)) => !visible_ids.contains(id),
            ("LABEL", None) => match dom.descendants(index).iter().find(|node| is_field(node)) {
                Some(field) => !field.is_visible,
                None => invites_pointer(dom, index),
            },
            (tag, _) => !tag.starts_with(['#', ':']) && invites_pointer(dom, index),
        };
        if is_clickable && node.is_visible {
            found.insert(index, describe(dom, index));
        }
        // An icon is often hidden from screen readers, but so is all that is behind a dialog.
        index = if node.attribute("aria-hidden") == Some("true") { node.end } else { index + 1 };
    }
    found
}

fn is_field(node: &Node) -> bool {
    FIELD_TAGS.contains(&node.tag)
}

/// Whether it has a ref for its role. A click on anything inside it is a click on it.
fn is_control(node: &Node) -> bool {
    is_field(node)
        || matches!(node.tag, "BUTTON" | "SUMMARY")
        || (node.tag == "A" && node.attribute("href").is_some())
        || node.attribute("contenteditable").is_some_and(|value| value != "false")
        || node.attribute("role").is_some_and(|role| CONTROL_ROLES.contains(&role))
}

fn invites_pointer(dom: &Dom, index: usize) -> bool {
    let node = &dom.nodes[index];
    // The cursor is inherited, so it counts where it starts, and on each item of a list.
    let starts_cursor = || {
        let parent = dom.ancestors(index).map(|at| &dom.nodes[at]).find(|it| it.is_visible);
        matches!(node.tag, "LI" | "TR") || !parent.is_some_and(|it| it.has_pointer_cursor)
    };
    node.listens_to_pointer
        || node.attribute("draggable") == Some("true")
        || node.attribute("tabindex").is_some()
        || (node.has_pointer_cursor && starts_cursor())
}

fn describe(dom: &Dom, index: usize) -> Clickable {
    let inside = dom.descendants(index);
    let is_container = inside.len() > MAX_NAMED_NODES
        || inside.iter().any(|node| node.is_visible && is_control(node));
    let texts = || inside.iter().filter_map(Node::visible_text);
    if is_container || texts().map(|text| text.trim().len()).sum::<usize>() > MAX_NAME_BYTES {
        return Clickable { name: String::new(), is_named_by_text: false };
    }
    let text = Vec::from_iter(texts().flat_map(str::split_whitespace)).join(" ");
    if !text.is_empty() {
        return Clickable { name: text, is_named_by_text: true };
    }
    // An icon has nothing better than these to be told by.
    let hints = ["aria-label", "title", "alt", "id", "class"];
    let hint = hints.into_iter().find_map(|name| dom.nodes[index].attribute(name));
    let name = format!("{:.MAX_NAME_BYTES$}", hint.unwrap_or_default());
    Clickable { name, is_named_by_text: false }
}
