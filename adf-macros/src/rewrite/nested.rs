//! Finds what `owner::grad(..)` calls, where only rustc knows whether `owner` is a companion or a module.
//!
//! A glob imports from both. A companion gives a variant, whose method is the tangent function of its
//! gradient, and a module gives its function. Stand-ins remain for what it does not give:
//!
//! ```text
//! use {unmarked::Of1 as grad, NO_FUNCTION as grad};
//! struct __Companion;
//! { use owner::*;
//!   grad::__call_site(site, &grad).or_gradient(&|a| __Companion.grad__marked_with_differentiate(site, a)) }
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, ExprCall, Ident, Path, PathArguments};

use super::calls::{site, with_mode};
use super::span_of;
use crate::names::{self, COMPANION};

/// Evaluates `inner` where the alias of `grad` names a module's companion, or else `stand_in`.
pub(super) fn with_owner(function: &Path, stand_in: &Ident, inner: &TokenStream) -> TokenStream {
    let owner = owner(function);
    let alias = names::alias(&Ident::new("grad", Span::call_site()));
    quote!({
        use #owner as __Owner;
        {
            use __adf::unmarked::#stand_in as grad;
            { use __Owner::*; #[allow(non_camel_case_types)] type #alias = grad; #inner }
        }
    })
}

/// The first argument of what the alias calls, inside [`with_owner`].
pub(super) fn call_site(call: &ExprCall, alias: &Ident) -> TokenStream {
    let (span, site) = (alias.span(), site(alias.span()));
    let (variant, method) = (Ident::new(COMPANION, span), tangent_fn(span));
    // An argument that does not fit is reported where the user wrote it.
    let name = |(index, argument)| format_ident!("__adf_argument{index}", span = span_of(argument));
    let arguments: Vec<_> = call.args.iter().enumerate().map(name).collect();
    let units = arguments.iter().map(|_| quote!(_: ()));
    let found = quote_spanned! {span=>
        #alias::__call_site(#site, &grad).or_gradient(&|#(#arguments),*| #variant.#method(#site, #(#arguments),*))
    };
    quote!({
        use __adf::{NO_FUNCTION as grad, NotGradient as _};
        #[allow(dead_code)]
        struct #variant;
        #[allow(dead_code)]
        impl #variant { fn #method(self, _: impl __adf::core::marker::Sized, #(#units),*) {} }
        { use __Owner::*; #found }
    })
}

/// A call whose owner is taken for a companion. Its arguments are rewritten.
pub(super) fn direct_call(call: &ExprCall) -> Option<TokenStream> {
    let Expr::Path(function) = &*call.func else { return None };
    let (owner, last) = (owner(&function.path), function.path.segments.last()?);
    let (span, mut generics) = (last.ident.span(), last.arguments.clone());
    if let PathArguments::AngleBracketed(generics) = &mut generics {
        with_mode(generics);
    }
    let (variant, method, site) = (Ident::new(COMPANION, span), tangent_fn(span), site(span));
    let arguments = call.args.iter().map(ToTokens::to_token_stream);
    Some(quote_spanned!(span=> #owner::#variant.#method #generics(#site, #(#arguments),*)))
}

fn tangent_fn(span: Span) -> Ident {
    names::function_tangent_fn(&Ident::new("grad", span))
}

fn owner(function: &Path) -> Path {
    let mut owner = function.clone();
    owner.segments.pop();
    owner.segments.pop_punct();
    owner
}
