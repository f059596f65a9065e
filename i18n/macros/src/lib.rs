//! The macros of the `i18n` crate. They turn a wrong message id or variable into a compile error.

mod catalogue;

use std::{collections::BTreeSet, sync::LazyLock};

use heck::ToKebabCase;
use proc_macro::TokenStream;
use proc_macro2::{Span, TokenStream as Tokens};
use quote::quote;
use syn::{
    Error, Expr, Field, Ident, ItemEnum, LitStr, Result, Token, Type, Variant,
    parse::{ParseStream, Parser},
};

use catalogue::Catalogue;

const ENGLISH: &str = include_str!(concat!(env!("OUT_DIR"), "/en.ftl"));

/// The text of the English catalogue.
#[doc(hidden)]
#[proc_macro]
pub fn english_source(_: TokenStream) -> TokenStream {
    quote!(#ENGLISH).into()
}

/// A message as a `String`: `t!("greeting", name = "admin")`.
///
/// A variable is a number or a string. `name` alone is short for `name = name`.
#[proc_macro]
pub fn t(input: TokenStream) -> TokenStream {
    expand_t.parse(input).unwrap_or_else(Error::into_compile_error).into()
}

/// Implements `Display` for an enum by giving each variant a message.
///
/// With `#[message(prefix = "token")]`, the variant `NameTaken { name }` has the message
/// `token-name-taken`, which may use `$name`. Integers are Fluent numbers, so they can select a
/// plural; other fields need `Display`.
#[proc_macro_derive(Message, attributes(message))]
pub fn derive_message(input: TokenStream) -> TokenStream {
    syn::parse(input).and_then(expand_message).unwrap_or_else(Error::into_compile_error).into()
}

fn expand_t(input: ParseStream<'_>) -> Result<Tokens> {
    let id: LitStr = input.parse()?;
    let mut arguments: Vec<(String, Tokens)> = Vec::new();
    while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
        let name: Ident = input.parse()?;
        let value: Option<Expr> =
            input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
        arguments.push((name.to_string(), value.map_or(quote!(#name), |value| quote!(#value))));
    }
    let needed = variables_of(&id.value(), id.span())?;
    if needed != arguments.iter().map(|(name, _)| name.as_str()).collect() {
        return Err(Error::new(id.span(), format!("this message takes the variables {needed:?}")));
    }
    Ok(format_call(&id.value(), &arguments))
}

fn expand_message(item: ItemEnum) -> Result<Tokens> {
    let prefix = prefix_of(&item)?;
    let arms: Vec<Tokens> =
        item.variants.iter().map(|variant| match_arm(&prefix, variant)).collect::<Result<_>>()?;
    let name = &item.ident;
    Ok(quote! {
        impl ::std::fmt::Display for #name {
            fn fmt(&self, formatter: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                formatter.write_str(&match self { #(#arms),* })
            }
        }
    })
}

fn prefix_of(item: &ItemEnum) -> Result<String> {
    let mut prefix: Option<String> = None;
    for attribute in item.attrs.iter().filter(|attribute| attribute.path().is_ident("message")) {
        attribute.parse_nested_meta(|meta| {
            if meta.path.is_ident("prefix") {
                prefix = Some(meta.value()?.parse::<LitStr>()?.value());
            }
            Ok(())
        })?;
    }
    prefix.ok_or_else(|| Error::new(item.ident.span(), "add #[message(prefix = \"...\")]"))
}

fn match_arm(prefix: &str, variant: &Variant) -> Result<Tokens> {
    let name = &variant.ident;
    let id = format!("{prefix}-{}", name.to_string().to_kebab_case());
    let (mut fields, mut arguments) = (Vec::new(), Vec::new());
    for variable in variables_of(&id, name.span())? {
        let is_named = |field: &&Field| field.ident.as_ref().is_some_and(|name| name == variable);
        let Field { ident, ty, .. } = variant.fields.iter().find(is_named).ok_or_else(|| {
            Error::new(name.span(), format!("`{id}` uses ${variable}, which is not a field"))
        })?;
        let value = if is_integer(ty) { quote!(*#ident) } else { quote!(#ident.to_string()) };
        fields.push(ident);
        arguments.push((variable.to_owned(), value));
    }
    let text = format_call(&id, &arguments);
    Ok(quote!(Self::#name { #(#fields,)* .. } => #text))
}

fn is_integer(kind: &Type) -> bool {
    const INTEGERS: [&str; 10] =
        ["u8", "u16", "u32", "u64", "usize", "i8", "i16", "i32", "i64", "isize"];
    matches!(kind, Type::Path(kind) if INTEGERS.iter().any(|integer| kind.path.is_ident(integer)))
}

fn variables_of(id: &str, span: Span) -> Result<BTreeSet<&'static str>> {
    static CATALOGUE: LazyLock<std::result::Result<Catalogue<'static>, String>> =
        LazyLock::new(|| Catalogue::parse(ENGLISH));
    let catalogue = CATALOGUE.as_ref().map_err(|problem| Error::new(span, problem))?;
    catalogue.variables(id).map_err(|problem| Error::new(span, problem))
}

fn format_call(id: &str, arguments: &[(String, Tokens)]) -> Tokens {
    let pairs = arguments.iter().map(|(name, value)| quote!((#name, ::i18n::Value::from(#value))));
    quote!(::i18n::format(#id, ::std::vec![#(#pairs),*]))
}
