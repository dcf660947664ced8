//! The macros of adf. Depend on `adf-runtime`, which re-exports and documents them.
//!
//! A function passes through four stages: [`parse`] reads the options and the signature and
//! simplifies the syntax, [`analyze`] finds what depends on the inputs, [`lower`] rewrites the
//! body, and [`emit`] wraps it in the companion. Only the first two report errors.

#![allow(rustdoc::private_intra_doc_links)]

mod analyze;

#[cfg(test)]
mod corpus;
mod derive;
mod emit;
mod exit;
mod expand;
mod kernel;
mod lower;
mod names;
mod parse;
#[cfg(test)]
mod refusals;

use proc_macro::TokenStream;

/// Generates exact derivatives of a function, a method, or the methods of an `impl` block.
#[proc_macro_attribute]
pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    exit::guarded(item.clone().into(), item.into(), |item| {
        expand::differentiate(options.into(), item)
    })
    .into()
}

/// Lets a struct or an enum be an input, a local, an output or a result of a derivative.
///
/// `#[differentiable(passive)]` on a field leaves its floats out, and
/// `#[differentiable(crate = path)]` on the type says where the runtime is.
#[proc_macro_derive(Differentiable, attributes(differentiable))]
pub fn differentiable(item: TokenStream) -> TokenStream {
    exit::guarded(item.into(), Default::default(), derive::differentiable).into()
}

/// The rest of [`macro@differentiate`] on an `impl` block, once it knows more of its type.
#[doc(hidden)]
#[proc_macro]
pub fn siblings(input: TokenStream) -> TokenStream {
    exit::guarded(input.into(), Default::default(), expand::siblings).into()
}
