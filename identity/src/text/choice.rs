//! Parses the name of an enum's variant, with an error that lists the choices.

use std::{fmt::Display, str::FromStr};

use strum::VariantArray;

use super::{Quoted, TextError};
use crate::Result;

/// An enum that people choose from by name, in a form, a flag or a setting.
pub trait Choice: FromStr + VariantArray + Display {
    const KIND: ChoiceKind;
}

/// What a [`Choice`] is called in the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum ChoiceKind {
    Role,
    Scope,
    Status,
    Channel,
    Result,
    Format,
    AuditAction,
}

pub fn parse_choice<T: Choice>(text: &str) -> Result<T> {
    text.trim().parse().map_err(|_| {
        let choices = T::VARIANTS.iter().map(T::to_string).collect::<Vec<_>>().join(", ");
        TextError::UnknownChoice { kind: T::KIND, given: Quoted::new(text), choices }.into()
    })
}
