//! The process that reads a PDF from standard input, and writes its text to standard output.

use std::{
    io::{self, Read, Write},
    panic::{AssertUnwindSafe, catch_unwind},
    process::ExitCode,
};

use i18n::t;
use pdf_extract::{Document, PlainTextOutput};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The first argument that makes Doorward's binary this process.
pub const ARGUMENT: &str = "--read-pdf";

const LIMITS: [(Resource, u64); 4] = [
    (Resource::Data, 256 * 1024 * 1024),
    // In seconds.
    (Resource::Cpu, 20),
    // It can open no file and no socket.
    (Resource::Nofile, 0),
    (Resource::Core, 0),
];

/// The exit codes.
pub(super) enum Failure {
    Unreadable = 2,
    NeedsPassword = 3,
    NoLimits = 4,
}

pub fn run() -> ExitCode {
    match limit_resources().and_then(|()| convert()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure as u8),
    }
}

fn limit_resources() -> Result<(), Failure> {
    LIMITS.into_iter().try_for_each(|(resource, limit)| {
        // A hard limit cannot be raised.
        let limit = Some(limit.min(getrlimit(resource).maximum.unwrap_or(limit)));
        setrlimit(resource, Rlimit { current: limit, maximum: limit }).or(Err(Failure::NoLimits))
    })
}

fn convert() -> Result<(), Failure> {
    let (document, mut has_read_a_page) = (load()?, false);
    for number in document.get_pages().into_keys() {
        let text = page_text(&document, number);
        has_read_a_page |= text.is_some();
        let text = text.unwrap_or_else(|| t!("download-pdf-page-unreadable", number));
        // A form feed separates the pages, as in pdftotext's output.
        let separator = if number > 1 { "\x0c" } else { "" };
        writeln!(io::stdout(), "{separator}{}", text.trim()).or(Err(Failure::Unreadable))?;
    }
    if has_read_a_page { Ok(()) } else { Err(Failure::Unreadable) }
}

fn load() -> Result<Document, Failure> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).or(Err(Failure::Unreadable))?;
    let mut document = Document::load_mem(&bytes).or(Err(Failure::Unreadable))?;
    // Many statements are encrypted only to forbid changes, and open with an empty password.
    if document.is_encrypted() {
        document.decrypt("").or(Err(Failure::NeedsPassword))?;
    }
    Ok(document)
}

fn page_text(document: &Document, number: u32) -> Option<String> {
    let mut text = String::new();
    // The library panics at what it does not understand, which need not cost the other pages.
    let extract =
        || pdf_extract::output_doc_page(document, &mut PlainTextOutput::new(&mut text), number);
    catch_unwind(AssertUnwindSafe(extract)).ok()?.ok()?;
    Some(without_ligatures(text))
}

/// A search for "file" would not find it with its first two letters as one character.
fn without_ligatures(text: String) -> String {
    let ligatures = ('\u{fb00}'..).zip(["ff", "fi", "fl", "ffi", "ffl"]);
    ligatures.fold(text, |text, (ligature, letters)| text.replace(ligature, letters))
}
