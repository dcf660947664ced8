//! The twin of a function that is generic over its floats: the function itself, on active numbers.
//!
//! ```text
//! fn __differentiated<__M: Mode, T: Float + GenericFloat>(via, x: impl Lift<__M, T>, k: T) -> Active<__M, T> {
//!     f::<Active<__M, T>>(x.lift(), k.lift())
//! }
//! ```

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericParam, Type};

use super::Emitter;
use crate::parse::{Kind, Parameter, Passing};

impl Emitter<'_> {
    pub(super) fn generic_body(&self) -> TokenStream {
        let (function, (_, own)) = (self.function, self.receiver());
        let generics =
            function.signature.generics.params.iter().filter_map(|parameter| match parameter {
                GenericParam::Type(syn::TypeParam { ident, .. })
                    if function.types.floats.contains(ident) =>
                {
                    Some(quote!(__adf::Active<__M, #ident>))
                }
                GenericParam::Type(syn::TypeParam { ident, .. })
                | GenericParam::Const(syn::ConstParam { ident, .. }) => Some(quote!(#ident)),
                GenericParam::Lifetime(_) => None,
            });
        let arguments =
            function.parameters.iter().map(|parameter| self.generic_argument(parameter));
        let (owner, name) =
            (function.is_associated.then(|| quote!(Self::)), &function.signature.ident);
        let (result, layout) =
            (crate::names::local("result", 0), function.types.layout(&function.result, false));
        let call = quote!(#owner #name::<#(#generics),*>(#own #(#arguments),*));
        match function.types.holds_named(&function.result) {
            true => quote!(let #result = #call; __adf::Lift::<__M, #layout>::lift(#result)),
            false => call,
        }
    }

    /// A passive parameter shares the type parameter, so its floats become active constants.
    fn generic_argument(&self, Parameter { name, ty, passing, .. }: &Parameter) -> TokenStream {
        let types = &self.function.types;
        if !matches!(passing, Passing::Plain) || !types.names_float_parameter(ty) {
            return quote!(#name);
        }
        let shared = |ty: &Type, items: TokenStream| {
            let referent = types.referent(ty, false);
            quote!(__adf::Share::<__M, #referent>::share(#items))
        };
        let (copy, part) = match types.kind(ty) {
            Kind::Shared(referent) => match types.kind(referent) {
                Kind::Slice(item) => (shared(item, quote!(#name)), quote!(..)),
                _ => (shared(referent, quote!(__adf::core::slice::from_ref(#name))), quote!(0)),
            },
            _ => {
                let layout = types.layout(ty, false);
                return quote!(__adf::Lift::<__M, #layout>::lift(#name));
            }
        };
        quote!(&#copy[#part])
    }

    /// The bound from which a caller infers the type parameter that this input is made of.
    pub(super) fn precision(&self, ty: &Type) -> Option<TokenStream> {
        let (private, types) = (self.private, &self.function.types);
        match types.kind(ty) {
            Kind::Float if types.names_float_parameter(ty) => {
                Some(quote!(+ #private::Precision<__M, #ty>))
            }
            Kind::Slice(item) | Kind::Array(item, _) | Kind::Vec(item) | Kind::Shared(item) => {
                self.precision(item)
            }
            Kind::Wrapper(item) if !quote!(#ty).to_string().contains("Result") => {
                self.precision(item)
            }
            Kind::Tuple(fields) if matches!(fields.len(), 2 | 3) => self.precision(fields[0]),
            _ => None,
        }
    }
}
