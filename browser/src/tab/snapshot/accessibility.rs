//! Turns one document's accessibility tree into lines, and adds the clickables that it lacks.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    ops::Range,
    sync::Arc,
};

use identity::Result;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    clickable::{self, Clickable},
    dom::Dom,
    line::{Line, MAX_TEXT_BYTES, shorten},
};
use crate::{
    cdp::{Target, str_of},
    tab::element::Document,
};

/// These have a ref even while they cannot take the focus.
const ACTIONABLE_ROLES: &[&str] = &[
    "button",
    "checkbox",
    "combobox",
    "link",
    "listbox",
    "menuitem",
    "menuitemcheckbox",
    "menuitemradio",
    "option",
    "radio",
    "searchbox",
    "slider",
    "spinbutton",
    "switch",
    "tab",
    "textbox",
    "treeitem",
];
/// These have a ref so that a snapshot can be limited to them.
const CONTAINER_ROLES: &[&str] =
    &["alertdialog", "dialog", "form", "grid", "Iframe", "main", "navigation", "region", "table"];
/// These roles get no line of their own. Their children take their place.
const SKIPPED_ROLES: &[&str] = &[
    "",
    "none",
    "generic",
    "RootWebArea",
    "LabelText",
    "LineBreak",
    "InlineTextBox",
    "MenuListPopup",
    "paragraph",
];
/// What is inside these only repeats their value.
const LEAF_ROLES: &[&str] = &["textbox", "searchbox", "Date", "DateTime", "InputTime", "ColorWell"];
const STATES: &[&str] = &["checked", "disabled", "expanded", "pressed", "required", "selected"];

#[derive(Deserialize)]
pub struct AccessibilityTree {
    nodes: Vec<Node>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Node {
    node_id: String,
    ignored: bool,
    role: Computed,
    name: Computed,
    value: Computed,
    properties: Vec<Property>,
    child_ids: Vec<String>,
    #[serde(rename = "backendDOMNodeId")]
    dom_id: Option<i64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Computed {
    value: Value,
}

#[derive(Deserialize)]
struct Property {
    name: String,
    value: Computed,
}

/// A node that is yet to be written.
struct Visit<'a> {
    /// There is none for a clickable that Chromium left out of the tree.
    node: Option<&'a Node>,
    /// Its index in the DOM.
    index: Option<usize>,
    depth: usize,
    parent_name: &'a str,
}

struct Writer<'a> {
    dom: &'a Dom<'a>,
    document: &'a Arc<Document>,
    clickables: BTreeMap<usize, Clickable>,
    /// The part of the DOM whose text is the name of the last clickable.
    named_text: Range<usize>,
    lines: Vec<Line>,
}

impl AccessibilityTree {
    pub async fn read(target: &Target, frame_id: &str) -> Result<Self> {
        target.call_as("Accessibility.getFullAXTree", json!({ "frameId": frame_id })).await
    }

    pub fn lines(&self, dom: &Dom, document: &Arc<Document>) -> Vec<Line> {
        let mut nodes: HashMap<&str, &Node> =
            self.nodes.iter().map(|node| (&*node.node_id, node)).collect();
        let indices: HashMap<i64, usize> = dom.nodes.iter().map(|node| node.id).zip(0..).collect();
        let index_of = |node: &Node| indices.get(&node.dom_id?).copied();
        let clickables = clickable::find(dom);
        let in_tree: HashSet<usize> = self.nodes.iter().filter_map(index_of).collect();
        let mut left_out: HashMap<Option<usize>, Vec<usize>> = HashMap::new();
        for &index in clickables.keys().filter(|index| !in_tree.contains(index)) {
            let parent = dom.ancestors(index).find(|index| in_tree.contains(index));
            left_out.entry(parent).or_default().push(index);
        }

        let mut writer = Writer { dom, document, clickables, named_text: 0..0, lines: Vec::new() };
        let root = self.nodes.first();
        let mut stack =
            vec![Visit { node: root, index: root.and_then(index_of), depth: 0, parent_name: "" }];
        while let Some(visit) = stack.pop() {
            let has_line = writer.write(&visit);
            let Some(node) = visit.node.filter(|node| !node.is_leaf()) else { continue };
            let depth = visit.depth + usize::from(has_line);
            let parent_name = if has_line { node.name() } else { visit.parent_name };
            let mut push = |node, index| stack.push(Visit { node, index, depth, parent_name });
            let mut extra = left_out.remove(&visit.index).unwrap_or_default();
            for child in node.child_ids.iter().rev().filter_map(|id| nodes.remove(id.as_str())) {
                let index = index_of(child);
                while let Some(later) = extra.pop_if(|at| index.is_some_and(|index| *at > index)) {
                    push(None, Some(later));
                }
                push(Some(child), index);
            }
            extra.into_iter().rev().for_each(|earlier| push(None, Some(earlier)));
        }
        writer.lines
    }
}

impl Writer<'_> {
    /// Returns whether it got a line that its children go below.
    fn write(&mut self, &Visit { node, index, depth, parent_name }: &Visit) -> bool {
        let unnamed = Node::default();
        let node = node.filter(|node| !node.ignored).unwrap_or(&unnamed);
        let (role, name) = (node.role(), node.name());
        if role == "StaticText" {
            let is_repeated = (parent_name.len() <= MAX_TEXT_BYTES && parent_name.contains(name))
                || index.is_some_and(|index| self.named_text.contains(&index));
            self.lines.extend(Line::of_text(depth, name).filter(|_| !is_repeated));
            return false;
        }
        let clickable = index.and_then(|index| self.clickables.get(&index));
        let has_ref = clickable.is_some() || node.has_ref();
        if SKIPPED_ROLES.contains(&role) && !has_ref {
            return false;
        }
        let dom_node = index.map(|index| &self.dom.nodes[index]);
        let mut line = node.line(depth);
        if let Some((clickable, index)) = clickable.zip(index).filter(|_| name.is_empty()) {
            line.name.clone_from(&clickable.name);
            if clickable.is_named_by_text {
                self.named_text = index..self.dom.nodes[index].end;
            }
        }
        if dom_node.and_then(|node| node.input_type()).is_some_and(|kind| kind == "file") {
            line.states.push("file");
        }
        let id = node.dom_id.or(dom_node.map(|node| node.id));
        line.element = id.filter(|_| has_ref).map(|id| self.document.element(id));
        self.lines.push(line);
        true
    }
}

impl Node {
    fn role(&self) -> &str {
        str_of(&self.role.value)
    }

    fn name(&self) -> &str {
        str_of(&self.name.value).trim()
    }

    fn property(&self, name: &str) -> &Value {
        let property = self.properties.iter().find(|property| property.name == name);
        property.map_or(&Value::Null, |property| &property.value.value)
    }

    fn is(&self, state: &str) -> bool {
        *self.property(state) == true || *self.property(state) == "true"
    }

    fn is_leaf(&self) -> bool {
        self.role() == "StaticText" || LEAF_ROLES.contains(&self.role())
    }

    fn has_ref(&self) -> bool {
        ACTIONABLE_ROLES.contains(&self.role())
            || CONTAINER_ROLES.contains(&self.role())
            || (self.role() != "RootWebArea" && self.is("focusable"))
    }

    fn line(&self, depth: usize) -> Line {
        let role = if SKIPPED_ROLES.contains(&self.role()) { "generic" } else { self.role() };
        Line {
            states: STATES.iter().copied().filter(|state| self.is(state)).collect(),
            value: match &self.value.value {
                Value::Number(number) => number.to_string(),
                value => shorten(str_of(value)),
            },
            url: shorten(if role == "link" { str_of(self.property("url")) } else { "" }),
            ..Line::new(depth, role, self.name())
        }
    }
}
