//! The twin's body for a function that states its own derivatives.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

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
        let evaluate = |Rule { result, derivatives }: &Rule| {
            let derivatives = derivatives.elems.iter();
            quote!({ let #result = #value; [#(__adf::Real::widen(#derivatives)),*] })
        };
        let span = first.derivatives.bracket_token.span.join();
        let second_partials = match function.options.second_partials.as_ref().map(evaluate) {
            Some(second) => {
                quote!(if <__M as __adf::Mode>::SECOND_ORDER { __adf::core::option::Option::Some(#second) } else { __adf::core::option::Option::None })
            }
            None => quote_spanned!(span=> {
                const { __adf::require_first_order::<__M>() };
                __adf::core::option::Option::None::<[f64; 0]>
            }),
        };
        let (name, partials) = (function.signature.ident.to_string(), evaluate(first));
        quote_spanned! {span=>
            let #actives = [#(__adf::Cast::<__M, f64>::cast(#inputs)),*];
            #(let #inputs = #inputs.value();)*
            let #value = #plain(#receiver #(#arguments),*);
            let #second = #second_partials;
            __adf::stated(#name, #value, #actives, #partials, #second.as_ref().map_or(&[], |all| &all[..]))
        }
    }
}
