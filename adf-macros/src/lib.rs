//! The macros of adf. Depend on `adf-runtime`, which re-exports and documents them.
//!
//! A function passes through five stages. [`parse`] reads the options and the signature,
//! [`activity`] finds what depends on the inputs, [`rewrite`] turns scalar code into an IR and
//! changes other Rust in place, [`kernel`] optimises and prints that IR, and [`emit`] wraps the
//! result in the companion. Only the first two report errors.

#![allow(rustdoc::private_intra_doc_links)]

mod activity;

#[cfg(test)]
mod corpus;
mod derive;
mod emit;
mod exit;
mod expand;
mod kernel;
mod names;
mod parse;
#[cfg(test)]
mod refusals;
mod rewrite;
#[cfg(test)]
mod snapshots;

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
