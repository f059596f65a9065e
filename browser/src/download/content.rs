//! Reading a download a part at a time, as bytes or as text.

use std::{path::PathBuf, sync::Arc};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use identity::{
    Identity, Result,
    profile::{DownloadError, DownloadFile},
};

use super::{DownloadInfo, pdf};
use crate::Browsers;

/// This much of a file's start tells what kind of file it is.
const HEAD_BYTES: u64 = 1024;

pub struct Content {
    pub info: DownloadInfo,
    file: DownloadFile,
    identity: Arc<Identity>,
    /// Doorward's own binary, which also reads PDFs.
    program: PathBuf,
}

pub struct Part<T> {
    pub data: T,
    /// Where the next part starts, unless this is the last.
    pub next_offset: Option<u64>,
}

/// Where a download's text comes from.
pub enum Text {
    /// The file itself is text.
    Encoded(&'static Encoding),
    Extracted(String),
}

impl Content {
    pub(super) fn new(browsers: &Browsers, profile_id: &str, file: DownloadFile) -> Self {
        let identity = Arc::clone(&browsers.identity);
        let info = DownloadInfo::completed(&identity, profile_id, file.download.clone());
        Self { info, file, identity, program: browsers.chromium.launcher.clone() }
    }

    pub async fn read(&mut self, offset: u64, max_bytes: u64) -> Result<Part<Vec<u8>>> {
        let data = self.file.read(&self.identity, offset, max_bytes).await?;
        Ok(Part { next_offset: next_offset(offset, data.len(), self.info.size), data })
    }

    /// `None` if it is neither text nor a PDF. The name says nothing, since the site chose it.
    pub async fn text(&mut self) -> Result<Option<Text>> {
        let head = self.read(0, HEAD_BYTES).await?.data;
        if head.trim_ascii_start().starts_with(b"%PDF-") {
            let program = self.program.clone();
            return Ok(Some(Text::Extracted(pdf::extract_text(&program, self).await?)));
        }
        Ok(text_encoding(&head).map(Text::Encoded))
    }

    /// The text in up to `max_bytes` from `offset`, which counts bytes of its source.
    pub async fn read_text(
        &mut self,
        text: &Text,
        offset: u64,
        max_bytes: u64,
    ) -> Result<Part<String>> {
        let (encoding, bytes, size) = match text {
            Text::Encoded(encoding) => {
                (*encoding, self.read(offset, max_bytes).await?.data, self.info.size)
            }
            Text::Extracted(text) => {
                let size = text.len() as u64;
                let range = offset as usize..size.min(offset.saturating_add(max_bytes)) as usize;
                let bytes = text.as_bytes().get(range);
                (UTF_8, bytes.ok_or(DownloadError::OffsetPastEnd { size })?.to_vec(), size)
            }
        };
        let is_last = next_offset(offset, bytes.len(), size).is_none();
        let (mut data, length) = decode(encoding, &bytes, is_last);
        if offset == 0 && data.starts_with('\u{feff}') {
            data.remove(0);
        }
        Ok(Part { data, next_offset: next_offset(offset, length, size) })
    }
}

fn next_offset(offset: u64, length: usize, size: u64) -> Option<u64> {
    Some(offset + length as u64).filter(|next| *next < size)
}

fn text_encoding(head: &[u8]) -> Option<&'static Encoding> {
    // These are the WHATWG MIME Sniffing Standard's "binary data bytes".
    let is_binary = |byte: &u8| matches!(byte, 0..=0x08 | 0x0b | 0x0e..=0x1a | 0x1c..=0x1f);
    match Encoding::for_bom(head) {
        Some((encoding, _)) => Some(encoding),
        None => (!head.iter().any(is_binary)).then_some(UTF_8),
    }
}

/// Returns the text and the number of bytes that it took: a character that is cut off is left for
/// the next part. What is not UTF-8 is read as Windows-1252, which spreadsheets often write.
fn decode(encoding: &'static Encoding, bytes: &[u8], is_last: bool) -> (String, usize) {
    let max_cut = if is_last { 0 } else { 3 };
    let whole = (0..=max_cut).find_map(|cut| {
        let bytes = &bytes[..bytes.len().checked_sub(cut).filter(|length| *length > 0)?];
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
        Some((text.into_owned(), bytes.len()))
    });
    whole.unwrap_or_else(|| {
        let encoding = if encoding == UTF_8 { WINDOWS_1252 } else { encoding };
        (encoding.decode_without_bom_handling(bytes).0.into_owned(), bytes.len())
    })
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn decode_in_parts(mut bytes: &[u8], part_bytes: usize) -> String {
        let (encoding, mut text) = (text_encoding(bytes).unwrap(), String::new());
        while !bytes.is_empty() {
            let end = part_bytes.min(bytes.len());
            let (part, length) = decode(encoding, &bytes[..end], end == bytes.len());
            text += &part;
            bytes = &bytes[length..];
        }
        text
    }

    proptest! {
        #![proptest_config(ProptestConfig { failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn the_parts_add_up_to_the_text(text in "\u{feff}[a é€😀\n]{0,40}", part_bytes in 4..12_usize) {
            let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
            prop_assert_eq!(&decode_in_parts(text.as_bytes(), part_bytes), &text);
            prop_assert_eq!(&decode_in_parts(&utf16, part_bytes), &text);
        }
    }

    #[test]
    fn a_spreadsheets_export_is_text_and_an_archive_is_not() {
        assert_eq!(decode_in_parts(b"Ren\xe9;12 \x80\r\n", 5), "René;12 €\r\n");
        assert_eq!(text_encoding(b"PK\x03\x04"), None);
    }
}
