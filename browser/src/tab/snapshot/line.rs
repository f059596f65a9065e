//! One line of a snapshot. A line's children are the deeper lines that follow it.

use std::ops::Range;

use serde_json::Value;

use crate::tab::element::Element;

pub const MAX_TEXT_BYTES: usize = 2000;
const MAX_INDENT: usize = 20;

#[derive(Default)]
pub struct Line {
    pub depth: usize,
    pub role: String,
    pub name: String,
    pub states: Vec<&'static str>,
    pub value: String,
    pub url: String,
    /// What its ref stands for, if it has one.
    pub element: Option<Element>,
}

impl Line {
    pub fn new(depth: usize, role: &str, name: &str) -> Self {
        Self { depth, role: role.to_lowercase(), name: shorten(name), ..Self::default() }
    }

    /// Long text takes several lines, so that all of it can be read. Each ends at a space if it can.
    pub fn of_text(depth: usize, text: &str) -> impl Iterator<Item = Self> {
        let mut rest = text.trim();
        std::iter::from_fn(move || {
            let mut end = rest.floor_char_boundary(MAX_TEXT_BYTES);
            if end < rest.len() {
                end = rest[..end].rfind(char::is_whitespace).unwrap_or(end);
            }
            let part = &rest[..end];
            rest = rest[end..].trim_start();
            (!part.is_empty()).then(|| Self::new(depth, "text", part))
        })
    }

    /// The page's text is quoted as in JSON, so that it cannot pass for another line or a ref.
    pub fn render(&self, indent: usize, ref_number: Option<usize>) -> String {
        let quoted = |text: &str| (!text.is_empty()).then(|| Value::from(text));
        let mut line = format!("{}- {}", "  ".repeat(indent.min(MAX_INDENT)), self.role);
        line.extend(quoted(&self.name).map(|name| format!(" {name}")));
        line.extend(self.states.iter().map(|state| format!(" [{state}]")));
        line.extend(ref_number.map(|number| format!(" [ref=e{number}]")));
        line.extend(quoted(&self.value).map(|value| format!(": {value}")));
        line.extend(quoted(&self.url).map(|url| format!(" -> {url}")));
        line
    }

    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        size_of::<Self>() + self.name.len() + self.value.len() + self.url.len()
    }
}

pub fn shorten(text: &str) -> String {
    let text = text.trim();
    match text.floor_char_boundary(MAX_TEXT_BYTES) {
        end if end < text.len() => format!("{}…", &text[..end]),
        _ => text.to_owned(),
    }
}

/// The line `root` and all that is below it.
pub fn subtree(lines: &[Line], root: usize) -> Range<usize> {
    let below = lines[root + 1..].iter().take_while(|line| line.depth > lines[root].depth);
    root..root + 1 + below.count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_is_split_and_nothing_is_lost() {
        for text in ["日本語".repeat(900), "some words ".repeat(900)] {
            let parts = Vec::from_iter(Line::of_text(0, &text).map(|line| line.name));
            assert!(parts.len() > 1 && parts.iter().all(|part| part.len() <= MAX_TEXT_BYTES));
            assert_eq!(parts.concat().replace(' ', ""), text.replace(' ', ""));
        }
    }
}
