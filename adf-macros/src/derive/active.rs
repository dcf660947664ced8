//! The active type, with its standard traits and its constructors.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use syn::{Member, Visibility, WherePredicate, parse_quote};

use super::model::{Field, Model, Style, Variant};
use crate::names::{self, local};

impl Model {
    pub(super) fn active_definition(&self) -> TokenStream {
        let (visibility, name, generics) =
            (&self.visibility, names::active_type(&self.name), self.active_generics());
        let bounds = &generics.where_clause;
        let definition = match &self.variants[..] {
            [only @ Variant { name: None, style, .. }] => {
                let fields = self.active_fields(only);
                match style {
                    Style::Named => quote!(struct #name #generics #bounds #fields),
                    _ => quote!(struct #name #generics #fields #bounds;),
                }
            }
            variants => {
                let names = variants.iter().map(|variant| &variant.name);
                let fields = variants.iter().map(|variant| self.active_fields(variant));
                quote!(enum #name #generics #bounds { #(#names #fields),* })
            }
        };
        quote! {
            #[doc(hidden)]
            #[allow(dead_code, non_camel_case_types, non_snake_case, private_bounds, private_interfaces, deprecated)]
            #[allow(missing_copy_implementations, missing_debug_implementations, unused_qualifications)]
            #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
            #visibility #definition
        }
    }

    fn active_fields(&self, variant: &Variant) -> TokenStream {
        let fields = variant.fields.iter().map(|field| {
            let (visibility, ty) = (&field.visibility, self.active_of(field));
            match &field.member {
                Member::Named(name) => quote!(#visibility #name: #ty),
                Member::Unnamed(_) => quote!(#visibility #ty),
            }
        });
        match variant.style {
            Style::Named => quote!({ #(#fields),* }),
            Style::Tuple => quote!((#(#fields),*)),
            Style::Unit => quote!(),
        }
    }

    pub(super) fn active_of(&self, field: &Field) -> TokenStream {
        let layout = self.as_layout(field);
        quote!(#layout::Active<__M>)
    }

    /// A derive cannot see the others, so each impl has a bound that holds where the original has
    /// the trait. Those that compute something call the original's, which may be hand-written.
    pub(super) fn standard_traits(&self) -> TokenStream {
        let (private, plain, name) =
            (&self.types.private, self.plain(), names::active_type(&self.name));
        let (core, other) = (quote!(#private::core), local("other", 0));
        let (clone, own) = (quote!(#core::clone::Clone), local("own", 0));
        let arms = self.variants.iter().map(|variant| {
            let (pattern, copy) = (
                variant.pattern(&name),
                variant.with(&name, |_, field| quote!(#clone::clone(#field))),
            );
            quote!(#pattern => #copy)
        });
        let method = quote! {
            fn clone(&self) -> Self {
                #[allow(unused_imports)]
                use #private::{Floatless as _, Otherwise as _};
                let #own = || match self { #(#arms,)* };
                if const { <#private::Field<#plain>>::IS_COPY || !<#private::Field<#plain>>::IS_CLONE } {
                    return #own();
                }
                #private::cloned::<__M, #plain>(
                    || <#plain as #private::Layout>::copy_active::<__M>(self).unwrap_or_else(#own),
                    |#other| #private::Probe::<(), _>::new(#other).try_clone(),
                )
            }
        };
        let mut impls = self.by_fields(&clone, &method);
        if !self.fields().any(|field| field.is_recursive) {
            impls.extend(self.by_fields(&quote!(#core::marker::Copy), &quote!()));
        }

        let copy = quote!(#private::plain_copy::<__M, #plain>);
        let (eq, ord) = (quote!(#core::cmp::PartialEq), quote!(#core::cmp::PartialOrd));
        let equals = quote!(#private::noted_if_equal::<__M, #plain>);

        let format = |style: TokenStream| {
            let method = quote! {
                fn fmt(&self, #other: &mut #core::fmt::Formatter<'_>) -> #core::fmt::Result {
                    #style::fmt(&#copy(self).0, #other)
                }
            };
            (style.clone(), style, method)
        };
        let forwarded = [
            format(quote!(#core::fmt::Debug)),
            format(quote!(#core::fmt::Display)),
            (
                eq.clone(),
                eq.clone(),
                quote! {
                    #[track_caller]
                    fn eq(&self, #other: &Self) -> #core::primitive::bool {
                        let (#own, #other) = (#copy(self), #copy(#other));
                        #equals(#own.0 == #other.0, #own.0, #own.1 || #other.1)
                    }
                },
            ),
            (
                quote!(#eq<#plain>),
                eq,
                quote! {
                    #[track_caller]
                    fn eq(&self, #other: &#plain) -> #core::primitive::bool {
                        let #own = #copy(self);
                        #equals(#own.0 == *#other, #own.0, #own.1)
                    }
                },
            ),
            (
                ord.clone(),
                ord.clone(),
                quote! {
                    #[track_caller]
                    fn partial_cmp(&self, #other: &Self) -> #core::option::Option<#core::cmp::Ordering> {
                        #private::ordered::<__M, #plain>(#copy(self), #copy(#other), #ord::partial_cmp)
                    }
                },
            ),
            (
                quote!(#core::default::Default),
                quote!(#core::default::Default),
                quote! {
                    fn default() -> Self {
                        #private::Lift::<__M, #plain>::lift(<#plain as #core::default::Default>::default())
                    }
                },
            ),
        ];
        for (implemented, needed, method) in forwarded {
            let bounds =
                [parse_quote!(for<'__deferred> #plain: #needed), parse_quote!(Self: #clone)];
            impls.extend(self.active_impl(&implemented, bounds, &method));
        }
        impls
    }

    /// Implements a trait where all the fields have it.
    fn by_fields(&self, implemented: &TokenStream, items: &TokenStream) -> TokenStream {
        let bounds = self.fields().filter(|field| !field.is_recursive).map(|field| {
            let ty = self.active_of(field);
            parse_quote!(for<'__deferred> #ty: #implemented)
        });
        self.active_impl(implemented, bounds, items)
    }

    fn active_impl(
        &self,
        implemented: &TokenStream,
        bounds: impl IntoIterator<Item = WherePredicate>,
        items: &TokenStream,
    ) -> TokenStream {
        let (active, mut generics) = (self.active(), self.active_generics());
        generics.make_where_clause().predicates.extend(bounds);
        let (generics, _, bounds) = generics.split_for_impl();
        quote!(#[automatically_derived] impl #generics #implemented for #active #bounds { #items })
    }

    /// `Meters(x)` looks like the call of a helper, and `Shape::Circle(r)` like that of an
    /// associated function, so they get the tangent functions that such calls go to.
    pub(super) fn constructors(&self) -> TokenStream {
        let (private, plain, active) = (&self.types.private, self.plain(), self.active());
        let constructor = |variant: &Variant| {
            let name = match &variant.name {
                Some(name) => names::function_tangent_fn(name),
                None => Ident::new(names::TANGENT_FN, Span::call_site()),
            };
            let mut visibilities = variant.fields.iter().map(|field| &field.visibility);
            let visibility = visibilities
                .find(|field| variant.name.is_none() && !matches!(field, Visibility::Public(_)))
                .unwrap_or(&self.visibility);
            let parameters = variant.bindings().map(|(Field { layout, .. }, binding)| {
                quote!(#binding: impl #private::Lift<__M, #layout>)
            });
            let built = variant.with(&names::active_type(&self.name), |Field { layout, .. }, binding| {
                quote!(#private::Lift::<__M, #layout>::lift(#binding))
            });
            quote! {
                #[doc(hidden)]
                #[inline]
                #[allow(dead_code)]
                #visibility fn #name<__M: #private::Mode>(
                    _: #private::CallSite<__M, impl #private::core::marker::Sized>, #(#parameters),*
                ) -> #active { #built }
            }
        };
        let constructors =
            self.variants.iter().filter(|variant| variant.style == Style::Tuple).map(constructor);
        let (generics, _, bounds) = self.generics.split_for_impl();
        quote!(impl #generics #plain #bounds { #(#constructors)* })
    }
}
