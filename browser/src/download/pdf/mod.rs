//! The text of a PDF.
//!
//! A PDF is a stranger's input, and can make a parser loop, recurse or inflate without end. So it is
//! read by a [`child`] process, which may die of that.

pub mod child;

use std::{path::Path, process::Stdio, time::Duration};

use identity::{Error, ErrorCode, ErrorKind, Result};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    process::{ChildStdin, Command},
    sync::Semaphore,
    time::timeout,
};

use super::Content;
use child::Failure;

const MAX_TEXT_BYTES: usize = 4 * 1024 * 1024;
/// For reading a PDF, and for waiting for a turn to.
const TIMEOUT: Duration = Duration::from_secs(25);
const INPUT_PART_BYTES: u64 = 256 * 1024;

static CHILDREN: Semaphore = Semaphore::const_new(2);

#[derive(Debug, i18n::Message)]
#[message(prefix = "download-pdf")]
pub enum PdfError {
    Unreadable,
    NeedsPassword,
    NoText,
    TooComplex,
    TooMuchText { max_mib: usize },
    Busy,
}

impl ErrorKind for PdfError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Unreadable | Self::NeedsPassword | Self::NoText => ErrorCode::Invalid,
            Self::TooComplex | Self::TooMuchText { .. } => ErrorCode::TooLarge,
            Self::Busy => ErrorCode::TooManyRequests,
        }
    }

    fn retry_after(&self) -> Option<u64> {
        matches!(self, Self::Busy).then_some(10)
    }
}

/// `program` is Doorward's own binary.
pub(super) async fn extract_text(program: &Path, pdf: &mut Content) -> Result<String> {
    let _turn = timeout(TIMEOUT, CHILDREN.acquire()).await.map_err(|_| PdfError::Busy)?;
    timeout(TIMEOUT, run_child(program, pdf)).await.map_err(|_| PdfError::TooComplex)?
}

async fn run_child(program: &Path, pdf: &mut Content) -> Result<String> {
    let mut child = Command::new(program)
        .arg(child::ARGUMENT)
        .env_clear()
        .current_dir("/")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .map_err(Error::internal)?;
    let pipes = child.stdin.take().zip(child.stdout.take());
    let (input, output) = pipes.ok_or_else(|| Error::internal("the PDF reader has no pipes"))?;
    // The child writes nothing until it has read all.
    send(pdf, input).await?;
    let mut text = Vec::new();
    output.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut text).await.map_err(Error::internal)?;
    if text.len() > MAX_TEXT_BYTES {
        return Err(PdfError::TooMuchText { max_mib: MAX_TEXT_BYTES >> 20 }.into());
    }
    let error = match child.wait().await.map_err(Error::internal)?.code() {
        Some(0) if text.trim_ascii().is_empty() => PdfError::NoText,
        Some(0) => return String::from_utf8(text).map_err(Error::internal),
        Some(code) if code == Failure::NeedsPassword as i32 => PdfError::NeedsPassword,
        Some(code) if code == Failure::NoLimits as i32 => {
            return Err(Error::internal("the PDF reader may not call setrlimit"));
        }
        Some(_) => PdfError::Unreadable,
        // A signal ends it when it runs out of memory, stack or processor time.
        None => PdfError::TooComplex,
    };
    Err(error.into())
}

async fn send(pdf: &mut Content, mut input: ChildStdin) -> Result<()> {
    let mut next_offset = Some(0);
    while let Some(offset) = next_offset {
        let part = pdf.read(offset, INPUT_PART_BYTES).await?;
        // If the child has ended, its status says why.
        next_offset = input.write_all(&part.data).await.ok().and(part.next_offset);
    }
    Ok(())
}
