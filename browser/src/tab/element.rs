//! The element that a snapshot's ref stands for, which may be inside frames.

use identity::{Error, ErrorCode, Result};
use serde_json::{Value, json};

use super::{Page, TabError};
use crate::cdp::Target;

#[derive(Clone)]
pub struct Element {
    /// The frames around it that run in other processes, outermost first.
    pub(super) frames: Vec<OutOfProcessFrame>,
    pub(super) node_id: i64,
}

#[derive(Clone)]
pub(super) struct OutOfProcessFrame {
    /// The `<iframe>` element in the parent document.
    pub owner_node_id: i64,
    pub target_id: String,
}

impl Element {
    /// Scrolls the element into view, and returns its centre in the page's viewport.
    pub(super) async fn centre(&self, page: &Page) -> Result<(f64, f64)> {
        let node = json!({ "backendNodeId": self.node_id });
        let quads = in_frame(page, self.frames.last(), async |frame| {
            frame.call("DOM.scrollIntoViewIfNeeded", node.clone()).await?;
            frame.call("DOM.getContentQuads", node).await
        });
        let quad = &quads.await.map_err(as_stale)?["quads"][0];
        let middle = |first: usize| Some((quad[first].as_f64()? + quad[first + 4].as_f64()?) / 2.0);
        let (mut x, mut y) = middle(0).zip(middle(1)).ok_or(TabError::ElementNotVisible)?;
        for (depth, frame) in self.frames.iter().enumerate() {
            let owner = json!({ "backendNodeId": frame.owner_node_id });
            let model = in_frame(page, self.frames[..depth].last(), async |parent| {
                parent.call("DOM.getBoxModel", owner).await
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
            let node = json!({ "backendNodeId": self.node_id });
            let object = frame.call("DOM.resolveNode", node).await.map_err(as_stale)?;
            let call = json!({
                "objectId": object["object"]["objectId"],
                "functionDeclaration": function,
                "arguments": [{ "value": argument }],
                "returnByValue": true,
            });
            Ok(frame.call("Runtime.callFunctionOn", call).await?["result"]["value"].take())
        })
        .await
    }
}

/// Runs `step` on `frame`, or without one on the page itself.
async fn in_frame(
    page: &Page,
    frame: Option<&OutOfProcessFrame>,
    step: impl AsyncFnOnce(&Target) -> Result<Value>,
) -> Result<Value> {
    let Some(frame) = frame else {
        return step(&page.target).await;
    };
    let (target, _) = page.target.cdp.attach(Some(&frame.target_id)).await?;
    let outcome = step(&target).await;
    target.detach().await;
    outcome
}

/// Chromium refuses a command on a node that is hidden or gone. This says what to do about it.
fn as_stale(error: Error) -> Error {
    if error.code == ErrorCode::Conflict { TabError::StaleElement.into() } else { error }
}
