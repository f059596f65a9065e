//! Prints a list as a table or as JSON.

use std::io::{self, Write};

use anyhow::Result;
use serde::Serialize;

/// Prints `items` as a JSON array, or as aligned columns made by `row`.
pub fn print<T: Serialize, const N: usize>(
    items: &[T],
    as_json: bool,
    header: [&str; N],
    row: impl Fn(&T) -> [String; N],
) -> Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    if as_json {
        writeln!(out, "{}", serde_json::to_string_pretty(items)?)?;
        return Ok(out.flush()?);
    }
    let rows: Vec<[String; N]> =
        [header.map(str::to_owned)].into_iter().chain(items.iter().map(row)).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    for row in &rows {
        let cells: Vec<String> =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(out.flush()?)
}
