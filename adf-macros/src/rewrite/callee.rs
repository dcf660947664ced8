//! Finds the companion of a function that is called or passed by name.
//!
//! `helper(a, None)` becomes
//!
//! ```text
//! match {
//!     use unmarked::Of2 as __Callee;                  // unless the next line hides it
//!     { use helper as __Callee; use helper as __Plain;
//!       { use __Callee as __adf_of_helper;
//!         { use __Callee::*;                          // a module's own `__adf_of_helper`
//!           (__adf_of_helper::__via(&__Plain), .., __adf_of_helper::__differentiated) } } }
//! } {
//!     (via, parameters, tangent function) => tangent function(via, a, parameters.1.is(None)),
//! }
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Expr, ExprCall, Ident, Path, PathArguments};

use super::calls::{site, with_mode};
use super::{Rewriter, nested, span_of};
use crate::activity::{self, Certainty, Helper, closure_literal};
use crate::names::{self, MAX_ARITY, TANGENT_FN, local};
use crate::parse::Function;

/// How much of what a function's name means is imported.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Companion,
    /// Also what is inside it. A module's items could hide the user's, so no user's code may follow.
    Contents,
    /// Likewise, where the function's owner may itself be a companion.
    Owner,
}

impl Reach {
    /// The most that a path allows.
    fn widest(function: &Path) -> Self {
        if names::may_be_gradient(function) { Self::Owner } else { Self::Contents }
    }
}

impl Rewriter<'_> {
    /// A call of a free function, whose arguments are rewritten.
    pub(super) fn function_call(
        &self,
        call: &ExprCall,
        certainty: Certainty,
        lost: &[(usize, Span)],
    ) -> Option<TokenStream> {
        let Expr::Path(function) = &*call.func else { return None };
        let mut path = function.path.clone();
        let last = path.segments.last_mut()?;
        let (name, mut generics) = (last.ident.clone(), std::mem::take(&mut last.arguments));
        if let PathArguments::AngleBracketed(generics) = &mut generics {
            with_mode(generics);
        }
        let (span, arguments, arity) = (name.span(), call.args.iter(), call.args.len());
        let tangent_fn = Ident::new(TANGENT_FN, span);
        let alias = Ident::new(&names::alias(&name).to_string(), span);
        let mode = site(span);
        let mut first = quote_spanned!(span=> #alias::__call_site(#mode, &__Plain));
        let has_closure = call.args.iter().any(|argument| closure_literal(argument).is_some());
        let reach = match has_closure || !generics.is_none() || arity > MAX_ARITY {
            true => Reach::Contents,
            false => Reach::widest(&path),
        };
        if reach == Reach::Owner {
            first = nested::call_site(call, &alias);
        }
        if let Some((rule, float)) = libm_rule(&path, arity) {
            first = quote_spanned!(span=> __adf::with_libm!(
                __adf::MaybeLibm(#first, &__adf::libm::#name).or_rule::<__adf::core::primitive::#float, _>(#rule).tangent_fn_only(),
                #first.tangent_fn_only()
            ));
        } else if certainty == Certainty::Active {
            first.extend(quote_spanned!(span=> .tangent_fn_only()));
        }
        let refusal = |&(position, span): &(usize, Span)| {
            let message = format!(
                "this comes out of an `Err` or of text, which carry no derivatives, and `{name}` takes floats from it; \
         pass them as numbers, or wrap this in `adf_runtime::constant!(..)` if they are constant"
            );
            let bit = 1u64.checked_shl(position as u32).unwrap_or(0);
            quote_spanned!(span=> const _: () = __adf::core::assert!(#alias::__CONSTANT_READS & #bit == 0, #message);)
        };
        let refusals: TokenStream = lost.iter().map(refusal).collect();
        let found = |tangent_fn: TokenStream| {
            let members =
                quote_spanned!(span=> #refusals (#first, #alias::__parameters(&()), #tangent_fn));
            with_companion(self.function, path.clone(), arity, reach, &members)
        };
        let (found_tangent_fn, site) = (at(span, "tangent_fn"), at(span, "site"));
        let (parameters, arguments) = (local("parameters", 0), quote!(#site, #(#arguments),*));
        // A closure learns its signature only from a callee that is written as a path.
        let call = match has_closure {
            true => {
                let call = quote_spanned!(span=> #alias::#tangent_fn #generics(#arguments));
                let call =
                    with_companion(self.function, path.clone(), arity, Reach::Companion, &call);
                let found = found(TokenStream::new());
                quote_spanned!(span=> match #found { (#site, #parameters,) => #call })
            }
            false => {
                let found = found(quote_spanned!(span=> #alias::#tangent_fn #generics));
                quote_spanned! {span=>
                    match #found { (#site, #parameters, #found_tangent_fn) => #found_tangent_fn(#arguments) }
                }
            }
        };
        Some(match certainty {
            // The analysis takes the result for active, even if the plain function gave it.
            Certainty::MayBeDiscrete => {
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#call).lift())
            }
            _ => call,
        })
    }

    /// What a name that is passed as a value stands for: a pointer to a tangent function, or a constant.
    pub(super) fn pointer(&self, name: &Expr) -> TokenStream {
        let Expr::Path(function) = name else { return name.to_token_stream() };
        let (span, segments) =
            (span_of(name), function.path.segments.iter().map(|segment| &segment.ident));
        let site = site(span);
        let substitute = self.function.options.using.get(segments);
        let path = substitute.unwrap_or(&function.path);
        match (intrinsic_closure(path), substitute, path.segments.last()) {
            (Some(closure), ..) => closure,
            (None, None, Some(last)) => {
                let alias = Ident::new(&names::alias(&last.ident).to_string(), span);
                let named = quote_spanned! {span=> {
                    let _ = #alias::__call_site(#site, &__Plain);
                    __adf::Named(#alias::__pointer(#site), &__Plain)
                }};
                let named = with_companion(self.function, path.clone(), 0, Reach::Contents, &named);
                quote_spanned!(span=> *(&#named).meaning(#site))
            }
            _ => quote_spanned!(span=> #path::__pointer(#site)),
        }
    }
}

/// How many levels of helpers are searched for side effects. The search of a recursive one must end.
pub const HELPER_DEPTH: u8 = 6;

/// Code that tells whether a helper is pure, as far as `depth` levels show, or all.
pub fn is_pure(caller: &Function, helper: &Helper, depth: Option<&Ident>) -> TokenStream {
    let depth = depth.map_or_else(|| quote!(#HELPER_DEPTH), ToTokens::to_token_stream);
    let test = match helper {
        Helper::Function(path, arity) => {
            let alias = path.segments.last().map(|last| names::alias(&last.ident));
            let member = Ident::new(names::IS_PURE, Span::call_site());
            with_companion(
                caller,
                path.clone(),
                *arity,
                Reach::widest(path),
                &quote!(#alias::#member(#depth)),
            )
        }
        Helper::Member(owner, method) => {
            let member = names::purity(method);
            quote!({
                #[allow(dead_code)]
                trait __Unknown { fn #member(_: __adf::core::primitive::u8) -> __adf::core::primitive::bool { false } }
                impl<__T: ?__adf::core::marker::Sized> __Unknown for __T {}
                <#owner>::#member(#depth)
            })
        }
    };
    quote!((#test))
}

/// Constant code that counts the floats in a helper's local arrays, to this depth of its own helpers.
pub fn local_floats(
    caller: &Function,
    (path, arity): &(Path, usize),
    depth: &Ident,
) -> TokenStream {
    let alias = path.segments.last().map(|last| names::alias(&last.ident));
    with_companion(
        caller,
        path.clone(),
        *arity,
        Reach::widest(path),
        &quote!(#alias::__local_floats(#depth)),
    )
}

/// Evaluates `inner` where the function's alias names its companion or a stand-in, and
/// `__Plain` names the function, unless the companion says that it is generic.
fn with_companion(
    caller: &Function,
    mut function: Path,
    arity: usize,
    reach: Reach,
    inner: &TokenStream,
) -> TokenStream {
    let Some(last) = function.segments.last().map(|last| last.ident.clone()) else {
        return inner.clone();
    };
    let alias = names::alias(&last);
    if !caller.is_associated
        && function.is_ident(&caller.signature.ident)
        && let Some(own) = &caller.options.name
    {
        return quote!({ use #last as __Plain; use #own as #alias; { use #own::*; #inner } });
    }
    // An import looks in the enclosing scopes only since the 2018 edition, which this span has.
    let first = &mut function.segments[0].ident;
    if function.leading_colon.is_none() && first != "$crate" {
        first.set_span(first.span().resolved_at(Span::call_site()));
    }
    let stand_in = format_ident!("Of{}", arity.min(MAX_ARITY));
    if reach == Reach::Owner {
        return nested::with_owner(&function, &stand_in, inner);
    }
    // It may be a tuple struct, which has nothing to import.
    let contents = (reach == Reach::Contents && !names::may_be_type(&last)).then(|| {
        quote!(
            use __Callee::*;
        )
    });
    quote!({
        use __adf::unmarked::#stand_in as __Callee;
        {
            use #function as __Callee;
            use #function as __Plain;
            { use __Callee as #alias; { #contents #inner } }
        }
    })
}

/// A variable of the call's own, which errors place at the user's token.
fn at(span: Span, name: &str) -> Ident {
    let mut variable = local(name, 0);
    variable.set_span(variable.span().located_at(span));
    variable
}

/// The rule and the float type of the function in `libm` that a bare name may have been imported from.
fn libm_rule(path: &Path, arity: usize) -> Option<(TokenStream, Ident)> {
    let name = path.get_ident()?;
    let text = name.to_string();
    let float = Ident::new(activity::libm_float(&text, arity)?, name.span());
    let (method, _) = activity::libm(&text, arity)?;
    let function = quote!(__adf::libm::#name);
    let active = quote!(__adf::Active<__M, __adf::core::primitive::#float>);
    Some((rule_closure(&Ident::new(method, name.span()), &function, &active, arity), float))
}

/// A closure on active numbers for a path like `f64::sin` or `libm::pow`.
fn intrinsic_closure(path: &Path) -> Option<TokenStream> {
    let mut segments = path.segments.iter().rev().map(|segment| &segment.ident);
    let (function, owner) = (segments.next()?, segments.next()?.to_string());
    let name = function.to_string();
    let (method, arity) = (1..=3).find_map(|arity| match owner.as_str() {
        "f64" | "f32" => activity::float_method(&name, arity - 1).map(|_| (&*name, arity)),
        "libm" => activity::libm(&name, arity).map(|(method, _)| (method, arity)),
        _ => None,
    })?;
    let (method, active) = (Ident::new(method, function.span()), quote!(__adf::Active<__M, _>));
    Some(rule_closure(&method, &path.to_token_stream(), &active, arity))
}

/// Takes the derivative from the runtime's `method`, and the value from `function`.
fn rule_closure(
    method: &Ident,
    function: &TokenStream,
    active: &TokenStream,
    arity: usize,
) -> TokenStream {
    let operands: Vec<_> = (0..arity).map(|index| local("operand", index)).collect();
    let (first, rest) = (&operands[0], &operands[1..]);
    let derivative = match method == "rem" {
        true => quote_spanned!(method.span()=> (#(#operands)%*)),
        false => quote_spanned!(method.span()=> #first.#method(#(#rest),*)),
    };
    let (result, value) = (local("result", 0), quote!(#function(#(#operands.value()),*)));
    let joined = match method == "sin_cos" {
        true => {
            quote!({ let #result = (#derivative, #value); (#result.0.0.with_value(#result.1.0), #result.0.1.with_value(#result.1.1)) })
        }
        false => quote!(#derivative.with_value(#value)),
    };
    quote_spanned!(method.span()=> |#(#operands: #active),*| #joined)
}
