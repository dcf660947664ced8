//! Writes the IR as Rust, which names the mode `__M` and the runtime's hidden module `__adf`.

mod calls;
mod regions;
mod speculation;
mod statements;
mod sweep;

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};

pub(super) use self::calls::as_calls;
pub(super) use self::statements::with_regions;
use super::{Code, Statement};

/// The tokens, with each hole of `code` that they have replaced by its statement.
fn filled(
    tokens: &TokenStream,
    code: &Code,
    print: &mut dyn FnMut(&Statement) -> TokenStream,
) -> TokenStream {
    if code.holes.is_empty() {
        return tokens.clone();
    }
    let printed = code.holes.iter().map(|(name, statement)| (name.to_string(), print(statement)));
    replaced(tokens.clone(), &printed.collect())
}

fn replaced(
    tokens: TokenStream,
    holes: &std::collections::HashMap<String, TokenStream>,
) -> TokenStream {
    let replace = |token: TokenTree| match &token {
        TokenTree::Ident(name) => {
            holes.get(&name.to_string()).cloned().unwrap_or_else(|| token.into())
        }
        TokenTree::Group(group) => {
            let mut rebuilt = Group::new(group.delimiter(), replaced(group.stream(), holes));
            rebuilt.set_span(group.span());
            rebuilt.into_token_stream()
        }
        _ => token.into(),
    };
    tokens.into_iter().map(replace).collect()
}

/// Compares the values of two vertices, of which `check` hears.
fn comparison(
    operator: &syn::BinOp,
    before: &TokenStream,
    [a, b]: [TokenStream; 2],
) -> TokenStream {
    let (values, symbol) =
        (crate::names::local("values", 0), operator.to_token_stream().to_string());
    let span = syn::spanned::Spanned::span(operator);
    quote_spanned!(span=> { #before let #values = #a.compared(#symbol, #b); #values.0 #operator #values.1 })
}

/// The variable of a [`Statement::Bind`], given its numbers.
fn bound(binding: &super::Binding, numbers: &[TokenStream]) -> TokenStream {
    let name = &binding.name;
    match binding.parts {
        Some((delimiter, _)) => {
            let whole = Group::new(delimiter, quote!(#(#numbers,)*));
            quote!(let #name = #whole;)
        }
        None => quote!(let #name = #(#numbers)*;),
    }
}

/// Has a float whose type is left to its context come out as an active number.
pub fn inferred_as_active(value: &TokenStream) -> TokenStream {
    quote!(__adf::core::convert::identity::<__adf::Active<__M, _>>(#value))
}
