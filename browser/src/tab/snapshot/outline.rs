//! Reads a page and its frames into lines, within a budget.

use std::sync::Arc;

use identity::{ErrorCode, Result};
use serde_json::json;

use super::{
    accessibility::AccessibilityTree,
    dom::{Dom, DomCapture},
    line::Line,
    plain,
};
use crate::{
    cdp::{Target, str_of},
    tab::{
        Page, TabError,
        element::{Document, Element, Session, root_frame},
    },
};

const MAX_OUTLINE_BYTES: usize = 24 * 1024 * 1024;
const MAX_FRAME_DEPTH: usize = 4;
const MAX_FRAMES: usize = 100;
/// Chromium sends the accessibility tree in one message, with about 500 bytes for each node.
const MAX_TREE_NODES: usize = 20_000;
/// The tree also has a node for each line of text on the screen.
const TEXT_BYTES_PER_NODE: usize = 100;

#[derive(Default)]
pub struct Outline {
    pub lines: Vec<Line>,
    /// That of the page's own document.
    pub loader_id: String,
    /// Whether the page has more than the budget allows.
    pub is_cut: bool,
    bytes: usize,
    frames: usize,
}

/// A process's part of the page.
struct Process<'a> {
    target: &'a Target,
    capture: DomCapture,
}

impl Outline {
    pub async fn read(page: &Page) -> Result<Self> {
        // A page that hangs must fail here, and not keep another from its turn.
        root_frame(&page.target).await?;
        let _turn = page.read_turns.acquire().await;
        let mut outline = Self::default();
        outline.loader_id = outline.add_process(&page.target, None, 0).await?;
        Ok(outline)
    }

    /// Adds the page, or the frame in `owner` that has a process of its own. Returns its loader id.
    async fn add_process(
        &mut self,
        target: &Target,
        owner: Option<Element>,
        depth: usize,
    ) -> Result<String> {
        let (frame_id, loader_id) = root_frame(target).await?;
        let capture = match DomCapture::read(target).await {
            // Inline images can make a DOM huge whose accessibility tree is small.
            Err(error) if error.code == ErrorCode::TooLarge => None,
            capture => Some(capture?),
        };
        let has_dom = capture.is_some();
        self.is_cut |= !has_dom;
        let process = Process { target, capture: capture.unwrap_or_default() };
        let dom = match process.capture.document(&frame_id) {
            None if has_dom => return Err(TabError::StaleElement.into()),
            dom => dom.unwrap_or_default(),
        };
        let document =
            Document { target_id: frame_id.clone(), loader_id: loader_id.clone(), owner };
        self.add_document(&process, &frame_id, &dom, Arc::new(document), depth).await?;
        Ok(loader_id)
    }

    async fn add_document(
        &mut self,
        process: &Process<'_>,
        frame_id: &str,
        dom: &Dom<'_>,
        document: Arc<Document>,
        depth: usize,
    ) -> Result<()> {
        let text_bytes: usize =
            dom.nodes.iter().filter_map(|node| node.visible_text()).map(str::len).sum();
        let tree = match dom.nodes.len() + text_bytes / TEXT_BYTES_PER_NODE {
            ..=MAX_TREE_NODES => match AccessibilityTree::read(process.target, frame_id).await {
                Err(error) if error.code == ErrorCode::TooLarge && !dom.nodes.is_empty() => None,
                tree => Some(tree?),
            },
            _ => None,
        };
        let lines: Box<dyn Iterator<Item = Line> + Send> = match tree {
            Some(tree) => Box::new(tree.lines(dom, &document).into_iter()),
            None => Box::new(plain::lines(dom, &document)),
        };
        for mut line in lines {
            self.bytes += line.size();
            if self.bytes > MAX_OUTLINE_BYTES {
                self.is_cut = true;
                break;
            }
            line.depth += depth;
            let (owner, depth) =
                (line.element.clone().filter(|_| line.role == "iframe"), line.depth);
            self.lines.push(line);
            if let Some(owner) = owner {
                // A frame that is loading, or gone, is left empty.
                let _ = Box::pin(self.add_frame(process, owner, depth + 1)).await;
            }
        }
        Ok(())
    }

    async fn add_frame(
        &mut self,
        parent: &Process<'_>,
        owner: Element,
        depth: usize,
    ) -> Result<()> {
        self.frames += 1;
        if self.frames > MAX_FRAMES || owner.frame_owners().count() >= MAX_FRAME_DEPTH {
            self.is_cut = true;
            return Ok(());
        }
        let node = json!({ "backendNodeId": owner.node_id });
        let description = parent.target.call("DOM.describeNode", node).await?;
        let frame_id = str_of(&description["node"]["frameId"]);
        if let Some(dom) = parent.capture.document(frame_id) {
            let document = Document { owner: Some(owner.clone()), ..(*owner.document).clone() };
            return self.add_document(parent, frame_id, &dom, Arc::new(document), depth).await;
        }
        // Listing the targets makes Chromium create the frame's target.
        parent.target.cdp.browser().call("Target.getTargets", json!({})).await?;
        let session = Session::attach(&parent.target.cdp, frame_id).await?;
        self.add_process(&session.target, Some(owner), depth).await.map(drop)
    }
}
