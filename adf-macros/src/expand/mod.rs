//! Runs the stages on a function or an `impl` block, and keeps the item whatever goes wrong.

mod block;
mod function;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Item};

pub use self::block::siblings;
use crate::exit::report;
use crate::parse;

pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    if let Err(error) = parse::check_size(&item) {
        return keep(item, error);
    }
    match syn::parse2(item.clone()) {
        Ok(Item::Fn(function)) => {
            let companion = function::companion(options, function);
            quote!(#item #companion)
        }
        Ok(Item::Impl(block)) => block::differentiate(&options, &block),
        Ok(_) => {
            let message =
                "`#[differentiate]` goes on a function with a body, or on an `impl` block";
            keep(item, Error::new(proc_macro2::Span::call_site(), message))
        }
        // rustc explains malformed code better.
        Err(_) => item,
    }
}

fn keep(mut item: TokenStream, error: Error) -> TokenStream {
    item.extend(report(error));
    item
}
