//! The element that a snapshot's ref stands for, which may be inside frames.

use std::sync::Arc;

use identity::{Error, Result};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::{Page, TabError};
use crate::cdp::{Cdp, CdpError, Events, Target, str_of};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Element {
    pub document: Arc<Document>,
    pub node_id: i64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Document {
    /// The page, or the nearest frame around the document that has a process of its own.
    pub target_id: String,
    /// That target's load. After the next one, the same node id may be another element's.
    pub loader_id: String,
    /// The `<iframe>` that it is in.
    pub owner: Option<Element>,
}

/// A CDP session for one step. It ends when it is dropped, even if the request is given up.
pub struct Session {
    pub target: Target,
    pub events: Events,
}

impl Document {
    pub fn element(self: &Arc<Self>, node_id: i64) -> Element {
        Element { document: Arc::clone(self), node_id }
    }
}

impl Element {
    /// The `<iframe>` elements around it, innermost first.
    pub fn frame_owners(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(self.document.owner.as_ref(), |owner| owner.document.owner.as_ref())
    }

    /// Calls a JavaScript function with the element as `this`.
    pub async fn call<T: DeserializeOwned>(
        &self,
        page: &Page,
        function: &str,
        argument: Value,
    ) -> Result<T> {
        let Document { target_id, loader_id, .. } = &*self.document;
        let frame;
        let target = if *target_id == page.id {
            &page.target
        } else {
            frame = Session::attach(&page.target.cdp, target_id).await.map_err(as_stale)?;
            &frame.target
        };
        let node = json!({ "backendNodeId": self.node_id });
        let object = target.call("DOM.resolveNode", node).await.map_err(as_stale)?;
        if root_frame(target).await?.1 != *loader_id {
            return Err(TabError::StaleElement.into());
        }
        let mut call = json!({
            "objectId": object["object"]["objectId"],
            "functionDeclaration": format!(
                "function (argument) {{
                    return this.isConnected || argument?.mayBeDetached
                        ? [({function}).call(this, argument) ?? null]
                        : [];
                }}"
            ),
            "arguments": [{}],
            "returnByValue": true,
        });
        call["arguments"][0]["value"] = argument;
        let mut answer = target.call("Runtime.callFunctionOn", call).await.map_err(as_stale)?;
        let result = answer["result"]["value"].get_mut(0).map(Value::take);
        let result = result.and_then(|result| serde_json::from_value(result).ok());
        Ok(result.ok_or(TabError::StaleElement)?)
    }
}

impl Session {
    pub async fn attach(cdp: &Arc<Cdp>, target_id: &str) -> Result<Self> {
        let (target, events) = cdp.attach(Some(target_id)).await?;
        Ok(Self { target, events })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let target = self.target.clone();
        tokio::spawn(async move { target.detach().await });
    }
}

/// The id of the target's outermost frame, and the loader id of the document in it.
pub async fn root_frame(target: &Target) -> Result<(String, String)> {
    let tree = target.call("Page.getFrameTree", json!({})).await?;
    let frame = &tree["frameTree"]["frame"];
    Ok((str_of(&frame["id"]).to_owned(), str_of(&frame["loaderId"]).to_owned()))
}

/// Chromium refuses a command on a node or a frame that is gone. This says what to do about it.
pub fn as_stale(error: Error) -> Error {
    match error.kind() {
        Some(CdpError::CommandFailed { .. }) => TabError::StaleElement.into(),
        _ => error,
    }
}
