//! The refs that snapshots have shown. An element keeps its ref for as long as its page is open.
//!
//! No number is used twice, so a ref from an earlier page cannot hit an element of this one.

use std::collections::{BTreeMap, HashMap};

use identity::Result;
use remote::Locator;

use super::{Page, TabError, element::Element};

/// Past this, the oldest are forgotten.
const MAX_REFS: usize = 50_000;

#[derive(Default)]
pub struct Refs {
    loader_id: String,
    elements: BTreeMap<usize, Element>,
    numbers: HashMap<Element, usize>,
    last_number: usize,
}

impl Refs {
    pub fn forget_other_pages(&mut self, loader_id: &str) {
        if self.loader_id != loader_id {
            let (loader_id, last_number) = (loader_id.to_owned(), self.last_number);
            *self = Self { loader_id, last_number, ..Self::default() };
        }
    }

    pub fn number(&mut self, element: &Element) -> usize {
        if let Some(number) = self.numbers.get(element) {
            return *number;
        }
        if self.elements.len() >= MAX_REFS
            && let Some((_, oldest)) = self.elements.pop_first()
        {
            self.numbers.remove(&oldest);
        }
        self.last_number += 1;
        self.elements.insert(self.last_number, element.clone());
        self.numbers.insert(element.clone(), self.last_number);
        self.last_number
    }
}

impl Page {
    pub(super) fn element_at(&self, at: &Locator) -> Result<Option<Element>> {
        at.element.as_deref().map(|name| self.element(name)).transpose()
    }

    pub(super) fn element(&self, name: &str) -> Result<Element> {
        let refs = self.refs.lock();
        let number = name.trim_start_matches(['@', 'e']).parse().ok();
        let number = number.filter(|number| (1..=refs.last_number).contains(number));
        let element = refs.elements.get(&number.ok_or(TabError::UnknownRef)?);
        Ok(element.ok_or(TabError::StaleElement)?.clone())
    }
}
