//! Finds the messages of a Fluent catalogue, and the variables that each one uses.

use std::collections::{BTreeSet, HashMap};

use fluent_syntax::{
    ast::{Entry, Expression, InlineExpression, Message, Pattern, PatternElement},
    parser,
};

pub(crate) struct Catalogue<'a> {
    messages: HashMap<&'a str, Pattern<&'a str>>,
}

impl<'a> Catalogue<'a> {
    pub(crate) fn parse(source: &'a str) -> Result<Self, String> {
        let resource = parser::parse_runtime(source).unwrap_or_else(|(partial, _)| partial);
        let mut messages = HashMap::new();
        for entry in resource.body {
            if let Entry::Junk { content } = entry {
                return Err(format!("this is not Fluent: {content}"));
            }
            if let Entry::Message(Message { id, value: Some(pattern), .. }) = entry
                && messages.insert(id.name, pattern).is_some()
            {
                return Err(format!("the catalogue defines `{}` twice", id.name));
            }
        }
        Ok(Self { messages })
    }

    /// The variables of a message, with those of the messages that it refers to.
    pub(crate) fn variables(&self, id: &str) -> Result<BTreeSet<&'a str>, String> {
        let (mut variables, mut references) = (BTreeSet::new(), vec![id]);
        let mut visited: BTreeSet<&str> = BTreeSet::new();
        while let Some(id) = references.pop() {
            if !visited.insert(id) {
                continue;
            }
            let pattern =
                self.messages.get(id).ok_or_else(|| format!("i18n/locales/en has no `{id}`"))?;
            for expression in inline_expressions(pattern) {
                match expression {
                    InlineExpression::VariableReference { id } => variables.extend([id.name]),
                    InlineExpression::MessageReference { id, .. } => references.push(id.name),
                    _ => {}
                }
            }
        }
        Ok(variables)
    }
}

/// Every `{ ... }` in a pattern, including selectors and what is inside their variants.
fn inline_expressions<'p, 'a>(pattern: &'p Pattern<&'a str>) -> Vec<&'p InlineExpression<&'a str>> {
    let mut found = Vec::new();
    for element in &pattern.elements {
        match element {
            PatternElement::TextElement { .. } => {}
            PatternElement::Placeable { expression: Expression::Inline(inline) } => {
                found.push(inline);
            }
            PatternElement::Placeable { expression: Expression::Select { selector, variants } } => {
                found.push(selector);
                found
                    .extend(variants.iter().flat_map(|variant| inline_expressions(&variant.value)));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_are_found_in_selectors_variants_and_references() {
        let source =
            "outer = { $count ->\n [one] { inner }\n *[other] { $many }\n }\ninner = { $name }";
        let catalogue = Catalogue::parse(source).unwrap();
        assert_eq!(catalogue.variables("outer").unwrap(), ["count", "many", "name"].into());
    }

    #[test]
    fn a_missing_message_is_named() {
        let catalogue = Catalogue::parse("outer = { gone }").unwrap();
        assert_eq!(catalogue.variables("outer").unwrap_err(), "i18n/locales/en has no `gone`");
    }

    #[test]
    fn bad_syntax_and_repeated_ids_are_refused() {
        assert!(Catalogue::parse("a = { $b").err().unwrap().contains("not Fluent"));
        assert!(Catalogue::parse("a = 1\na = 2").err().unwrap().contains("twice"));
    }
}
