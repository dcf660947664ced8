//! What a companion tells the tangent functions that call it, besides its own tangent function.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Emitter;
use crate::names;
use crate::parse::{Parameter, Passing, has_lifetime};

impl Emitter<'_> {
    /// The variants that callers import: one over their alias of a function that they cannot
    /// instantiate, and one that leads to the tangent function of `grad`.
    pub(super) fn variants(&self) -> TokenStream {
        let plain = self.owner_check().is_none().then_some("__Plain");
        let own = (self.has_variant() && self.of_gradient().is_some()).then_some(names::COMPANION);
        let variants = plain.into_iter().chain(own).map(|name| format_ident!("{name}"));
        quote!(#(#[doc(hidden)] #variants,)*)
    }

    /// Lets a caller find the companion inside a module that has the function's name.
    pub(super) fn alias(&self) -> TokenStream {
        let (visibility, name) = (&self.function.visibility, self.function.companion_name());
        let (alias, conditions) = (names::alias(&self.function.signature.ident), self.inherited());
        quote! {
            #[doc(hidden)]
            #conditions
            #[allow(non_camel_case_types)]
            #visibility type #alias = #name;
        }
    }

    /// The members that override those of the runtime's `Companion`.
    pub(super) fn callee_members(&self) -> TokenStream {
        let (private, head, site) = (self.private, self.head(), self.owner_check());
        let (visibility, constant_reads) = (&self.function.visibility, self.facts.constant_reads);
        let declared = |Parameter { ty, passing, .. }: &Parameter| {
            if matches!(passing, Passing::Value)
                && !self.function.types.is_generic(ty)
                && !has_lifetime(ty)
            {
                let value = quote!(#private::Declared(#private::core::marker::PhantomData));
                (quote!(#private::Declared<#ty>), value)
            } else if matches!(passing, Passing::Slice { .. }) {
                (quote!(#private::OnlyRead), quote!(#private::OnlyRead))
            } else {
                (quote!(#private::Inferred), quote!(#private::Inferred))
            }
        };
        let (types, values): (Vec<_>, Vec<_>) =
            self.function.parameters.iter().map(declared).unzip();
        quote! {
            #site
            #[doc(hidden)]
            #[allow(dead_code)]
            #visibility const __CONSTANT_READS: #private::core::primitive::u64 = #constant_reads;
            #[doc(hidden)]
            #[inline(always)]
            #head __parameters(_: &()) -> (#(#types,)*) { (#(#values,)*) }
        }
    }
}
