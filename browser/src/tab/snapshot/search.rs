//! Finds text in an outline, and chooses the lines to show with each match.

use super::line::{Line, subtree};

/// A match inside one of these is shown with all of it, such as a row's checkbox and links.
const RECORD_ROLES: [&str; 5] = ["row", "layouttablerow", "listitem", "article", "treeitem"];
/// Anything longer is the page's layout rather than a record.
const MAX_RECORD_LINES: usize = 120;
/// Any other match is shown with this many lines before and after it.
const CONTEXT_LINES: usize = 3;

/// The indices of the lines with `text`. Roles and addresses count only if nothing else matches,
/// since a word of the site's own name is in every link.
pub fn matches(lines: &[Line], text: &str) -> Vec<usize> {
    let mut found = in_names(lines, text);
    found.extend(in_each(lines, text, |line| fold(&line.value)));
    found.sort_unstable();
    found.dedup();
    if found.is_empty() { in_each(lines, text, |line| fold(&line.render(0, None))) } else { found }
}

/// If no line has all of `text`, it may run over several, as `Total: <b>42</b>` does.
pub fn in_names(lines: &[Line], text: &str) -> Vec<usize> {
    let found = in_each(lines, text, |line| fold(&line.name));
    if !found.is_empty() {
        return found;
    }
    let (mut joined, mut ends) = (String::new(), Vec::new());
    for line in lines {
        joined.extend(fold(&line.name).split(' '));
        ends.push(joined.len());
    }
    let text = fold(text).replace(' ', "");
    let line_at = |start| ends.partition_point(|end| *end <= start);
    let spans = joined.match_indices(&text).map(|(at, _)| (at, at + text.len().saturating_sub(1)));
    let spans = spans.map(|(first, last)| (line_at(first), line_at(last)));
    spans.filter(|(first, last)| first != last).map(|(first, _)| first).collect()
}

fn in_each(lines: &[Line], text: &str, folded: impl Fn(&Line) -> String) -> Vec<usize> {
    let text = fold(text);
    (0..lines.len()).filter(|index| folded(&lines[*index]).contains(&text)).collect()
}

/// In lower case, with one space between words.
fn fold(text: &str) -> String {
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    words.chars().flat_map(char::to_lowercase).collect()
}

/// The matches, what surrounds each, and the ancestors of all those.
pub fn with_context<'a>(lines: &'a [Line], matches: &[usize]) -> Vec<&'a Line> {
    let parents = parents(lines);
    let ancestors = |index| std::iter::successors(Some(index), |index: &usize| parents[*index]);
    let mut is_shown = vec![false; lines.len()];
    for &found in matches {
        let nearby = &lines[..lines.len().min(found + MAX_RECORD_LINES + 1)];
        let record = ancestors(found)
            .take_while(|index| found - index < MAX_RECORD_LINES)
            .find(|index| RECORD_ROLES.contains(&&*lines[*index].role))
            .map(|index| subtree(nearby, index))
            .filter(|record| record.len() <= MAX_RECORD_LINES);
        let around =
            found.saturating_sub(CONTEXT_LINES)..lines.len().min(found + CONTEXT_LINES + 1);
        is_shown[record.unwrap_or(around)].fill(true);
    }
    for index in (0..lines.len()).rev() {
        if let Some(parent) = parents[index].filter(|_| is_shown[index]) {
            is_shown[parent] = true;
        }
    }
    lines.iter().zip(is_shown).filter_map(|(line, is_shown)| is_shown.then_some(line)).collect()
}

fn parents(lines: &[Line]) -> Vec<Option<usize>> {
    let mut open: Vec<usize> = Vec::new();
    let parent = |(index, line): (usize, &Line)| {
        open.truncate(open.partition_point(|above| lines[*above].depth < line.depth));
        let parent = open.last().copied();
        open.push(index);
        parent
    };
    lines.iter().enumerate().map(parent).collect()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    fn found(lines: &[Line], text: &str) -> String {
        let shown = with_context(lines, &matches(lines, text));
        Vec::from_iter(shown.iter().map(|line| format!("{} {}", line.role, line.name))).join("|")
    }

    #[test]
    fn a_match_comes_with_its_row_and_no_other() {
        let row = |name| {
            [(1, "row", ""), (2, "checkbox", ""), (2, "cell", name), (2, "link", "Edit")]
                .map(|(depth, role, name)| Line::new(depth, role, name))
        };
        let rows = ["Ann", "Bob  Öst", "Cy"].into_iter().flat_map(row);
        let lines = Vec::from_iter([Line::new(0, "table", "")].into_iter().chain(rows));
        assert_eq!(found(&lines, "bob öST"), "table |row |checkbox |cell Bob  Öst|link Edit");
        assert_eq!(matches(&lines, "checkbox").len(), 3);
        assert_eq!(found(&lines, "Dee"), "");
    }

    #[test]
    fn text_is_found_across_inline_elements() {
        let lines = ["Sum", "Total:", "42", "EUR"].map(|text| Line::new(0, "text", text));
        assert_eq!(in_names(&lines, "total: 42"), [1]);
        assert_eq!(in_names(&lines, "4 2"), [0; 0]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn each_line_with_the_text_is_shown(
            lines in prop::collection::vec((0..5_usize, "row|text", "[abİß ]{0,6}"), 0..40),
            text in "[abİß]{1,3}",
        ) {
            let lines =
                Vec::from_iter(lines.iter().map(|(depth, role, name)| Line::new(*depth, role, name)));
            let shown = with_context(&lines, &matches(&lines, &text));
            for line in lines.iter().filter(|line| line.name.contains(&text)) {
                prop_assert!(shown.iter().any(|shown| std::ptr::eq(*shown, line)));
            }
        }
    }
}
