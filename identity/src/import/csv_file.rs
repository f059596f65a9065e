//! Parses CSV with a header row, as spreadsheets save it.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::{ImportError, LineError, RawUser};
use crate::text::{Quoted, fold};

/// A title, or Excel's `sep=` line, may stand above the header.
const MAX_HEADER_LINE: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Username,
    Hash,
    Name,
    Email,
    Role,
    Groups,
    Disabled,
    Enabled,
    Status,
    Totp,
}

impl Column {
    fn from_title(title: &str) -> Option<Self> {
        Some(match &*fold(title).replace(|c: char| !c.is_alphanumeric(), "") {
            "username" | "user" | "login" => Self::Username,
            "password" | "passwordhash" | "hash" => Self::Hash,
            "name" | "displayname" | "fullname" => Self::Name,
            "email" | "mail" | "emailaddress" => Self::Email,
            "role" => Self::Role,
            "groups" | "group" => Self::Groups,
            "disabled" | "disable" | "locked" => Self::Disabled,
            "enabled" | "active" => Self::Enabled,
            "status" => Self::Status,
            "totp" | "totpsecret" => Self::Totp,
            _ => return None,
        })
    }
}

pub(super) struct Table<'a> {
    /// The file's text, from the header row on.
    text: &'a str,
    lines_above: usize,
    delimiter: u8,
    titles: StringRecord,
    columns: Vec<Option<Column>>,
}

impl<'a> Table<'a> {
    pub fn find(text: &'a str) -> Option<Self> {
        // A comment above a `name:hash` list may look like a header.
        let is_content = |line: &&str| !line.is_empty() && !line.starts_with('#');
        if text.lines().map(str::trim).find(is_content)?.contains(":$") {
            return None;
        }
        let lines = text
            .lines()
            .enumerate()
            .filter(|(_, line)| !line.trim().is_empty())
            .take(MAX_HEADER_LINE);
        let candidates = lines.flat_map(|(index, line)| {
            [b',', b';', b'\t', b'|']
                .map(|delimiter| Self::with_header(text, index, line, delimiter))
        });
        // On a tie, `min_by_key` takes the first.
        candidates
            .flatten()
            .min_by_key(|table| std::cmp::Reverse(table.columns.iter().flatten().count()))
    }

    fn with_header(text: &'a str, lines_above: usize, line: &str, delimiter: u8) -> Option<Self> {
        let titles = rows(line, delimiter).next()?.ok()?;
        let mut columns: Vec<Option<Column>> = titles.iter().map(Column::from_title).collect();
        // Without a username column, the column `name` holds the username.
        if !columns.contains(&Some(Column::Username))
            && let Some(name) = titles.iter().position(|title| fold(title) == "name")
        {
            columns[name] = Some(Column::Username);
        }
        let above: usize = text.split_inclusive('\n').take(lines_above).map(str::len).sum();
        let names_users =
            columns.contains(&Some(Column::Username)) || columns.contains(&Some(Column::Email));
        names_users.then(|| Self { text: &text[above..], lines_above, delimiter, titles, columns })
    }

    pub fn ignored(&self) -> Vec<String> {
        let unknown = self
            .titles
            .iter()
            .zip(&self.columns)
            .filter(|(title, column)| column.is_none() && !title.is_empty());
        unknown.map(|(title, _)| title.to_owned()).collect()
    }

    pub fn records(&self) -> Vec<Result<RawUser, LineError>> {
        let is_twice = |(index, column): (usize, &Option<Column>)| {
            column.is_some() && self.columns[..index].contains(column)
        };
        if let Some(twice) = self.columns.iter().enumerate().position(is_twice) {
            return vec![Err(LineError::at(
                self.lines_above + 1,
                ImportError::DuplicateColumn { title: Quoted::new(&self.titles[twice]) },
            ))];
        }
        let rows = rows(self.text, self.delimiter)
            .skip(1)
            .flatten()
            .filter(|row| row.iter().any(|cell| !cell.is_empty()));
        rows.map(|row| self.record(&row)).collect()
    }

    fn record(&self, row: &StringRecord) -> Result<RawUser, LineError> {
        // The reader places a row before the empty lines that it skipped to reach it.
        let start = row
            .position()
            .map_or((0, 0), |position| (position.byte() as usize, position.line() as usize));
        let line = self.lines_above
            + start.1
            + self.text[start.0..].bytes().take_while(|byte| *byte == b'\n').count();
        let cell = |column: Column| {
            let index = self.columns.iter().position(|found| *found == Some(column));
            index.and_then(|index| row.get(index)).unwrap_or_default().to_owned()
        };
        let username = Some(cell(Column::Username))
            .filter(|name| !name.is_empty())
            .unwrap_or_else(|| cell(Column::Email));
        // The reader takes an unclosed quote for one long cell, which swallows the rows after it.
        if row.iter().any(|cell| {
            cell.lines().skip(1).any(|rest| {
                rest.bytes().filter(|byte| *byte == self.delimiter).count() + 1
                    >= self.columns.len()
            })
        }) {
            return Err(LineError::at(line, ImportError::UnclosedQuote));
        }
        if row.iter().skip(self.columns.len()).any(|extra| !extra.is_empty()) {
            return Err(LineError {
                line,
                user: Some(username).filter(|name| !name.contains('$')),
                cause: ImportError::TooManyCells,
            });
        }
        Ok(RawUser {
            line,
            username,
            hash: cell(Column::Hash),
            name: cell(Column::Name),
            email: cell(Column::Email),
            role: cell(Column::Role),
            groups: cell(Column::Groups)
                .split([',', ';', '|', '\n'])
                .filter(|group| !group.trim().is_empty())
                .map(str::to_owned)
                .collect(),
            disabled: cell(Column::Disabled),
            enabled: cell(Column::Enabled),
            status: cell(Column::Status),
            totp: cell(Column::Totp),
        })
    }
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = csv::Result<StringRecord>> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
        .into_records()
}
