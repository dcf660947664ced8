//! The tangent function of a function that is generic over its floats: the function itself, on active numbers.
//!
//! ```text
//! fn __differentiated<__M: Mode, T: Float + GenericFloat>(via, x: impl Lift<__M, T>, k: T) -> Active<__M, T> {
//!     f::<Active<__M, T>>(x.lift(), k.lift())
//! }
//! ```

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Type;

use super::Emitter;
use crate::names::local;
use crate::parse::{Kind, Parameter, Passing, receiver_type, replace_self, replace_word};

impl Emitter<'_> {
    pub(super) fn generic_body(&self) -> TokenStream {
        let (function, types) = (self.function, &self.function.types);
        let mut copies = Vec::new();
        let receiver = function
            .passive_receiver
            .iter()
            .map(|it| (it.self_token.to_token_stream(), receiver_type(it), true));
        let parameters =
            function.parameters.iter().map(|Parameter { name, ty, passing, .. }| match passing {
                Passing::Function { .. } => (quote!(#name), syn::parse_quote!(()), false),
                _ => (quote!(#name), ty.clone(), matches!(passing, Passing::Plain)),
            });
        let arguments: Vec<_> = receiver
            .chain(parameters)
            .map(|(name, ty, is_passive)| {
                self.generic_argument(&name, &ty, is_passive, &mut copies)
            })
            .collect();
        let own = self
            .instance(&types.self_type.as_ref().map_or(quote!(Self), ToTokens::to_token_stream));
        let owner = match &function.implemented {
            Some(implemented) => {
                let implemented = self.instance(&implemented.to_token_stream());
                Some(quote!(<#own as #implemented>::))
            }
            None => function.is_associated.then(|| quote!(<#own>::)),
        };
        let (name, generics) =
            (&function.signature.ident, self.instance(&self.generic_arguments()));
        let call = quote!(#owner #name::<#generics>(#(#arguments),*));
        let converted = match types.holds_named(&function.result) {
            true if types.names_float_parameter(&function.result) => {
                quote!(__adf::Accepts::accept(#call))
            }
            true => quote!(__adf::Probe::<__M, _>::new(#call).placed()),
            false => call,
        };
        let ((before, after), result): ((TokenStream, TokenStream), _) =
            (copies.into_iter().unzip(), local("result", 0));
        quote!(#before let #result = #converted; #after #result)
    }

    /// The tokens with an active number for each float parameter.
    fn instance(&self, tokens: &TokenStream) -> TokenStream {
        self.function.types.floats.iter().fold(tokens.clone(), |tokens, float| {
            replace_word(tokens, &float.to_string(), &|_, _| quote!(__adf::Active<__M, #float>))
        })
    }

    /// A passive parameter shares the type parameter, so its floats become active constants. The
    /// active type of a struct becomes the struct itself, with active numbers for its parameter.
    /// `copies` gets the statements that make a mutable copy, and those that write it back.
    fn generic_argument(
        &self,
        name: &TokenStream,
        ty: &Type,
        is_passive: bool,
        copies: &mut Vec<(TokenStream, TokenStream)>,
    ) -> TokenStream {
        let types = &self.function.types;
        if !types.names_float_parameter(ty) || !(is_passive || types.holds_named(ty)) {
            return name.clone();
        }
        let instance = |ty: &Type| {
            let own = types.self_type.to_token_stream();
            self.instance(&replace_self(ty.to_token_stream(), &own))
        };
        match types.kind(ty) {
            Kind::Shared(referent) => {
                let (item, items, part) = match types.kind(referent) {
                    Kind::Slice(item) => (instance(item), name.clone(), quote!(..)),
                    _ => {
                        (instance(referent), quote!(__adf::core::slice::from_ref(#name)), quote!(0))
                    }
                };
                quote!(&__adf::accept_each::<#item, _>(#items)[#part])
            }
            Kind::Exclusive(referent) => {
                let (copy, ty) = (local("copy", copies.len()), instance(referent));
                copies.push((
                    quote!(let mut #copy: #ty = __adf::Accepts::accept(__adf::core::clone::Clone::clone(&*#name));),
                    quote!(*#name = __adf::Accepts::accept(#copy);),
                ));
                quote!(&mut #copy)
            }
            _ => quote!(__adf::Accepts::accept(#name)),
        }
    }

    /// The bound from which a caller infers the type parameter that this input is made of.
    pub(super) fn precision(&self, ty: &Type) -> Option<TokenStream> {
        let (private, types) = (self.private, &self.function.types);
        match types.kind(ty) {
            Kind::Float if types.names_float_parameter(ty) => {
                Some(quote!(+ #private::Precision<__M, #ty>))
            }
            Kind::Slice(item)
            | Kind::Array(item, _)
            | Kind::Vec(item)
            | Kind::Shared(item)
            | Kind::Wrapper(item) => self.precision(item),
            Kind::Tuple(fields) if matches!(fields.len(), 2 | 3) => self.precision(fields[0]),
            _ => None,
        }
    }
}
