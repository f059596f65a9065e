//! The endpoints that list, fetch and delete a profile's downloads.

use axum::body::Body;
use browser::download::{Content, DownloadList, Part, Text};
use futures_util::stream;
use http::{
    Method,
    header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE},
};
use identity::{Error, Result, access::Scope, profile::DownloadError};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use schemars::JsonSchema;
use serde::Deserialize;
use urls::Route;

use crate::routes::api::{Access, Call, Empty, Endpoint, Raw, Success, response::MediaTypes};

const PART_BYTES: u64 = 64 * 1024;
/// The file is a stranger's, and is served from Doorward's origin. Were a browser to show it in
/// spite of its type, it could still run nothing.
const POLICY: &str = "sandbox; default-src 'none'; frame-ancestors 'none'";

pub fn endpoints() -> Vec<Endpoint> {
    let (control, one) = (Access::Needs(Scope::BrowserControl), urls::Download::RELATIVE_PATH);
    vec![
        Endpoint::new(
            Method::GET,
            "/sessions/{userId}/downloads",
            control,
            "List a profile's downloads",
            list,
        ),
        Endpoint::new(Method::GET, one, control, "Fetch a download, or its text", fetch),
        Endpoint::new(Method::DELETE, one, control, "Delete a download, or stop it", delete),
    ]
}

#[derive(Deserialize, JsonSchema)]
struct DownloadQuery {
    #[serde(default)]
    format: DownloadFormat,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum DownloadFormat {
    #[default]
    Bytes,
    Text,
}

struct BytesOrText;

impl MediaTypes for BytesOrText {
    const TYPES: &[&str] = &["application/octet-stream", "text/plain"];
}

async fn list(call: Call, _: Empty) -> Result<Success<DownloadList>> {
    let (profile, key) = (call.path_param("userId"), call.encrypt_key());
    call.browsers()?.downloads(&call.caller, profile, key.as_ref()).await.map(Into::into)
}

async fn fetch(call: Call, DownloadQuery { format }: DownloadQuery) -> Result<Raw<BytesOrText>> {
    let (profile, id) = (call.path_param("userId"), call.parse_path_param("id")?);
    let key = call.encrypt_key();
    let mut content =
        call.browsers()?.open_download(&call.caller, profile, id, key.as_ref()).await?;
    let headers = |media_type: &str, name: &str| {
        [
            (CONTENT_TYPE, media_type.to_owned()),
            (CONTENT_DISPOSITION, attachment(name)),
            (CONTENT_SECURITY_POLICY, POLICY.to_owned()),
        ]
    };
    Ok(match format {
        DownloadFormat::Bytes => {
            let headers = headers("application/octet-stream", &content.info.name);
            Raw::new((headers, [(CONTENT_LENGTH, content.info.size)], body(content, None)))
        }
        DownloadFormat::Text => {
            let text = content.text().await?.ok_or(DownloadError::NotText)?;
            let name = format!("{}.txt", content.info.name);
            Raw::new((headers("text/plain; charset=utf-8", &name), body(content, Some(text))))
        }
    })
}

async fn delete(call: Call, _: Empty) -> Result<Success<Empty>> {
    let (profile, id) = (call.path_param("userId"), call.parse_path_param("id")?);
    call.browsers()?.delete_download(&call.caller, profile, id).await.map(Success::empty)
}

/// Streams the `text`, or else the bytes, reading each part when the client is ready for it.
fn body(content: Content, text: Option<Text>) -> Body {
    let parts =
        stream::try_unfold((content, text, Some(0)), async |(mut content, text, offset)| {
            let Some(offset) = offset else { return Ok::<_, Error>(None) };
            let Part { data, next_offset } = match &text {
                Some(text) => {
                    let Part { data, next_offset } =
                        content.read_text(text, offset, PART_BYTES).await?;
                    Part { data: data.into_bytes(), next_offset }
                }
                None => content.read(offset, PART_BYTES).await?,
            };
            Ok(Some((data, (content, text, next_offset))))
        });
    Body::from_stream(parts)
}

/// RFC 6266: the name in UTF-8, after one in ASCII for clients such as curl.
fn attachment(name: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    let ascii = name.replace(|c: char| !c.is_ascii_alphanumeric() && !" .-()".contains(c), "_");
    let utf8 = utf8_percent_encode(name, ESCAPED);
    format!("attachment; filename=\"{ascii}\"; filename*=UTF-8''{utf8}")
}
