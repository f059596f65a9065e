//! The MCP tools for a profile's downloads.

use base64::{Engine, prelude::BASE64_STANDARD};
use browser::download::{Content, DownloadInfo};
use identity::{Id, Result, Secret, profile::DownloadError};
use rmcp::model::{ContentBlock, ResourceContents, Tool};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    schema::{Effect, Reach, tool},
    tools::json_content,
};
use crate::routes::api::{
    Call, Success,
    browser::downloads::DownloadFormat,
    input::{Merged, from_json_value},
};

/// Text is for a model, whose client cuts long results. Bytes are for a program.
const TEXT_PART_BYTES: u64 = 32 * 1024;
const BLOB_PART_BYTES: u64 = 1024 * 1024;

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Profile {
    /// The browser profile's id. Leave it out if your token has only one profile.
    user_id: Option<String>,
    /// For an end-to-end encrypted profile whose browser does not run.
    encrypt_key: Option<Secret>,
}

#[derive(Deserialize, JsonSchema)]
struct Download {
    /// From list_downloads, or from the download in the answer of act or open_tab.
    id: Id,
}

#[derive(Deserialize, JsonSchema)]
struct Selection {
    /// By default text if the file is text or a PDF, and otherwise bytes.
    format: Option<DownloadFormat>,
    /// The nextOffset of the part before.
    offset: Option<u64>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PartInfo<'a> {
    #[serde(flatten)]
    download: &'a DownloadInfo,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_offset: Option<u64>,
}

pub fn list() -> [Tool; 3] {
    [
        tool::<Profile>(
            "list_downloads",
            "List downloads",
            (Effect::Reads, Reach::Web),
            "List the files that a profile's browser has downloaded. To download one, click its \
             link or button, or navigate to its URL. Those still running or failed are under \
             unfinished.",
        ),
        tool::<Merged<Profile, Merged<Download, Selection>>>(
            "get_download",
            "Read a download",
            (Effect::Reads, Reach::Web),
            "Read a downloaded file: a text file or a PDF as text, any other as a blob. With \
             format: bytes, any file comes as a blob of its exact bytes. If the answer has a \
             nextOffset, call again with that as offset for the rest.",
        ),
        tool::<Merged<Profile, Download>>(
            "delete_download",
            "Delete a download",
            (Effect::Replaces, Reach::Doorward),
            "Delete a downloaded file to make room for others, or stop one that is running.",
        ),
    ]
}

/// `name` is one of [`list`].
pub async fn run(call: &Call, name: &str, arguments: Value) -> Result<Vec<ContentBlock>> {
    let (caller, browsers) = (&call.caller, call.browsers()?);
    let Profile { user_id, encrypt_key } = from_json_value(arguments.clone())?;
    let profile = &browsers.profile_or_default(caller, user_id.as_deref()).await?;
    if name == "list_downloads" {
        return json_content(browsers.downloads(caller, profile, encrypt_key.as_ref()).await?)
            .map(|list| vec![list]);
    }
    let Download { id } = from_json_value(arguments.clone())?;
    if name == "delete_download" {
        browsers.delete_download(caller, profile, id).await?;
        return Ok(vec![json_content(Success::empty(()))?]);
    }
    let selection = from_json_value(arguments)?;
    read(browsers.open_download(caller, profile, id, encrypt_key.as_ref()).await?, selection).await
}

/// What the file is, and then a part of it. They are separate blocks, so that the site's text
/// cannot pose as Doorward's.
async fn read(mut content: Content, selection: Selection) -> Result<Vec<ContentBlock>> {
    let offset = selection.offset.unwrap_or(0);
    let text = match selection.format {
        Some(DownloadFormat::Bytes) => None,
        Some(DownloadFormat::Text) => Some(content.text().await?.ok_or(DownloadError::NotText)?),
        None => content.text().await?,
    };
    let (block, next_offset) = if let Some(text) = text {
        let part = content.read_text(&text, offset, TEXT_PART_BYTES).await?;
        (ContentBlock::text(part.data), part.next_offset)
    } else {
        let part = content.read(offset, BLOB_PART_BYTES).await?;
        let blob = ResourceContents::blob(BASE64_STANDARD.encode(part.data), &content.info.url);
        (ContentBlock::resource(blob.with_mime_type("application/octet-stream")), part.next_offset)
    };
    Ok(vec![json_content(PartInfo { download: &content.info, next_offset })?, block])
}
