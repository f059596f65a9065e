//! A page's accessibility tree as text, with a short ref on each element that can be acted on.

use std::{collections::HashMap, fmt::Write};

use identity::Result;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    Page, TabError,
    element::{Element, OutOfProcessFrame},
};
use crate::cdp::{Target, array_of, str_of};

const MAX_BYTES: usize = 64 * 1024;
const MAX_TEXT_CHARS: usize = 2000;
const MAX_FRAME_DEPTH: usize = 4;
const ACTIONABLE_ROLES: &[&str] = &[
    "button",
    "checkbox",
    "combobox",
    "link",
    "listbox",
    "menuitem",
    "option",
    "radio",
    "searchbox",
    "slider",
    "spinbutton",
    "switch",
    "tab",
    "textbox",
];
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
const STATES: &[&str] = &["checked", "disabled", "expanded", "pressed", "required", "selected"];

#[derive(Debug, Serialize, JsonSchema)]
pub struct Snapshot {
    pub url: String,
    /// The accessibility tree as indented text. Actions take its `[ref=e1]` marks.
    pub snapshot: String,
    /// Whether it was cut at 64 KiB.
    pub truncated: bool,
}

#[derive(Default)]
struct SnapshotBuilder {
    text: String,
    elements: Vec<Element>,
    is_truncated: bool,
}

/// A document to add to the snapshot.
struct Frame<'a> {
    target: &'a Target,
    /// This is set only for a frame that shares its parent's process.
    id: Option<&'a str>,
    ancestors: Vec<OutOfProcessFrame>,
    indent: usize,
    nesting: usize,
}

impl Page {
    pub async fn snapshot(&mut self) -> Result<Snapshot> {
        let mut builder = SnapshotBuilder::default();
        builder
            .add_frame(Frame {
                target: &self.target,
                id: None,
                ancestors: Vec::new(),
                indent: 0,
                nesting: 0,
            })
            .await?;
        self.elements = builder.elements.into();
        Ok(Snapshot {
            url: self.location().await?.0,
            snapshot: builder.text,
            truncated: builder.is_truncated,
        })
    }

    pub(super) fn element(&self, name: &str) -> Result<&Element> {
        let index = name
            .trim_start_matches(['@', 'e'])
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        index.and_then(|index| self.elements.get(index)).ok_or_else(|| TabError::UnknownRef.into())
    }
}

impl SnapshotBuilder {
    async fn add_frame(&mut self, frame: Frame<'_>) -> Result<()> {
        let tree = frame
            .target
            .call(
                "Accessibility.getFullAXTree",
                frame.id.map_or(json!({}), |id| json!({ "frameId": id })),
            )
            .await?;
        let nodes: HashMap<&str, &Value> =
            array_of(&tree["nodes"]).iter().map(|node| (str_of(&node["nodeId"]), node)).collect();
        let mut stack: Vec<(&Value, usize, &str)> =
            Vec::from_iter(array_of(&tree["nodes"]).first().map(|root| (root, frame.indent, "")));
        while let Some((node, indent, parent_name)) = stack.pop().filter(|_| !self.is_truncated) {
            let (role, name) =
                (str_of(&node["role"]["value"]), str_of(&node["name"]["value"]).trim());
            let is_actionable = ACTIONABLE_ROLES.contains(&role)
                || (role != "RootWebArea" && property(node, "focusable") == Some(&true.into()));
            let is_skipped = node["ignored"] == true
                || (SKIPPED_ROLES.contains(&role) && !is_actionable)
                || (role == "StaticText" && parent_name.contains(name));
            let dom_node = node["backendDOMNodeId"].as_i64();
            if !is_skipped {
                let element = dom_node
                    .filter(|_| is_actionable && role != "Iframe")
                    .map(|node_id| Element { frames: frame.ancestors.clone(), node_id });
                self.add_line(node, indent, element);
            }
            if let Some(owner) =
                dom_node.filter(|_| role == "Iframe" && frame.nesting < MAX_FRAME_DEPTH)
            {
                // A frame that is loading, or gone, is left empty.
                let _ = Box::pin(self.add_child_frame(&frame, owner, indent + 1)).await;
            }
            if !matches!(role, "StaticText" | "textbox" | "searchbox") {
                let children =
                    array_of(&node["childIds"]).iter().rev().filter_map(|id| nodes.get(str_of(id)));
                stack.extend(children.map(|child| {
                    if is_skipped {
                        (*child, indent, parent_name)
                    } else {
                        (*child, indent + 1, name)
                    }
                }));
            }
        }
        Ok(())
    }

    async fn add_child_frame(
        &mut self,
        parent: &Frame<'_>,
        owner: i64,
        indent: usize,
    ) -> Result<()> {
        let description =
            parent.target.call("DOM.describeNode", json!({ "backendNodeId": owner })).await?;
        let (id, nesting, mut ancestors) =
            (str_of(&description["node"]["frameId"]), parent.nesting + 1, parent.ancestors.clone());
        // Listing the targets also makes Chromium create the frame's target.
        let targets = parent.target.cdp.browser().call("Target.getTargets", json!({})).await?;
        if !array_of(&targets["targetInfos"]).iter().any(|target| target["targetId"] == id) {
            return self
                .add_frame(Frame {
                    target: parent.target,
                    id: Some(id),
                    ancestors,
                    indent,
                    nesting,
                })
                .await;
        }
        ancestors.push(OutOfProcessFrame { owner_node_id: owner, target_id: id.to_owned() });
        let (target, _) = parent.target.cdp.attach(Some(id)).await?;
        let added =
            self.add_frame(Frame { target: &target, id: None, ancestors, indent, nesting }).await;
        target.detach().await;
        added
    }

    fn add_line(&mut self, node: &Value, indent: usize, element: Option<Element>) {
        let role = Some(str_of(&node["role"]["value"]))
            .filter(|role| *role != "StaticText")
            .unwrap_or("text");
        let quoted = |value: &Value| {
            let text = value.as_str().map_or_else(
                || value.as_number().map(ToString::to_string).unwrap_or_default(),
                |text| text.trim().to_owned(),
            );
            (!text.is_empty()).then(|| Value::from(format!("{text:.MAX_TEXT_CHARS$}")))
        };
        let mut line = format!("{}- {}", "  ".repeat(indent.min(20)), role.to_lowercase());
        line.extend(quoted(&node["name"]["value"]).map(|name| format!(" {name}")));
        line.extend(
            STATES
                .iter()
                .filter(|state| {
                    property(node, state).is_some_and(|on| *on == true || *on == "true")
                })
                .map(|state| format!(" [{state}]")),
        );
        if element.is_some() {
            let _ = write!(line, " [ref=e{}]", self.elements.len() + 1);
        }
        line.extend(quoted(&node["value"]["value"]).map(|value| format!(": {value}")));
        self.is_truncated = self.text.len() + line.len() >= MAX_BYTES;
        if !self.is_truncated {
            self.text.extend([&line, "\n"]);
            self.elements.extend(element);
        }
    }
}

fn property<'a>(node: &'a Value, name: &str) -> Option<&'a Value> {
    array_of(&node["properties"])
        .iter()
        .find(|property| property["name"] == name)
        .map(|property| &property["value"]["value"])
}
