//! Gives an agent's files to a page. They go through the page's memory, and never touch the disk.

use std::time::Duration;

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use identity::Result;
use remote::UploadFile;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::time::timeout;

use super::{
    ActionError, Page,
    element::{Element, Session, as_stale},
};

const MAX_MIB: usize = 10;
/// The size of a request that has room for the largest upload, in base64 with line breaks.
pub const MAX_UPLOAD_REQUEST_BYTES: usize = (MAX_MIB << 20) * 3 / 2;
const MAX_FILES: usize = 20;
const MAX_NAME_BYTES: usize = 255;
const CHOOSER_TIMEOUT: Duration = Duration::from_secs(3);

/// As lenient as the page's `atob`.
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// What `set_files.js` has done, or why it has not.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Given {
    Done,
    TakesOne,
    WantsFolder,
}

/// Catches a file chooser that one action opens. At other times a chooser is a CDP client's.
pub(super) struct FileChooser {
    pub session: Session,
    /// The node id of the input that has opened it.
    input: Option<i64>,
}

impl FileChooser {
    /// Watches the frame that `element` is in, or else the page.
    pub async fn intercept(page: &Page, element: Option<&Element>) -> Result<Self> {
        let target_id = element.map_or(&page.id, |element| &element.document.target_id);
        let session = Session::attach(&page.target.cdp, target_id).await.map_err(as_stale)?;
        session.target.call("Page.enable", json!({})).await?;
        let on = json!({ "enabled": true });
        session.target.call("Page.setInterceptFileChooserDialog", on).await?;
        Ok(Self { session, input: None })
    }

    /// Waits for a chooser, and returns its input. There is none if the frame goes away first.
    pub async fn opened(&mut self) -> Option<i64> {
        while self.input.is_none() {
            let event = self.session.events.recv().await?;
            if event["method"] == "Page.fileChooserOpened" {
                self.input = event["params"]["backendNodeId"].as_i64();
            }
        }
        self.input
    }
}

pub(super) fn check_files(files: &[UploadFile]) -> Result<(), ActionError> {
    if !(1..=MAX_FILES).contains(&files.len()) {
        return Err(ActionError::FileCount { max: MAX_FILES });
    }
    let mut total = 0;
    for UploadFile { name, base64 } in files {
        let is_path = name.contains(['/', '\\']) || name.trim_matches(['.', ' ']).is_empty();
        if is_path || name.len() > MAX_NAME_BYTES || name.contains(char::is_control) {
            return Err(ActionError::FileName { max: MAX_NAME_BYTES });
        }
        let bytes = BASE64.decode(String::from_iter(base64.split_ascii_whitespace()));
        total += bytes.map_err(|_| ActionError::FileNotBase64 { name: name.clone() })?.len();
    }
    if total > MAX_MIB << 20 {
        Err(ActionError::FilesTooLarge { max_mib: MAX_MIB })
    } else {
        Ok(())
    }
}

impl Page {
    /// `element` is a file input, its label, or anything that opens a file chooser at a click.
    pub(super) async fn upload(
        &self,
        mut element: Element,
        files: &[UploadFile],
        chooser: &mut FileChooser,
    ) -> Result<()> {
        if !element.enabled_control(self).await?.is_file_input {
            self.click(element.reach(self).await?, 1).await?;
            let input = timeout(CHOOSER_TIMEOUT, chooser.opened()).await.ok().flatten();
            element.node_id = input.ok_or(ActionError::NoFileChooser)?;
        }
        let files = Value::from_iter(files.iter().map(|UploadFile { name, base64 }| {
            let media_type = mime_guess::from_path(name).first_raw().unwrap_or_default();
            json!({ "name": name, "type": media_type, "base64": base64 })
        }));
        // A script may open the chooser from an input that it never adds to the document.
        let mut argument = json!({ "mayBeDetached": true });
        argument["files"] = files;
        match element.call(self, include_str!("scripts/set_files.js"), argument).await? {
            Given::Done => Ok(()),
            Given::TakesOne => Err(ActionError::TakesOneFile.into()),
            Given::WantsFolder => Err(ActionError::WantsFolder.into()),
        }
    }
}
