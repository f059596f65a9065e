//! A page's accessibility tree as text, with a short ref on each element that can be acted on.

use std::{collections::HashMap, fmt::Write};

use identity::{ErrorCode, Result};
use serde_json::{Value, json};

use super::{Snapshot, page::Page};
use crate::cdp::{Target, items, text};

const MAX_BYTES: usize = 64 * 1024;
const MAX_TEXT_CHARS: usize = 2000;
const MAX_FRAME_DEPTH: usize = 4;
const ACTIONABLE: &[&str] = &[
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
/// Roles that say nothing themselves. Their children take their place.
const SILENT: &[&str] = &[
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

#[derive(Clone)]
pub struct Element {
    /// From the page inward, each frame that runs in another process: its `<iframe>` and its target.
    frames: Vec<(i64, String)>,
    node: i64,
}

#[derive(Default)]
struct Outline {
    text: String,
    elements: Vec<Element>,
    is_cut: bool,
}

/// A document to describe.
struct Frame<'a> {
    target: &'a Target,
    /// Set for one that shares its parent's process.
    id: Option<&'a str>,
    within: Vec<(i64, String)>,
    indent: usize,
    nesting: usize,
}

impl Page {
    pub async fn snapshot(&mut self) -> Result<Snapshot> {
        let mut outline = Outline::default();
        outline
            .describe(Frame {
                target: &self.target,
                id: None,
                within: Vec::new(),
                indent: 0,
                nesting: 0,
            })
            .await?;
        self.elements = outline.elements.into();
        Ok(Snapshot {
            url: self.location().await?.0,
            snapshot: outline.text,
            truncated: outline.is_cut,
        })
    }

    pub(super) fn element(&self, name: &str) -> Result<&Element> {
        let index = name
            .trim_start_matches(['@', 'e'])
            .parse::<usize>()
            .ok()
            .and_then(|number| number.checked_sub(1));
        index.and_then(|index| self.elements.get(index)).ok_or(
            ErrorCode::Invalid.because("That ref is not in the last snapshot. Take a new one."),
        )
    }
}

impl Outline {
    async fn describe(&mut self, frame: Frame<'_>) -> Result<()> {
        let tree = frame
            .target
            .call(
                "Accessibility.getFullAXTree",
                frame.id.map_or(json!({}), |id| json!({ "frameId": id })),
            )
            .await?;
        let nodes: HashMap<&str, &Value> =
            items(&tree["nodes"]).iter().map(|node| (text(&node["nodeId"]), node)).collect();
        let mut waiting: Vec<(&Value, usize, &str)> =
            Vec::from_iter(items(&tree["nodes"]).first().map(|root| (root, frame.indent, "")));
        while let Some((node, indent, said)) = waiting.pop().filter(|_| !self.is_cut) {
            let (role, name) = (text(&node["role"]["value"]), text(&node["name"]["value"]).trim());
            let is_actionable = ACTIONABLE.contains(&role)
                || (role != "RootWebArea" && property(node, "focusable") == Some(&true.into()));
            let is_silent = node["ignored"] == true
                || (SILENT.contains(&role) && !is_actionable)
                || (role == "StaticText" && said.contains(name));
            let dom_node = node["backendDOMNodeId"].as_i64();
            if !is_silent {
                let element = dom_node
                    .filter(|_| is_actionable && role != "Iframe")
                    .map(|node| Element { frames: frame.within.clone(), node });
                self.add_line(node, indent, element);
            }
            if let Some(owner) =
                dom_node.filter(|_| role == "Iframe" && frame.nesting < MAX_FRAME_DEPTH)
            {
                // A frame that is loading, or gone, is left empty.
                let _ = Box::pin(self.describe_child(&frame, owner, indent + 1)).await;
            }
            if !matches!(role, "StaticText" | "textbox" | "searchbox") {
                let children =
                    items(&node["childIds"]).iter().rev().filter_map(|id| nodes.get(text(id)));
                waiting.extend(children.map(|child| {
                    if is_silent { (*child, indent, said) } else { (*child, indent + 1, name) }
                }));
            }
        }
        Ok(())
    }

    async fn describe_child(
        &mut self,
        parent: &Frame<'_>,
        owner: i64,
        indent: usize,
    ) -> Result<()> {
        let about =
            parent.target.call("DOM.describeNode", json!({ "backendNodeId": owner })).await?;
        let (id, nesting, mut within) =
            (text(&about["node"]["frameId"]), parent.nesting + 1, parent.within.clone());
        // Listing the targets is also what makes a frame's one known to Chromium.
        let targets = parent.target.cdp.browser().call("Target.getTargets", json!({})).await?;
        if !items(&targets["targetInfos"]).iter().any(|target| target["targetId"] == id) {
            return self
                .describe(Frame { target: parent.target, id: Some(id), within, indent, nesting })
                .await;
        }
        within.push((owner, id.to_owned()));
        let (target, _) = parent.target.cdp.attach(Some(id)).await?;
        let described =
            self.describe(Frame { target: &target, id: None, within, indent, nesting }).await;
        target.detach().await;
        described
    }

    fn add_line(&mut self, node: &Value, indent: usize, element: Option<Element>) {
        let role = Some(text(&node["role"]["value"]))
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
        self.is_cut = self.text.len() + line.len() >= MAX_BYTES;
        if !self.is_cut {
            self.text.extend([&line, "\n"]);
            self.elements.extend(element);
        }
    }
}

fn property<'a>(node: &'a Value, name: &str) -> Option<&'a Value> {
    items(&node["properties"])
        .iter()
        .find(|property| property["name"] == name)
        .map(|property| &property["value"]["value"])
}

impl Element {
    /// Scrolls it into view, and says where on the page it then is.
    pub(super) async fn centre(&self, page: &Page) -> Result<(f64, f64)> {
        let node = json!({ "backendNodeId": self.node });
        let quads = in_frame(page, self.frames.last(), async |frame| {
            frame.call("DOM.scrollIntoViewIfNeeded", node.clone()).await?;
            frame.call("DOM.getContentQuads", node).await
        });
        let quad = &quads.await.map_err(stale)?["quads"][0];
        let middle = |first: usize| Some((quad[first].as_f64()? + quad[first + 4].as_f64()?) / 2.0);
        let (mut x, mut y) = middle(0)
            .zip(middle(1))
            .ok_or(ErrorCode::Conflict.because("That element is not visible."))?;
        for (depth, (owner, _)) in self.frames.iter().enumerate() {
            let model = in_frame(page, self.frames[..depth].last(), async |parent| {
                parent.call("DOM.getBoxModel", json!({ "backendNodeId": owner })).await
            })
            .await?;
            x += model["model"]["content"][0].as_f64().unwrap_or(0.0);
            y += model["model"]["content"][1].as_f64().unwrap_or(0.0);
        }
        Ok((x, y))
    }

    /// Calls a JavaScript function with the element as `this`.
    pub(super) async fn call(&self, page: &Page, function: &str, argument: &str) -> Result<Value> {
        in_frame(page, self.frames.last(), async |frame| {
            let object = frame.call("DOM.resolveNode", json!({ "backendNodeId": self.node })).await.map_err(stale)?;
            let call = json!({ "objectId": object["object"]["objectId"], "functionDeclaration": function, "arguments": [{ "value": argument }], "returnByValue": true });
            Ok(frame.call("Runtime.callFunctionOn", call).await?["result"]["value"].take())
        })
        .await
    }
}

async fn in_frame(
    page: &Page,
    frame: Option<&(i64, String)>,
    step: impl AsyncFnOnce(&Target) -> Result<Value>,
) -> Result<Value> {
    let Some((_, id)) = frame else {
        return step(&page.target).await;
    };
    let (target, _) = page.target.cdp.attach(Some(id)).await?;
    let outcome = step(&target).await;
    target.detach().await;
    outcome
}

fn stale(error: identity::Error) -> identity::Error {
    if error.code == ErrorCode::Conflict {
        ErrorCode::Conflict
            .because("That element is hidden, or the page has changed. Take a new snapshot.")
    } else {
        error
    }
}
