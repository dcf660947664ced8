//! Runs the stages on a function or an `impl` block, and keeps the item whatever goes wrong.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Item, ItemFn};

use crate::analyze::Facts;
use crate::parse::{Function, Options};
use crate::{analyze, blocks, emit, lower, parse};

pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    if let Err(error) = parse::check_size(&item) {
        return keep(item, error);
    }
    match syn::parse2(item.clone()) {
        Ok(Item::Fn(function)) => {
            let companion = companion(options, function);
            quote!(#item #companion)
        }
        Ok(Item::Impl(block)) => blocks::differentiate(&options, &block),
        Ok(_) => {
            let message =
                "`#[differentiate]` goes on a function with a body, or on an `impl` block";
            keep(item, Error::new(proc_macro2::Span::call_site(), message))
        }
        // rustc explains malformed code better.
        Err(_) => item,
    }
}

/// syn writes `::core::compile_error!` with the user's span, which the 2015 edition cannot resolve.
pub fn report(error: Error) -> TokenStream {
    let is_path = |token: &proc_macro2::TokenTree| matches!(&*token.to_string(), ":" | "core");
    error.into_compile_error().into_iter().filter(|token| !is_path(token)).collect()
}

fn keep(mut item: TokenStream, error: Error) -> TokenStream {
    item.extend(report(error));
    item
}

/// What goes beside one function. On an error it has no body, so that its users still compile.
fn companion(options: TokenStream, item: ItemFn) -> TokenStream {
    let mut errors = Vec::new();
    let options = Options::parse(options, &mut errors);
    let mut function = Function::parse(options, item, None, &mut errors);
    let (facts, body) = transform(&mut function, &mut errors);
    let mut tokens = emit::companion(&function, &facts, body);
    tokens.extend(errors.into_iter().map(report));
    tokens
}

/// The facts, and the twin's body unless there are errors.
pub fn transform(function: &mut Function, errors: &mut Vec<Error>) -> (Facts, Option<TokenStream>) {
    let facts = analyze::analyze(function, errors);
    let body = errors.is_empty().then(|| lower::lower(function, &facts));
    (facts, body)
}
