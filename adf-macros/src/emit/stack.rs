//! Counts the floats in local arrays, so that a call can avoid a tangent that is too wide for the stack.

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::names::local;
use crate::parse::{generic_names, has_word};
use crate::rewrite::local_floats;

/// How many levels of helpers count. The count of a recursive one must end.
const DEPTH: u8 = 4;

impl Emitter<'_> {
    /// The member that counts, in which a length cannot name a parameter of the function.
    pub(super) fn local_floats(&self) -> Option<TokenStream> {
        let (function, private, arrays) = (self.function, self.private, &self.facts.arrays);
        if function.is_associated && !self.may_have_arrays() {
            return None;
        }
        let (visibility, name, depth) =
            (&function.visibility, self.member("__local_floats"), local("depth", 0));
        let (own, inherited) =
            (self.own_floats(false), function.is_associated.then(|| self.inherited()));
        let helpers = arrays.helpers.iter().map(|helper| local_floats(function, helper, &depth));
        Some(quote! {
            #[doc(hidden)]
            #[inline]
            #inherited
            #[allow(dead_code, unused_variables, unused_imports, unused_parens, unused_braces, non_snake_case, deprecated, unused_qualifications)]
            #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
            #visibility const fn #name(#depth: #private::core::primitive::u8) -> #private::core::primitive::usize {
                use #private as __adf;
                let __adf::core::option::Option::Some(#depth) = #depth.checked_sub(1) else { return 0 };
                (#own) #(+ (#helpers))*
            }
        })
    }

    fn may_have_arrays(&self) -> bool {
        !self.facts.arrays.lengths.is_empty() || !self.facts.arrays.helpers.is_empty()
    }

    /// The floats of the arrays whose lengths do or do not name a generic parameter.
    fn own_floats(&self, are_generic: bool) -> TokenStream {
        let (arrays, generics) = (&self.facts.arrays, &self.function.signature.generics);
        let is_generic =
            |length: &TokenStream| generic_names(generics).any(|it| has_word(length, it));
        let chosen =
            arrays.lengths.iter().filter(|lengths| lengths.iter().any(is_generic) == are_generic);
        let sizes: Vec<_> = chosen.map(|lengths| quote!(1usize #(* (#lengths))*)).collect();
        let constants = arrays.constants.iter().filter(|_| !sizes.is_empty());
        quote!({ #(#[allow(dead_code)] #constants)* 0usize #(+ #sizes)* })
    }

    /// Constant code that counts the floats in local arrays, unless there are certainly none.
    pub(super) fn stack_floats(&self) -> Option<TokenStream> {
        let (count, generic) = (self.member("__local_floats"), self.own_floats(true));
        self.may_have_arrays().then(|| quote!(Self::#count(#DEPTH) + #generic))
    }
}
