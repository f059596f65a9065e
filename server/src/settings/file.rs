//! Parses `doorward.toml`, and keeps the line number of each value for error messages.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::text_file;

const MAX_BYTES: u64 = 1024 * 1024;

pub type Table = BTreeMap<String, Entry>;

pub struct Entry {
    /// Where it was given: `doorward.toml, line 3`, a variable or a flag.
    pub location: String,
    pub value: Value,
    /// The directory that a relative path in the value starts from.
    pub base_dir: PathBuf,
}

impl Entry {
    pub fn flattened(&self) -> String {
        match &self.value {
            Value::Text(text) => text.clone(),
            Value::List(items) => items.iter().map(Self::flattened).collect::<Vec<_>>().join(","),
            Value::Table(_) => String::new(),
        }
    }
}

pub enum Value {
    Text(String),
    List(Vec<Entry>),
    Table(Table),
}

pub fn parse(path: &Path) -> Result<Table> {
    let text = text_file::open(path, |file| text_file::read_text(file, MAX_BYTES))?;
    let file = File { path, text: &text };
    // Only the message is shown: the parser's full report quotes the line, which may hold a secret.
    let table = DeTable::parse(file.text).map_err(|error| {
        let location = file.location(error.span().map_or(0, |span| span.start));
        anyhow!("{location}: this is not valid TOML: {}", error.message())
    })?;
    file.table(table.into_inner())
}

struct File<'a> {
    path: &'a Path,
    text: &'a str,
}

impl File<'_> {
    fn location(&self, offset: usize) -> String {
        let line = self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        format!("{}, line {line}", self.path.display())
    }

    fn table(&self, parsed: DeTable<'_>) -> Result<Table> {
        let mut table = Table::new();
        for (key, value) in parsed {
            let (key, entry) = (key.get_ref().to_lowercase(), self.entry(value));
            let duplicate = table.insert(key.clone(), entry?);
            if let Some(duplicate) = duplicate {
                return Err(anyhow!("{}: {key} is given twice; remove one", duplicate.location));
            }
        }
        Ok(table)
    }

    fn entry(&self, value: Spanned<DeValue<'_>>) -> Result<Entry> {
        let span = value.span();
        let value = match value.into_inner() {
            DeValue::String(text) => Value::Text(text.into_owned()),
            DeValue::Array(items) => {
                Value::List(items.into_iter().map(|item| self.entry(item)).collect::<Result<_>>()?)
            }
            DeValue::Table(table) => Value::Table(self.table(table)?),
            _ => Value::Text(self.text[span.clone()].to_owned()),
        };
        Ok(Entry {
            location: self.location(span.start),
            value,
            base_dir: self.path.parent().unwrap_or(Path::new("")).to_owned(),
        })
    }
}
