//! The endpoints that search and export the audit trail.

use std::sync::Arc;

use axum::body::Body;
use futures_util::{StreamExt, stream};
use http::{
    Method,
    header::{CONTENT_DISPOSITION, CONTENT_TYPE},
};
use identity::{
    Error, Result,
    access::Scope,
    audit::{Entry, Export, ExportFormat, Filter},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use urls::Route;

use super::{
    Access, Call, Endpoint, Raw, Success, input::Merged, paging::Paging, response::MediaTypes,
};

pub fn endpoints() -> Vec<Endpoint> {
    let read = Access::Needs(Scope::AuditRead);
    vec![
        Endpoint::new(
            Method::GET,
            "/api/audit",
            read,
            "Read the audit trail, the newest row first",
            list,
        ),
        Endpoint::new(
            Method::GET,
            urls::AuditExport::RELATIVE_PATH,
            read,
            "Stream the audit trail as CSV or JSON Lines",
            export,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct EntryPage {
    entries: Vec<Entry>,
    /// The `before` that gives the next page, if there may be one.
    next: Option<i64>,
}

async fn list(
    call: Call,
    Merged { first: filter, second: paging }: Merged<Filter, Paging>,
) -> Result<Success<EntryPage>> {
    let entries = call.identity().audit().search(&call.caller, &filter, paging.limit()?).await?;
    Ok(EntryPage { next: paging.last_if_full(&entries).map(|last| last.id), entries }.into())
}

#[derive(Deserialize, JsonSchema)]
struct ExportQuery {
    #[serde(default)]
    format: ExportFormat,
}

struct ExportFile;

impl MediaTypes for ExportFile {
    const TYPES: &[&str] = &["text/csv", "application/x-ndjson"];
}

async fn export(
    call: Call,
    Merged { first: filter, second: ExportQuery { format } }: Merged<Filter, ExportQuery>,
) -> Result<Raw<ExportFile>> {
    let identity = Arc::clone(&call.state.site.identity);
    let mut export = Export::new(call.caller, filter, format);
    // The first chunk is read before the headers are sent, so that a denial gets an error status.
    let first = export.next_chunk(&identity).await?;
    let rest = stream::try_unfold((export, identity), async |(mut export, identity)| {
        Ok::<_, Error>(export.next_chunk(&identity).await?.map(|chunk| (chunk, (export, identity))))
    });
    let content_type = if format == ExportFormat::Csv {
        "text/csv; charset=utf-8"
    } else {
        "application/x-ndjson"
    };
    let headers = [
        (CONTENT_TYPE, content_type.to_owned()),
        (CONTENT_DISPOSITION, format!("attachment; filename=\"doorward-audit.{format}\"")),
    ];
    Ok(Raw::new((headers, Body::from_stream(stream::iter(first.map(Ok)).chain(rest)))))
}
