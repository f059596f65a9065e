//! Turns a document into lines from its DOM alone, if its accessibility tree would be too large.
//!
//! The result is plainer: roles come from tags, and a field is named by its attributes.

use std::sync::Arc;

use url::Url;

use super::{
    clickable,
    dom::{Dom, Node},
    line::{Line, shorten},
};
use crate::tab::element::Document;

/// These are named by their text.
const TEXT_ROLES: [&str; 4] = ["button", "heading", "link", "option"];
const ROLES_WITHOUT_REF: [&str; 5] = ["cell", "heading", "list", "listitem", "row"];
/// A name comes from no more nodes than this.
const MAX_NAME_NODES: usize = 100;

/// The lines are made as they are taken, since not all of them may fit.
pub fn lines<'a>(dom: &'a Dom, document: &'a Arc<Document>) -> impl Iterator<Item = Line> + Send {
    let (clickables, base_url) = (clickable::find(dom), Url::parse(dom.base_url).ok());
    // The ends of the elements around the current node that have a line.
    let mut open: Vec<usize> = Vec::new();
    let mut named_text = 0..0;
    dom.nodes.iter().enumerate().flat_map(move |(index, node)| {
        open.truncate(open.partition_point(|end| *end > index));
        let text = node.visible_text().filter(|_| !named_text.contains(&index));
        let text = Line::of_text(open.len(), text.unwrap_or_default());
        let clickable = clickables.get(&index);
        // The options of a closed list are not laid out.
        let list = || dom.ancestors(index).take(2).any(|at| dom.nodes[at].is_visible);
        let role = role(node).or(clickable.map(|_| "generic"));
        let role = role.filter(|role| node.is_visible || (*role == "option" && list()));
        let line = role.map(|role| {
            let mut line = describe(dom, index, role);
            if let Some(clickable) = clickable.filter(|_| role == "generic") {
                line.name.clone_from(&clickable.name);
            }
            if is_named_by_text(dom, index, role)
                || (role == "generic" && clickable.is_some_and(|it| it.is_named_by_text))
            {
                named_text = index..node.end;
            }
            let href = node.attribute("href").zip(base_url.as_ref());
            let url = href.and_then(|(href, base_url)| base_url.join(href).ok());
            line.url = url.map(|url| shorten(url.as_str())).unwrap_or_default();
            line.element = (clickable.is_some() || !ROLES_WITHOUT_REF.contains(&role))
                .then(|| document.element(node.id));
            line.depth = open.len();
            open.push(node.end);
            line
        });
        text.chain(line)
    })
}

fn role(node: &Node) -> Option<&'static str> {
    Some(match (node.tag, node.attribute("role")) {
        ("BUTTON" | "SUMMARY", _) | (_, Some("button")) => "button",
        ("A", _) if node.attribute("href").is_some() => "link",
        (_, Some("link")) => "link",
        (_, Some("option")) | ("OPTION", _) => "option",
        (_, Some("checkbox" | "switch")) => "checkbox",
        (_, Some("radio")) => "radio",
        (_, Some("textbox")) | ("TEXTAREA", _) => "textbox",
        _ if node.attribute("contenteditable").is_some_and(|on| on != "false") => "textbox",
        ("INPUT", _) => match &*node.input_type()? {
            "button" | "file" | "image" | "reset" | "submit" => "button",
            "checkbox" => "checkbox",
            "radio" => "radio",
            "range" => "slider",
            _ => "textbox",
        },
        ("SELECT", _) => "combobox",
        ("H1" | "H2" | "H3" | "H4" | "H5" | "H6", _) => "heading",
        ("FORM", _) => "form",
        ("IFRAME", _) => "iframe",
        ("TABLE", _) => "table",
        ("TR", _) | (_, Some("row")) => "row",
        ("TD" | "TH", _) => "cell",
        ("UL" | "OL", _) => "list",
        ("LI", _) => "listitem",
        _ => return None,
    })
}

fn is_named_by_text(dom: &Dom, index: usize, role: &str) -> bool {
    TEXT_ROLES.contains(&role) && dom.descendants(index).len() <= MAX_NAME_NODES
}

fn describe(dom: &Dom, index: usize, role: &str) -> Line {
    let node = &dom.nodes[index];
    let inside = if is_named_by_text(dom, index, role) { dom.descendants(index) } else { &[] };
    let texts = inside.iter().filter(|it| it.tag == "#text" && (it.is_visible || role == "option"));
    let text = Vec::from_iter(texts.flat_map(|it| it.text.split_whitespace())).join(" ");
    let hints = ["aria-label", "title", "placeholder", "name"];
    let hint = hints.into_iter().find_map(|name| node.attribute(name)).unwrap_or_default();
    let mut line = Line::new(0, role, if text.is_empty() { hint } else { &text });
    line.states.extend(node.is_checked.then_some("checked").filter(|_| role != "option"));
    line.states.extend(node.is_checked.then_some("selected").filter(|_| role == "option"));
    line.states.extend(node.attribute("disabled").map(|_| "disabled"));
    match node.input_type().as_deref() {
        Some("password" | "checkbox" | "radio") => (),
        Some("file") => line.states.push("file"),
        _ => line.value = shorten(node.text),
    }
    line
}
