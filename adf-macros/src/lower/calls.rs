//! Calls of twins and of the runtime.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, GenericArgument, Ident, Path, PathArguments};

use super::conversions::read;
use super::{Lowerer, operands, span_of};
use crate::analyze::{self, Action, Callee};
use crate::names::{self, TWIN};

impl Lowerer<'_> {
    /// Lowers a call of a twin, in place if it is a sibling.
    pub(super) fn twin_call(&mut self, expr: &mut Expr, callee: &Callee) -> Option<TokenStream> {
        let span = span_of(expr);
        let has_float_receiver =
            matches!(expr, Expr::MethodCall(call) if self.facts.shape(&call.receiver).is_float());
        operands(expr).into_iter().for_each(|argument| self.visit_expr_mut(argument));
        let mut arguments: Vec<_> = operands(expr).iter().map(ToTokens::to_token_stream).collect();
        let twin = Ident::new(TWIN, span);
        match (callee, expr) {
            (Callee::Substitute(companion), _) => {
                if let (true, Some(receiver)) = (has_float_receiver, arguments.first_mut()) {
                    *receiver =
                        quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&(#receiver)));
                }
                let via = via(&quote!(()), span);
                Some(quote_spanned!(span=> #companion::#twin(#via, #(#arguments),*)))
            }
            (Callee::Sibling, Expr::MethodCall(call)) => {
                call.method = names::method_twin(&call.method);
                call.turbofish.iter_mut().for_each(with_mode);
                call.args.insert(0, Expr::Verbatim(via(&quote!(()), span)));
                None
            }
            (Callee::Sibling, Expr::Call(call)) => {
                let Expr::Path(function) = &mut *call.func else { return None };
                let last = function.path.segments.last_mut()?;
                last.ident = names::function_twin(&last.ident);
                if let PathArguments::AngleBracketed(generics) = &mut last.arguments {
                    with_mode(generics);
                }
                call.args.insert(0, Expr::Verbatim(via(&quote!(()), span)));
                None
            }
            (Callee::Function { may_be_plain }, Expr::Call(call)) => {
                let Expr::Path(function) = &*call.func else { return None };
                let via =
                    via(&if *may_be_plain { function.to_token_stream() } else { quote!(()) }, span);
                let mut path = function.path.clone();
                let mut generics = std::mem::take(&mut path.segments.last_mut()?.arguments);
                if let PathArguments::AngleBracketed(generics) = &mut generics {
                    with_mode(generics);
                }
                Some(self.on_companion(
                    path,
                    arguments.len(),
                    &quote_spanned!(span=> #twin #generics(#via, #(#arguments),*)),
                ))
            }
            _ => None,
        }
    }

    /// Calls a member of the function's companion, or of the runtime's stand-in if it has none.
    fn on_companion(&self, mut function: Path, arity: usize, member: &TokenStream) -> TokenStream {
        let span = function.segments[0].ident.span();
        if !self.function.is_associated && function.is_ident(&self.function.signature.ident) {
            let companion = self.function.companion_name();
            return quote_spanned!(span=> #companion::#member);
        }
        // An import looks in the enclosing scopes only since the 2018 edition, which this span has.
        let first = &mut function.segments[0].ident;
        if function.leading_colon.is_none() && first != "$crate" {
            first.set_span(span.resolved_at(Span::call_site()));
        }
        quote_spanned!(span=> {
            #[allow(dead_code)]
            type __Callee = __adf::Unmarked<#arity>;
            { use #function as __Callee; __Callee::#member }
        })
    }

    /// A pointer to the twin of a function that is passed by name.
    pub(super) fn pointer(&self, name: &Expr) -> TokenStream {
        let Expr::Path(function) = name else { return name.to_token_stream() };
        let (span, segments) =
            (span_of(name), function.path.segments.iter().map(|segment| &segment.ident));
        let via = via(&quote!(()), span);
        let substitute = self.function.options.using.get(segments);
        let path = substitute.unwrap_or(&function.path);
        match (intrinsic_closure(path), substitute) {
            (Some(closure), _) => closure,
            (None, Some(companion)) => quote_spanned!(span=> #companion::__pointer(#via)),
            (None, None) => {
                self.on_companion(path.clone(), 0, &quote_spanned!(span=> __pointer(#via)))
            }
        }
    }

    /// Lowers the actions that are one call of the runtime.
    pub(super) fn runtime_call(&mut self, expr: &mut Expr, action: &Action) -> TokenStream {
        let span = span_of(expr);
        let arguments: Vec<_> =
            operands(expr).into_iter().map(|operand| self.tokens(operand)).collect();
        let Some((first, rest)) = arguments.split_first() else { return expr.to_token_stream() };
        let active = |operand: &TokenStream| quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#operand));
        match (action, &*expr) {
            (Action::Method { name, passive }, _) => {
                let compares = matches!(
                    &*name.to_string(),
                    "partial_cmp" | "eq" | "ne" | "lt" | "le" | "gt" | "ge"
                );
                let (receiver, borrow) = (active(first), compares.then(|| quote!(&)));
                let (rest, value) = (rest.iter().map(active), passive.then(|| quote!(.value())));
                quote_spanned!(name.span()=> #receiver.#name(#(#borrow #rest),*) #value)
            }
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

    /// Makes a struct expression or a turbofish name the twin's types.
    pub(super) fn name_active_types(&self, expr: &mut Expr) {
        match expr {
            Expr::Struct(literal) => self.name_twin(&mut literal.path),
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

/// A twin's first argument.
fn via(plain: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(span=> __adf::Via::<__M, _>::new(#plain))
}

/// A twin has the mode as its first generic parameter, and may have more lifetimes.
fn with_mode(generics: &mut syn::AngleBracketedGenericArguments) {
    let own = std::mem::take(&mut generics.args)
        .into_iter()
        .filter(|argument| !matches!(argument, GenericArgument::Lifetime(_)));
    generics.args = std::iter::once(syn::parse_quote!(__M)).chain(own).collect();
}

/// A closure on active numbers for a path like `f64::sin` or `libm::pow`.
fn intrinsic_closure(path: &Path) -> Option<TokenStream> {
    let mut segments = path.segments.iter().rev().map(|segment| &segment.ident);
    let (function, owner) = (segments.next()?, segments.next()?.to_string());
    let name = function.to_string();
    let (method, arity) = (1..=3).find_map(|arity| match owner.as_str() {
        "f64" | "f32" => analyze::float_method(&name, arity - 1).map(|_| (&*name, arity)),
        "libm" => analyze::libm(&name, arity).map(|(method, _)| (method, arity)),
        _ => None,
    })?;
    let (method, operands) = (
        Ident::new(method, function.span()),
        (0..arity).map(|index| names::local("operand", index)),
    );
    let operands: Vec<_> = operands.collect();
    let (first, rest) = operands.split_first()?;
    Some(quote_spanned!(function.span()=> |#(#operands: __adf::Active<__M, _>),*| {
        #first.#method(#(#rest),*).with_value(#path(#(#operands.value()),*))
    }))
}
