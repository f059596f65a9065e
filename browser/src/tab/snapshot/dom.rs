//! The DOM of one process's documents, from `DOMSnapshot.captureSnapshot`.
//!
//! It has what the accessibility tree lacks, such as cursors, and is a seventh of its size.

use std::collections::HashSet;

use identity::Result;
use serde::Deserialize;
use serde_json::json;

use crate::cdp::Target;

/// An element that listens for one of these can be the target of an action.
const POINTER_EVENTS: [&str; 10] = [
    "click",
    "dblclick",
    "dragstart",
    "drop",
    "mousedown",
    "mouseenter",
    "mouseover",
    "mouseup",
    "pointerdown",
    "pointerup",
];

/// An index into [`DomCapture::strings`], or -1.
type StringIndex = i32;

#[derive(Default, Deserialize)]
pub struct DomCapture {
    documents: Vec<DocumentTables>,
    strings: Vec<String>,
    /// The ids of the nodes that listen for pointer events.
    #[serde(skip)]
    listening: HashSet<i64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentTables {
    frame_id: StringIndex,
    #[serde(rename = "baseURL")]
    base_url: StringIndex,
    nodes: NodeTable,
    layout: LayoutTable,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct NodeTable {
    parent_index: Vec<i32>,
    node_name: Vec<StringIndex>,
    node_value: Vec<StringIndex>,
    backend_node_id: Vec<i64>,
    attributes: Vec<Vec<StringIndex>>,
    input_value: SparseColumn,
    text_value: SparseColumn,
    input_checked: SparseColumn,
    option_selected: SparseColumn,
}

#[derive(Deserialize)]
struct SparseColumn {
    index: Vec<usize>,
    #[serde(default)]
    value: Vec<StringIndex>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct LayoutTable {
    node_index: Vec<usize>,
    styles: Vec<Vec<StringIndex>>,
}

#[derive(Deserialize)]
struct Listeners {
    listeners: Vec<Listener>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Listener {
    r#type: String,
    backend_node_id: Option<i64>,
}

/// One document's nodes, in the order of the tree.
#[derive(Default)]
pub struct Dom<'a> {
    pub base_url: &'a str,
    pub nodes: Vec<Node<'a>>,
}

#[derive(Default)]
pub struct Node<'a> {
    pub id: i64,
    /// In upper case for HTML. Text is `#text`.
    pub tag: &'a str,
    pub parent: Option<usize>,
    /// The index after that of its last descendant.
    pub end: usize,
    /// The text of a text node, or the value of a field. That may be a password.
    pub text: &'a str,
    pub is_checked: bool,
    pub is_visible: bool,
    pub has_pointer_cursor: bool,
    pub listens_to_pointer: bool,
    attributes: &'a [StringIndex],
    strings: &'a [String],
}

impl DomCapture {
    pub async fn read(target: &Target) -> Result<Self> {
        let styles = json!({ "computedStyles": ["cursor", "visibility"] });
        let mut capture: Self = target.call_as("DOMSnapshot.captureSnapshot", styles).await?;
        // Without the listeners, a few elements only lack their refs.
        capture.listening = capture.read_listeners(target).await.unwrap_or_default();
        Ok(capture)
    }

    async fn read_listeners(&self, target: &Target) -> Result<HashSet<i64>> {
        let root = self.documents.first().and_then(|it| it.nodes.backend_node_id.first());
        let root = target.call("DOM.resolveNode", json!({ "backendNodeId": root })).await?;
        let all = json!({ "objectId": root["object"]["objectId"], "depth": -1, "pierce": true });
        let Listeners { listeners } = target.call_as("DOMDebugger.getEventListeners", all).await?;
        let listeners = listeners.iter().filter(|it| POINTER_EVENTS.contains(&&*it.r#type));
        Ok(listeners.filter_map(|listener| listener.backend_node_id).collect())
    }

    /// The frame's document, if it is in this process.
    pub fn document(&self, frame_id: &str) -> Option<Dom<'_>> {
        let string = |index: &StringIndex| string_at(&self.strings, *index);
        let DocumentTables { base_url, nodes: table, layout, .. } =
            self.documents.iter().find(|document| string(&document.frame_id) == frame_id)?;
        let node = |(index, id): (usize, &i64)| {
            Some(Node {
                id: *id,
                tag: string(table.node_name.get(index)?),
                parent: usize::try_from(*table.parent_index.get(index)?)
                    .ok()
                    .filter(|at| *at < index),
                end: index + 1,
                text: string(table.node_value.get(index)?),
                listens_to_pointer: self.listening.contains(id),
                attributes: table.attributes.get(index)?,
                strings: &self.strings,
                ..Node::default()
            })
        };
        let mut nodes: Vec<Node> =
            table.backend_node_id.iter().enumerate().map(node).collect::<Option<_>>()?;
        for column in [&table.input_value, &table.text_value] {
            for (index, value) in column.index.iter().zip(&column.value) {
                nodes.get_mut(*index)?.text = string(value);
            }
        }
        for index in table.input_checked.index.iter().chain(&table.option_selected.index) {
            nodes.get_mut(*index)?.is_checked = true;
        }
        for (index, styles) in layout.node_index.iter().zip(&layout.styles) {
            if let ([cursor, visibility], Some(node)) = (&styles[..], nodes.get_mut(*index)) {
                node.has_pointer_cursor = string(cursor) == "pointer";
                node.is_visible = string(visibility) == "visible";
            }
        }
        for index in (0..nodes.len()).rev() {
            if let Some(parent) = nodes[index].parent {
                nodes[parent].end = nodes[parent].end.max(nodes[index].end);
            }
        }
        Some(Dom { base_url: string(base_url), nodes })
    }
}

impl<'a> Dom<'a> {
    /// The indices of the nodes around `index`, innermost first.
    pub fn ancestors(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.nodes[index].parent, |index| self.nodes[*index].parent)
    }

    pub fn descendants(&self, index: usize) -> &[Node<'a>] {
        &self.nodes[index + 1..self.nodes[index].end]
    }
}

impl<'a> Node<'a> {
    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        let mut pairs = self.attributes.chunks_exact(2);
        let pair = pairs.find(|pair| string_at(self.strings, pair[0]) == name)?;
        Some(string_at(self.strings, pair[1]))
    }

    /// The `type` of an `<input>`, in lower case.
    pub fn input_type(&self) -> Option<String> {
        (self.tag == "INPUT").then(|| self.attribute("type").unwrap_or("text").to_lowercase())
    }

    pub fn visible_text(&self) -> Option<&'a str> {
        (self.tag == "#text" && self.is_visible).then_some(self.text)
    }
}

fn string_at(strings: &[String], index: StringIndex) -> &str {
    usize::try_from(index).ok().and_then(|index| strings.get(index)).map_or("", String::as_str)
}
