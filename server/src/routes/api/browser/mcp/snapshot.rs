//! The text of the tool `snapshot`: the page, and what an agent must know about the part shown.

use browser::Snapshot;

pub const DESCRIPTION: &str = "Read a tab as an accessibility tree. Each element that can be acted \
    on has a ref, which stays valid until the tab loads another page, and each link has its \
    address. On a long page, pass find to get only the matching parts, such as a table's row with \
    its checkbox and links, or ref to get only one form, table or dialog. If the answer is cut, \
    its last line says how to go on.";

pub fn text(Snapshot { url, snapshot, truncated, next_offset, matches }: Snapshot) -> String {
    let mut text = format!("URL: {url}\n");
    text.extend(matches.map(|count| format!("Matches: {count}\n")));
    text += &snapshot;
    match next_offset {
        Some(offset) => text += &i18n::t!("mcp-snapshot-cut", offset = offset.to_string()),
        None if truncated => text += &i18n::t!("mcp-snapshot-page-too-large"),
        None => (),
    }
    text
}
