//! The runtime's traits, which walk the floats in field order.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::model::{Field, Model};
use crate::names::{self, local};

/// The bodies of the functions of `Layout`, whose parameters are `value0` and `visit0`.
struct Walks {
    count: TokenStream,
    seed: TokenStream,
    unseed: TokenStream,
    overwrite: TokenStream,
    /// The members that have defaults.
    others: TokenStream,
}

impl Model {
    pub(super) fn layout(&self) -> TokenStream {
        let (plain, twin) = (&self.name, &names::type_twin(&self.name));
        let (value, visit) = (local("value", 0), local("visit", 0));
        let converted = |from, to, function: TokenStream| {
            let arms = self.variants.iter().map(|variant| {
                let pattern = variant.pattern(from);
                let built = variant.with(to, |field, binding| {
                    let layout = self.as_layout(field);
                    quote!(#layout::#function::<__M>(#binding, #visit))
                });
                quote!(#pattern => #built)
            });
            quote!(match #value { #(#arms,)* })
        };
        let visited =
            |start: TokenStream, each: &dyn Fn(TokenStream, syn::Ident) -> TokenStream| {
                let arms = self.variants.iter().map(|variant| {
                    let pattern = variant.pattern(plain);
                    let parts =
                        variant.bindings().map(|(field, name)| each(self.as_layout(field), name));
                    quote!(#pattern => { #start #(#parts)* })
                });
                quote!(match #value { #(#arms)* })
            };
        let walks = Walks {
            count: visited(quote!(0), &|layout, field| quote!(+ #layout::count(#field))),
            seed: converted(plain, twin, quote!(seed)),
            unseed: converted(twin, plain, quote!(unseed)),
            overwrite: visited(
                quote!(),
                &|layout, field| quote!(#layout::overwrite(#field, #visit);),
            ),
            others: self.copying(),
        };
        let twin = self.twin();
        let (plain, lifting) = (self.plain_impls(&twin, walks), self.lifting(true));
        quote!(#plain #lifting)
    }

    /// A type without floats is its own twin.
    pub(super) fn floatless_layout(&self) -> TokenStream {
        let value = local("value", 0);
        let (seed, unseed) = (quote!(#value), quote!(#value));
        self.plain_impls(
            &quote!(Self),
            Walks { count: quote!(0), seed, unseed, overwrite: quote!(), others: quote!() },
        )
    }

    /// The field's span puts the blame for a missing layout on its type.
    pub(super) fn as_layout(&self, field: &Field) -> TokenStream {
        let (private, layout) = (&self.types.private, &field.layout);
        quote_spanned!(field.ty.span()=> <#layout as #private::Layout>)
    }

    fn plain_impls(&self, twin: &TokenStream, walks: Walks) -> TokenStream {
        let Walks { count, seed, unseed, overwrite, others } = walks;
        let (runtime, private, plain) = (&self.runtime, &self.types.private, self.plain());
        let (generics, _, bounds) = self.generics.split_for_impl();
        let (value, visit, holds_floats) =
            (local("value", 0), local("visit", 0), self.holds_floats());
        let (primitive, callback) =
            (quote!(#private::core::primitive), quote!(&mut impl #private::core::ops::FnMut));
        let tangent = quote!(<__M as #private::Mode>::Tangent);
        let lifting = self.lifting(false);

        quote! {
            #[automatically_derived]
            impl #generics #runtime::Differentiable for #plain #bounds {}

            #[automatically_derived]
            impl #generics #private::Contents for #plain #bounds {
                const HAS_FLOATS: #primitive::bool = #holds_floats;
            }

            #[automatically_derived]
            impl #generics #private::Layout for #plain #bounds {
                type Plain = Self;
                type Twin<__M: #private::Mode> = #twin;
                const HOLDS_FLOATS: #primitive::bool = #holds_floats;
                #others

                #[inline]
                fn count(#value: &Self) -> #primitive::usize { #count }
                #[inline]
                fn seed<__M: #private::Mode>(#value: Self, #visit: #callback() -> #tangent) -> #twin { #seed }
                #[inline]
                fn unseed<__M: #private::Mode>(#value: #twin, #visit: #callback(#tangent)) -> Self { #unseed }
                #[inline]
                fn overwrite(#value: &mut Self, #visit: #callback(#primitive::f64) -> #primitive::f64) { #overwrite }
            }

            #lifting
        }
    }

    fn lifting(&self, is_twin: bool) -> TokenStream {
        let (private, plain, generics) = (&self.types.private, self.plain(), self.twin_generics());
        let (generics, _, bounds) = generics.split_for_impl();
        let (layout, option) =
            (quote!(<#plain as #private::Layout>), quote!(#private::core::option::Option));
        let (from, lifted, copied) = match is_twin {
            true => (self.twin(), quote!(self), quote!(#layout::copy_twin::<__M>(self))),
            false => (
                plain.clone(),
                quote!(#layout::seed::<__M>(self, &mut || <__M as #private::Mode>::CONSTANT)),
                quote!(#layout::copy_plain(self).map(<Self as #private::Lift<__M, Self>>::lift)),
            ),
        };
        quote! {
                    #[automatically_derived]
                    impl #generics #private::Lift<__M, #plain> for #from #bounds {
                        const IS_TWIN: #private::core::primitive::bool = #is_twin;
                        #[inline]
                        fn lift(self) -> #private::Twin<#plain, __M> { #lifted }
                        #[inline]
                        fn lift_copy(&self) -> #option<#private::Twin<#plain, __M>> { #copied }
                    }

        #[automatically_derived]
                    impl #generics #private::Natural<__M> for #from #bounds {
                        type Layout = #plain;
                    }
                }
    }
}
