//! The tangent function's body for a function that states its own derivatives.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, ExprLit, Lit};

use super::Emitter;
use crate::names::local;
use crate::parse::Rule;

impl Emitter<'_> {
    /// Calls the plain function for the value, and evaluates the user's partials on plain floats.
    pub(super) fn stated_rule(&self, first: &Rule) -> TokenStream {
        let function = self.function;
        let inputs: Vec<_> =
            function.inputs.iter().map(|&index| &function.parameters[index].name).collect();
        let arguments = function.parameters.iter().map(|parameter| &parameter.name);
        let (plain, (_, receiver)) = (self.plain_function(), self.receiver());
        let (actives, value, second) = (local("inputs", 0), local("value", 0), local("second", 0));
        let evaluate = |Rule { result, derivatives }: &Rule, each: fn(&Expr) -> TokenStream| {
            let derivatives = derivatives.elems.iter().map(each);
            quote!({ let #result = #value; [#(#derivatives),*] })
        };
        let span = first.derivatives.bracket_token.span.join();
        let second_partials = match &function.options.second_partials {
            Some(rule) => {
                let all = evaluate(rule, unless_zero);
                quote!(if <__M as __adf::ChainRule>::SECOND_ORDER { &#all } else { &[] })
            }
            None => quote_spanned!(span=> {
                const { __adf::require_first_order::<__M>() };
                &[]
            }),
        };
        let (name, partials) =
            (function.signature.ident.unraw().to_string(), evaluate(first, widened));
        quote_spanned! {span=>
            let #actives = [#(__adf::Cast::<__M, f64>::cast(#inputs)),*];
            #(let #inputs = #inputs.value();)*
            let #value = #plain(#receiver #(#arguments),*);
            let #second: &[_] = #second_partials;
            __adf::stated(#name, #value, #actives, #partials, #second)
        }
    }
}

fn widened(partial: &Expr) -> TokenStream {
    quote!(__adf::Real::widen(#partial))
}

/// Only a literal zero is known to be zero at every point, and so stays out of the pattern.
fn unless_zero(partial: &Expr) -> TokenStream {
    let value = widened(partial);
    match partial {
        Expr::Lit(ExprLit { lit: Lit::Float(float), .. })
            if float.base10_parse().ok() == Some(0.0) =>
        {
            quote!(__adf::core::option::Option::None)
        }
        _ => quote!(__adf::core::option::Option::Some(#value)),
    }
}
