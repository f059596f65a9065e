//! Parses YAML into a tree with line numbers. An alias shares its node instead of copying it, so a
//! small file cannot expand into a huge tree.

use std::{
    collections::{HashMap, HashSet},
    rc::Rc,
};

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::{ImportError, LineError};

const MAX_DEPTH: usize = 16;

pub(super) struct Node {
    pub line: usize,
    depth: usize,
    pub value: Value,
}

pub(super) enum Value {
    /// Null is empty text.
    Text(String),
    List(Vec<Rc<Node>>),
    /// Keys and values, alternating.
    Map(Vec<Rc<Node>>),
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            Value::List(_) | Value::Map(_) => None,
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&Node, &Node)> {
        let items = if let Value::Map(items) = &self.value { &items[..] } else { &[] };
        items.as_chunks().0.iter().map(|[key, value]| (&**key, &**value))
    }

    /// The value under `key`, in any letter case, here or in a map merged in with `<<`.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let own = |key: &str| {
            self.entries()
                .find(|(name, _)| {
                    name.text().is_some_and(|name| name.trim().eq_ignore_ascii_case(key))
                })
                .map(|(_, value)| value)
        };
        own(key).or_else(|| match &own("<<")?.value {
            Value::List(maps) => maps
                .iter()
                .flat_map(|map| map.entries())
                .find(|(name, _)| name.text() == Some(key))
                .map(|(_, value)| value),
            _ => own("<<")?.get(key),
        })
    }
}

pub(super) fn parse(text: &str) -> Result<Rc<Node>, LineError> {
    let mut open: Vec<(usize, usize, Vec<Rc<Node>>)> = Vec::new();
    let mut anchors: HashMap<usize, Rc<Node>> = HashMap::new();
    let mut root = None;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            LineError::at(
                error.marker().line(),
                ImportError::InvalidYaml { cause: error.info().to_owned() },
            )
        })?;
        let line = span.start.line();
        let (anchor, node) = match event {
            Event::Scalar(text, style, anchor, _) => {
                let is_null =
                    style == ScalarStyle::Plain && matches!(&*text, "~" | "null" | "Null" | "NULL");
                (
                    anchor,
                    Rc::new(Node {
                        line,
                        depth: 0,
                        value: Value::Text(if is_null { String::new() } else { text.into_owned() }),
                    }),
                )
            }
            Event::Alias(anchor) => (
                0,
                anchors
                    .get(&anchor)
                    .cloned()
                    .ok_or_else(|| LineError::at(line, ImportError::RecursiveAlias))?,
            ),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((line, anchor, Vec::new()));
                continue;
            }
            end @ (Event::SequenceEnd | Event::MappingEnd) => {
                let (line, anchor, items) = open.pop().unwrap_or_default();
                let depth = 1 + items.iter().map(|item| item.depth).max().unwrap_or(0);
                (
                    anchor,
                    Rc::new(Node {
                        line,
                        depth,
                        value: if end == Event::MappingEnd {
                            Value::Map(items)
                        } else {
                            Value::List(items)
                        },
                    }),
                )
            }
            _ => continue,
        };
        if node.depth > MAX_DEPTH {
            return Err(LineError::at(line, ImportError::NestedTooDeeply));
        }
        let mut keys = HashSet::new();
        if let Some((twice, _)) = node
            .entries()
            .find(|(key, _)| key.text().is_some_and(|key| !keys.insert(key.trim().to_lowercase())))
        {
            return Err(LineError::at(
                twice.line,
                ImportError::DuplicateKey { key: twice.text().unwrap_or_default().to_owned() },
            ));
        }
        if anchor != 0 {
            anchors.insert(anchor, Rc::clone(&node));
        }
        match open.last_mut() {
            Some((.., items)) => items.push(node),
            None if node.text() == Some("") => (),
            None if root.is_some() => {
                return Err(LineError::at(node.line, ImportError::SecondDocument));
            }
            None => root = Some(node),
        }
    }
    root.ok_or_else(|| LineError::at(1, ImportError::EmptyFile))
}
