//! A page as indented text, with a short ref on each element that can be acted on.
//!
//! Each request reads the whole page anew into an outline, and returns the part that it asks for.

mod accessibility;
mod clickable;
mod dom;
mod line;
mod outline;
mod plain;
mod search;

use identity::Result;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{ActionError, Page, TabError, refs::Refs};
use line::{Line, subtree};
use outline::Outline;

const MAX_BYTES: usize = 64 * 1024;
const MAX_SEARCH_CHARS: usize = 500;

#[derive(Debug, Default, Deserialize, JsonSchema)]
pub struct SnapshotQuery {
    /// Where to go on: the nextOffset of an answer that was cut. Repeat its find and ref.
    pub offset: Option<usize>,
    /// Shows only where this text is, in any letter case, with what surrounds it. A match in a
    /// table comes with its whole row.
    pub find: Option<String>,
    /// Shows only this element and what is inside it.
    #[serde(rename = "ref")]
    pub element: Option<String>,
}

#[derive(Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Snapshot {
    pub url: String,
    /// The accessibility tree as indented text. Actions take its `[ref=e1]` marks.
    pub snapshot: String,
    /// Whether there is more than this.
    pub truncated: bool,
    /// The `offset` of the next part, if this one was cut at 64 KiB.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_offset: Option<usize>,
    /// How many lines match `find`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matches: Option<usize>,
}

impl Page {
    pub async fn snapshot(&self, query: &SnapshotQuery) -> Result<Snapshot> {
        let find = query.find.as_deref().filter(|text| !text.trim().is_empty());
        find.map(check_search_text).transpose()?;
        let scope = query.element.as_deref().map(|name| self.element(name)).transpose()?;
        let outline = Outline::read(self).await?;
        let mut lines = &outline.lines[..];
        if scope.is_some() {
            let root = lines.iter().position(|line| line.element == scope);
            lines = &lines[subtree(lines, root.ok_or(TabError::StaleElement)?)];
        }
        let matches = find.map(|text| search::matches(lines, text));
        let shown = match &matches {
            Some(matches) => search::with_context(lines, matches),
            None => lines.iter().collect(),
        };
        let url = self.location().await?.0;
        let mut refs = self.refs.lock();
        refs.forget_other_pages(&outline.loader_id);
        let (snapshot, next_offset) = render(&shown, query.offset.unwrap_or(0), &mut refs)?;
        Ok(Snapshot {
            url,
            snapshot,
            truncated: next_offset.is_some() || (outline.is_cut && scope.is_none()),
            next_offset,
            matches: matches.map(|matches| matches.len()),
        })
    }

    /// Whether the page shows `text`, other than in a field.
    pub(super) async fn shows_text(&self, text: &str) -> Result<bool> {
        Ok(!search::in_names(&Outline::read(self).await?.lines, text).is_empty())
    }
}

pub(super) fn check_search_text(text: &str) -> Result<(), ActionError> {
    if text.trim().is_empty() || text.chars().count() > MAX_SEARCH_CHARS {
        return Err(ActionError::SearchText { max: MAX_SEARCH_CHARS });
    }
    Ok(())
}

/// As many lines from `offset` on as fit, and the offset of the first that does not.
fn render(lines: &[&Line], offset: usize, refs: &mut Refs) -> Result<(String, Option<usize>)> {
    if offset > lines.len() {
        return Err(ActionError::OffsetPastEnd { lines: lines.len() }.into());
    }
    let mut text = String::new();
    for (index, line) in lines.iter().enumerate().skip(offset) {
        let indent = line.depth.saturating_sub(lines[0].depth);
        let line = line.render(indent, line.element.as_ref().map(|element| refs.number(element)));
        if text.len() + line.len() >= MAX_BYTES {
            return Ok((text, Some(index)));
        }
        text.extend([&line, "\n"]);
    }
    Ok((text, None))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 16,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_parts_hold_each_line_once(
            texts in prop::collection::vec((any::<char>(), 0..5000_usize), 0..60),
        ) {
            let lines = Vec::from_iter(texts.iter().map(|(letter, length)| {
                Line::new(0, "button", &letter.to_string().repeat(*length))
            }));
            let (shown, mut refs) = (Vec::from_iter(&lines), Refs::default());
            let (mut whole, mut next) = (String::new(), Some(0));
            while let Some(offset) = next {
                let part;
                (part, next) = render(&shown, offset, &mut refs).unwrap();
                prop_assert!(part.len() <= MAX_BYTES && next.is_none_or(|next| next > offset));
                whole += &part;
            }
            let expected = String::from_iter(lines.iter().map(|line| line.render(0, None) + "\n"));
            prop_assert_eq!(whole, expected);
            prop_assert!(render(&shown, lines.len() + 1, &mut refs).is_err());
        }
    }
}
