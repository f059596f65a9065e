//! Exports the audit trail as CSV or JSON Lines, one page of rows at a time.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use super::{Entry, Filter};
use crate::{
    Caller, Error, ErrorCode, Identity, Result,
    text::{Choice, ChoiceKind},
};

const PAGE: u16 = 1000;
const HEADER: [&str; 14] = [
    "id",
    "time",
    "actor",
    "actorId",
    "channel",
    "address",
    "requestId",
    "action",
    "resourceType",
    "resourceId",
    "result",
    "errorCode",
    "count",
    "details",
];

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Deserialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum ExportFormat {
    #[default]
    Csv,
    Jsonl,
}

impl Choice for ExportFormat {
    const KIND: ChoiceKind = ChoiceKind::Format;
}

pub struct Export {
    caller: Caller,
    format: ExportFormat,
    /// Advances with each chunk, and is `None` after the last.
    filter: Option<Filter>,
    needs_header: bool,
}

impl Export {
    pub fn new(caller: Caller, filter: Filter, format: ExportFormat) -> Self {
        Self { caller, format, filter: Some(filter), needs_header: true }
    }

    pub async fn next_chunk(&mut self, identity: &Identity) -> Result<Option<Vec<u8>>> {
        let Some(filter) = self.filter.take() else {
            return Ok(None);
        };
        let entries = identity.audit().search(&self.caller, &filter, PAGE).await?;
        self.filter = entries
            .get(usize::from(PAGE) - 1)
            .map(|last| Filter { before: Some(last.id), ..filter });
        match self.format {
            ExportFormat::Csv => csv(&entries, std::mem::take(&mut self.needs_header))
                .map(Some)
                .map_err(Error::internal),
            ExportFormat::Jsonl => entries
                .iter()
                .map(|entry| Ok(serde_json::to_string(entry)? + "\n"))
                .collect::<Result<String>>()
                .map(|lines| Some(lines.into())),
        }
    }
}

fn csv(entries: &[Entry], with_header: bool) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    if with_header {
        writer.write_record(HEADER)?;
    }
    for entry in entries {
        let mut fields = serde_json::to_value(entry)?;
        // The bare number would start with a minus sign, like a formula.
        if let Some(code) = entry.error_code {
            fields["errorCode"] = format!("{} ({code})", ErrorCode::name_of(code)).into();
        }
        writer.write_record(HEADER.map(|name| cell(&fields[name])))?;
    }
    Ok(writer.into_inner()?)
}

/// A spreadsheet runs a cell that starts like a formula. An apostrophe keeps it text.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text)
            if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) =>
        {
            format!("'{text}")
        }
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
