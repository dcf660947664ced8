//! `slow_paths`: what the analysis found, with the user's file and lines.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;

use super::Emitter;
use crate::activity::SlowPath;

impl Emitter<'_> {
    pub(super) fn slow_paths(&self) -> TokenStream {
        let (private, head, name) = (self.private, self.head(), self.member("slow_paths"));
        let located = |(span, reason): &SlowPath| quote_spanned!(*span=> __adf::core::concat!(__adf::core::file!(), ":", __adf::core::line!(), ": ", #reason));
        let length = self.body.and_then(|body| body.inlining.length.slowness());
        let length = length.map(|reason| (self.function.signature.ident.span(), reason));
        let lines = length.iter().chain(&self.facts.slow_paths).map(located);
        let summary = format!(
            "The places in `{}` where its derivatives leave the fast path, each as `file:line: reason`.",
            self.function.signature.ident.unraw()
        );
        quote! {
            #[doc = #summary]
            #[inline]
            #head #name() -> &'static [&'static #private::core::primitive::str] {
                use #private as __adf;
                &[#(#lines),*]
            }
        }
    }
}
