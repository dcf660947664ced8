//! Calls of tangent functions and of the runtime.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, GenericArgument, Ident, PathArguments};

use super::conversions::read;
use super::{Rewriter, libraries, nested, operands, span_of};
use crate::activity::{Action, COMPARISONS, Callee, Facts};
use crate::names::{self, TANGENT_FN};

impl Rewriter<'_> {
    /// Rewrites a call of a tangent function, in place if it is a sibling.
    pub(super) fn tangent_fn_call(
        &mut self,
        expr: &mut Expr,
        callee: &Callee,
    ) -> Option<TokenStream> {
        let span = span_of(expr);
        let lost =
            self.facts.lost_arguments.get(&self.facts.node(expr)).map_or(&[][..], Vec::as_slice);
        let has_float_receiver =
            matches!(expr, Expr::MethodCall(call) if self.facts.ty(&call.receiver).is_float());
        operands(expr).into_iter().for_each(|argument| self.visit_expr_mut(argument));
        let mut arguments: Vec<_> = operands(expr).iter().map(ToTokens::to_token_stream).collect();
        let tangent_fn = Ident::new(TANGENT_FN, span);
        match (callee, expr) {
            (Callee::Substitute(companion), _) => {
                if let (true, Some(receiver)) = (has_float_receiver, arguments.first_mut()) {
                    *receiver =
                        quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&(#receiver)));
                }
                let site = site(span);
                Some(quote_spanned!(span=> #companion::#tangent_fn(#site, #(#arguments),*)))
            }
            (Callee::Sibling, Expr::MethodCall(call)) => {
                call.method = names::method_tangent_fn(&call.method);
                call.turbofish.iter_mut().for_each(with_mode);
                call.args.insert(0, Expr::Verbatim(site(span)));
                None
            }
            (Callee::Sibling, Expr::Call(call)) => {
                let Expr::Path(function) = &mut *call.func else { return None };
                let last = function.path.segments.last_mut()?;
                last.ident = names::function_tangent_fn(&last.ident);
                if let PathArguments::AngleBracketed(generics) = &mut last.arguments {
                    with_mode(generics);
                }
                call.args.insert(0, Expr::Verbatim(site(span)));
                None
            }
            (Callee::Function(certainty), Expr::Call(call)) => {
                self.function_call(call, *certainty, lost)
            }
            (Callee::Gradient, Expr::Call(call)) => nested::direct_call(call),
            _ => None,
        }
    }

    /// Rewrites the actions that are one call of the runtime.
    pub(super) fn runtime_call(&mut self, expr: &mut Expr, action: &Action) -> TokenStream {
        let span = span_of(expr);
        let arguments: Vec<_> =
            operands(expr).into_iter().map(|operand| self.tokens(operand)).collect();
        let Some((first, rest)) = arguments.split_first() else { return expr.to_token_stream() };
        let active = |operand: &TokenStream| quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#operand));
        match (action, &*expr) {
            (Action::Method { name, passive }, Expr::Call(call)) if !is_test(name) => {
                let check = libraries::require_library(&call.func, name, arguments.len());
                let value = libraries::with_own_value(&call.func, name, *passive, &arguments);
                quote!({ #check #value })
            }
            (Action::Contains, _) => {
                let (sought, item) = (self.fresh("sought"), self.fresh("item"));
                quote_spanned!(span=> match (&#first, #(#rest)*) {
                    (#item, #sought) => #item.iter().any(|#item| *#item == __adf::Scalar::<__M, _>::active(&#sought)),
                })
            }
            (Action::Method { name, passive }, _) => {
                let compares = COMPARISONS.iter().any(|it| name == it);
                let (receiver, borrow) = (active(first), compares.then(|| quote!(&)));
                let (rest, value) = (rest.iter().map(active), passive.then(|| quote!(.value())));
                quote_spanned!(name.span()=> #receiver.#name(#(#borrow #rest),*) #value)
            }
            (Action::Extend, _) => quote_spanned!(span=> __adf::extend(#(#rest)*, &mut #first)),
            (Action::CastToFloat, Expr::Cast(syn::ExprCast { ty, .. })) => {
                quote_spanned!(span=> __adf::Cast::<__M, #ty>::cast(#first))
            }
            (Action::CastToFloat, Expr::Call(call)) => {
                let Expr::Path(from) = &*call.func else { return first.clone() };
                let float = from.path.segments.iter().rev().nth(1);
                quote_spanned!(span=> __adf::Cast::<__M, #float>::cast(#first))
            }
            (Action::CastToDiscrete, Expr::Cast(syn::ExprCast { ty, as_token, .. })) => {
                quote_spanned!(as_token.span=> __adf::Probe::<__M, _>::new(#first).truncated() as #ty)
            }
            (Action::Fill(parameter), _) => {
                let storage = names::storage(*parameter);
                quote_spanned!(span=> __adf::Sink::<__M, _>::fill(#storage, &mut #first[..], #(#rest)*))
            }
            (Action::ReadEach(parameter), _) => {
                let item = self.fresh("item");
                let element = read(*parameter, &item.to_token_stream(), span);
                quote_spanned!(span=> #first.map(move |#item| #element))
            }
            _ => first.clone(),
        }
    }

    /// `from_fn` or an array's `map`, with a closure that gives an active float.
    pub(super) fn small_array(&mut self, expr: &mut Expr) -> TokenStream {
        let span = span_of(expr);
        let mut operands = operands(expr);
        operands.iter_mut().for_each(|operand| self.visit_expr_mut(operand));
        let inline = quote!(#[cfg_attr(not(debug_assertions), inline(always))]);
        match &operands[..] {
            [array, closure] => {
                quote_spanned!(span=> __adf::array_map(&(#array), #inline #closure))
            }
            closure => {
                let closure = quote!(#inline #(#closure)*);
                match from_fn_length(expr) {
                    Some(len) => {
                        quote_spanned!(span=> __adf::array_from_fn::<__M, _, #len>(#closure))
                    }
                    None => quote_spanned!(span=> __adf::array_from_fn(#closure)),
                }
            }
        }
    }

    /// Makes a struct expression or a turbofish name active types.
    pub(super) fn name_active_types(&self, expr: &mut Expr) {
        match expr {
            Expr::Struct(literal) => self.name_active_type(&mut literal.path),
            Expr::MethodCall(syn::ExprMethodCall { turbofish: Some(types), .. }) => {
                self.function
                    .types
                    .activator(&quote!(__M))
                    .visit_angle_bracketed_generic_arguments_mut(types);
            }
            _ => {}
        }
    }
}

/// Gives active numbers each unknown method, with a bound that fails and says what to do. It also
/// comes before any method that the number has and a float has not, such as `value`.
pub(super) fn refusals(facts: &Facts) -> TokenStream {
    let refusal = |(method, &arity): (&Ident, &usize)| {
        let name = quote::format_ident!("__AdfLacks_{}", method, span = Span::call_site());
        let method =
            Ident::new_raw(&syn::ext::IdentExt::unraw(method).to_string(), Span::call_site());
        let parameters = vec![quote!(_: impl __adf::core::marker::Sized); arity];
        quote! {
            #[allow(non_camel_case_types, dead_code)]
            trait #name: __adf::core::marker::Sized {
                fn #method(self, #(#parameters),*) -> Self where Self: __adf::HasRule { self }
            }
            impl<M: __adf::Mode, F> #name for __adf::Active<M, F> {}
        }
    };
    facts.unknown_methods.iter().map(refusal).collect()
}

/// A tangent function's first argument.
pub(super) fn site(span: Span) -> TokenStream {
    quote_spanned!(span=> __adf::CallSite::<__M, _>::new(()))
}

/// A tangent function has the mode as its first generic parameter, and may have more lifetimes.
pub(super) fn with_mode(generics: &mut syn::AngleBracketedGenericArguments) {
    let own = std::mem::take(&mut generics.args)
        .into_iter()
        .filter(|argument| !matches!(argument, GenericArgument::Lifetime(_)));
    generics.args = std::iter::once(syn::parse_quote!(__M)).chain(own).collect();
}

/// The length in `from_fn::<_, 3, _>(..)`.
pub(super) fn from_fn_length(call: &Expr) -> Option<&GenericArgument> {
    let Expr::Call(call) = call else { return None };
    let Expr::Path(function) = &*call.func else { return None };
    let PathArguments::AngleBracketed(list) = &function.path.segments.last()?.arguments else {
        return None;
    };
    list.args.get(1)
}

/// Whether a method of floats gives no float.
fn is_test(method: &Ident) -> bool {
    method.to_string().starts_with("is_") || method == "classify" || method == "total_cmp"
}
