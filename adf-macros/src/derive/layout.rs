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
        let (plain, active) = (&self.name, &names::active_type(&self.name));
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
            seed: converted(plain, active, quote!(seed)),
            unseed: converted(active, plain, quote!(unseed)),
            overwrite: visited(
                quote!(),
                &|layout, field| quote!(#layout::overwrite(#field, #visit);),
            ),
            others: self.copying(),
        };
        let active = self.active();
        let (plain, lifting) = (self.plain_impls(&active, walks), self.lifting(true));
        quote!(#plain #lifting)
    }

    /// A type without floats is its own active type.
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

    fn plain_impls(&self, active: &TokenStream, walks: Walks) -> TokenStream {
        let Walks { count, seed, unseed, overwrite, others } = walks;
        let (runtime, private, plain) = (&self.runtime, &self.types.private, self.plain());
        let (generics, _, bounds) = self.generics.split_for_impl();
        let (value, visit, holds_floats) =
            (local("value", 0), local("visit", 0), self.holds_floats());
        let (primitive, callback) =
            (quote!(#private::core::primitive), quote!(&mut impl #private::core::ops::FnMut));
        let tangent = quote!(<__M as #private::ChainRule>::Tangent);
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
                type Active<__M: #private::Mode> = #active;
                const HOLDS_FLOATS: #primitive::bool = #holds_floats;
                #others

                #[inline]
                fn count(#value: &Self) -> #primitive::usize { #count }
                #[inline]
                fn seed<__M: #private::Mode>(#value: Self, #visit: #callback() -> #tangent) -> #active { #seed }
                #[inline]
                fn unseed<__M: #private::Mode>(#value: #active, #visit: #callback(#tangent)) -> Self { #unseed }
                #[inline]
                fn overwrite(#value: &mut Self, #visit: #callback(#primitive::f64) -> #primitive::f64) { #overwrite }
            }

            #lifting
        }
    }

    fn lifting(&self, is_active_type: bool) -> TokenStream {
        let (private, plain, generics) =
            (&self.types.private, self.plain(), self.active_generics());
        let (generics, _, bounds) = generics.split_for_impl();
        let (layout, option) =
            (quote!(<#plain as #private::Layout>), quote!(#private::core::option::Option));
        let (from, lifted, copied) = match is_active_type {
            true => (self.active(), quote!(self), quote!(#layout::copy_active::<__M>(self))),
            false => (
                plain.clone(),
                quote!(#layout::seed::<__M>(self, &mut || <__M as #private::ChainRule>::CONSTANT)),
                quote!(#layout::copy_plain(self).map(<Self as #private::Lift<__M, Self>>::lift)),
            ),
        };
        quote! {
                    #[automatically_derived]
                    impl #generics #private::Lift<__M, #plain> for #from #bounds {
                        const IS_ACTIVE: #private::core::primitive::bool = #is_active_type;
                        #[inline]
                        fn lift(self) -> #private::ActiveOf<#plain, __M> { #lifted }
                        #[inline]
                        fn lift_copy(&self) -> #option<#private::ActiveOf<#plain, __M>> { #copied }
                    }

        #[automatically_derived]
                    impl #generics #private::HasLayout<__M> for #from #bounds {
                        type Layout = #plain;
                    }
                }
    }
}
