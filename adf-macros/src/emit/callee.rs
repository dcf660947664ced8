//! What a companion tells the twins that call it, besides its own twin.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::Emitter;
use crate::names;
use crate::parse::{Parameter, Passing, mentions};

impl Emitter<'_> {
    /// Whether the function's name alone is no value, because rustc could not infer its type.
    fn is_generic(&self) -> bool {
        let signature = &self.function.signature;
        signature.generics.params.len() > signature.generics.lifetimes().count()
            || mentions(signature.inputs.to_token_stream(), &|word| word == "impl")
    }

    /// The variant that callers import over their alias of a generic function.
    pub(super) fn variants(&self) -> Option<TokenStream> {
        self.is_generic().then(|| {
            quote!(
                #[doc(hidden)]
                __Plain
            )
        })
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
        let (private, head, name) = (self.private, self.head(), &self.function.signature.ident);
        let via = (!self.is_generic()).then(|| {
            quote! {
                #[doc(hidden)]
                #[inline(always)]
                #[track_caller]
                #head __via<__M, __P: 'static>(__called: &__P) -> #private::Via<__M, ()> {
                    #private::check_owner(__called, #name);
                    #private::Via::new(())
                }
            }
        });
        let declared = |Parameter { ty, passing, .. }: &Parameter| {
            let has_lifetime = ty.to_token_stream().to_string().contains('\'');
            if matches!(passing, Passing::Value)
                && !self.function.types.is_generic(ty)
                && !has_lifetime
            {
                let value = quote!(#private::Declared(#private::core::marker::PhantomData));
                (quote!(#private::Declared<#ty>), value)
            } else {
                (quote!(#private::Inferred), quote!(#private::Inferred))
            }
        };
        let (types, values): (Vec<_>, Vec<_>) =
            self.function.parameters.iter().map(declared).unzip();
        quote! {
            #via

            #[doc(hidden)]
            #[inline(always)]
            #head __parameters(_: &()) -> (#(#types,)*) { (#(#values,)*) }
        }
    }
}
