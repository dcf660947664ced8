//! The runtime's `Accepts` between a type and its active type, field by field.
//!
//! The plain side may have other type arguments, because a function generic over its floats runs
//! on `Point<Active<M, T>>`, where all other code has `PointAdfTwin<M, T>`.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericParam, Ident, parse_quote};

use super::model::{Field, Model};
use crate::names::{self, local};
use crate::parse::{mentions, predicates, replace_word};

/// The type with its own type arguments, with other ones, or its active type.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Plain,
    Other,
    Active,
}

impl Model {
    pub(super) fn conversions(&self) -> TokenStream {
        let mut pairs = vec![(Form::Plain, Form::Other)];
        if self.holds_floats() {
            pairs.extend([(Form::Active, Form::Active), (Form::Other, Form::Active)]);
        }
        if !self.varied().is_empty() {
            pairs.push((Form::Active, Form::Other));
        }
        pairs.into_iter().map(|(from, to)| self.conversion(from, to)).collect()
    }

    /// The type parameters that may differ. Bounds on a recursive field would never be proved.
    fn varied(&self) -> &[Ident] {
        if self.fields().any(|field| field.is_recursive) { &[] } else { &self.float_parameters }
    }

    fn is_varied(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens.to_token_stream(), &|word| self.varied().contains(word))
    }

    fn other(&self, tokens: &impl ToTokens) -> TokenStream {
        self.varied().iter().fold(tokens.to_token_stream(), |tokens, name| {
            let other = format_ident!("__Other{}", name, span = Span::call_site());
            replace_word(tokens, &name.to_string(), &|_, _| other.to_token_stream())
        })
    }

    fn conversion(&self, from: Form, to: Form) -> TokenStream {
        let (private, value) = (&self.types.private, local("value", 0));
        let has = |form| from == form || to == form;
        let mut generics =
            if has(Form::Active) { self.active_generics() } else { self.generics.clone() };
        if has(Form::Other) {
            for parameter in self.declared.type_params().filter(|it| self.is_varied(&it.ident)) {
                let other = self.other(parameter);
                generics.params.push(GenericParam::Type(parse_quote!(#other)));
            }
            for predicate in
                predicates(&self.declared).filter(|predicate| self.is_varied(predicate))
            {
                let other = self.other(predicate);
                generics.make_where_clause().predicates.push(parse_quote!(#other));
            }
        }
        let type_in = |form, field: &Field| match form {
            Form::Plain => field.ty.to_token_stream(),
            Form::Other => self.other(&field.ty),
            Form::Active => self.active_of(field),
        };
        let mut arms = TokenStream::new();
        for variant in &self.variants {
            let converted = |field: &Field, binding| {
                let (source, target, layout) =
                    (type_in(from, field), type_in(to, field), &field.layout);
                let (bound, converted) = match (from, to) {
                    (Form::Active, Form::Active) => (None, quote!(#binding)),
                    _ if self.is_varied(&field.ty) => (
                        Some(quote!(#target: #private::Accepts<#source>)),
                        quote!(#private::Accepts::<#source>::accept(#binding)),
                    ),
                    (_, Form::Active) => {
                        (None, quote!(#private::Lift::<__M, #layout>::lift(#binding)))
                    }
                    // It holds only if the field has no floats, which would lose their derivatives.
                    (Form::Active, _) => (
                        Some(quote!(for<'__deferred> #source: #private::Fit<#target>)),
                        quote!(#private::Fit::<#target>::fit(#binding)),
                    ),
                    _ => (None, quote!(#binding)),
                };
                (bound, converted)
            };
            let bounds =
                variant.bindings().filter_map(|(field, binding)| converted(field, binding).0);
            generics
                .make_where_clause()
                .predicates
                .extend(bounds.map(|bound| -> syn::WherePredicate { parse_quote!(#bound) }));
            let name = |form| {
                if form == Form::Active {
                    names::active_type(&self.name)
                } else {
                    self.name.clone()
                }
            };
            let (pattern, built) = (
                variant.pattern(&name(from)),
                variant.with(&name(to), |field, binding| converted(field, binding).1),
            );
            arms.extend(quote!(#pattern => #built,));
        }
        let [from, to] = [from, to].map(|form| match form {
            Form::Plain => self.plain(),
            Form::Other => self.other(&self.plain()),
            Form::Active => self.active(),
        });
        let (generics, _, bounds) = generics.split_for_impl();
        quote! {
            #[automatically_derived]
            impl #generics #private::Accepts<#from> for #to #bounds {
                #[inline]
                fn accept(#value: #from) -> Self { match #value { #arms } }
            }
        }
    }
}
