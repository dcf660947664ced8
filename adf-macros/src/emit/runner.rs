//! The one function that converts the user's arguments, runs the tangent function and collects its rows.
//!
//! ```text
//! fn __run<D: Driver>(call: &mut Call<D>, y: &[f64], dy: &mut [f64]) -> f64 {
//!     let y = call.view::<Floats<f64>>(y);
//!     let mut dy = call.sink(dy);
//!     let result = Self::__differentiated(via, &y, &mut dy.0);
//!     call.close_sink(&mut dy);
//!     call.result::<f64>(result)
//! }
//! ```

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::parse_quote;

use super::Emitter;
use crate::names::local;
use crate::parse::{Form, Kind, Passing, Role};

/// The code for one parameter.
#[derive(Default)]
struct Conversion {
    before: TokenStream,
    argument: TokenStream,
    after: TokenStream,
}

impl Emitter<'_> {
    pub(super) fn runner(&self) -> TokenStream {
        let (function, private, head) = (self.function, self.private, self.head());
        let (call, result) = (local("call", 0), local("result", 0));
        let mut are_all_sinks = true;
        let conversions: Vec<_> = (0..function.parameters.len())
            .map(|index| self.conversion(index, &mut are_all_sinks))
            .collect();
        // Columns are given out in `wrt` order, and rows in the order of the signature.
        let others = (0..conversions.len()).filter(|index| !function.inputs.contains(index));
        let before =
            function.inputs.iter().copied().chain(others).map(|index| &conversions[index].before);
        let arguments = conversions.iter().map(|conversion| &conversion.argument);
        let after = conversions.iter().map(|conversion| &conversion.after);

        let names: Vec<_> = (0..conversions.len()).map(|index| local("argument", index)).collect();
        let types = function.parameters.iter().map(|parameter| &parameter.ty);
        let generics = self.generics_with(parse_quote!(__D: #private::Driver));
        let (bounds, (receiver, own), output) =
            (&generics.where_clause, self.receiver(), &function.result);
        let (name, tangent_fn, generic_arguments) =
            (self.member("__run"), self.tangent_fn_name(), self.generic_arguments());
        let (values, fills_rows) =
            (local("values", 0), are_all_sinks && !self.facts.result_writes.is_empty());
        let finished = if fills_rows {
            quote!(#call.close_results(#values.take(), #result))
        } else if function.returns_floats() {
            let layout = function.types.layout(output, false);
            quote!(#call.result::<#layout>(#result))
        } else {
            result.to_token_stream()
        };
        let (room, results) = match fills_rows {
            true => (
                quote!(let #values = #private::core::cell::Cell::default();),
                quote!(.with_results(#call.results(&#values))),
            ),
            false => Default::default(),
        };
        // A function that is used only through its derivatives is not dead code.
        let plain = self.plain_function();
        let mention = function
            .implemented
            .is_none()
            .then(|| quote!(if false { let _ = #plain(#own #(#names),*); loop {} }));
        // Naming the driver gives each call a tangent function of its own, which is then inlined and sees its seeds.
        let site =
            quote!(#private::CallSite::new(#private::core::marker::PhantomData::<__D>) #results);
        let body = self.trusted(&quote! {
            #mention
            #(#before)*
            #room
            let #result = Self::#tangent_fn::<__D::Mode, #generic_arguments>(#own #site, #(#arguments),*);
            #(#after)*
            #finished
        });
        quote! {
            #[doc(hidden)]
            #[inline]
            #head #name #generics(#receiver #call: impl #private::Calling<__D>, #(#names: #types),*) -> #output #bounds {
                let mut #call = #call;
                let #call = #private::Calling::call(&mut #call);
                #body
            }
        }
    }

    /// `are_all_sinks` says whether the rows so far are known before the tangent function runs.
    fn conversion(&self, index: usize, are_all_sinks: &mut bool) -> Conversion {
        let (private, types, parameter) =
            (self.private, &self.function.types, &self.function.parameters[index]);
        let (call, name, held) = (local("call", 0), local("argument", index), local("held", index));
        let (referent, in_wrt) = (self.referent(parameter), parameter.role != Role::Passive);
        let sized = |form: &Form, slice: TokenStream| match form {
            Form::Array(len) => quote!(#private::Array::<_, { #len }>(#slice)),
            _ => slice,
        };
        let close = quote!(#call.close::<#referent>(&mut #held););
        let is_sink = *are_all_sinks && !in_wrt && !self.facts.buffered.contains_key(&index);
        *are_all_sinks &= !parameter.is_output()
            || (is_sink && matches!(parameter.passing, Passing::Output { .. }));
        let (opened, argument, after) = match &parameter.passing {
            Passing::Value => (quote!(#call.value::<#referent>(#name)), quote!(#held), quote!()),
            Passing::Shared(_) => (
                quote!(#call.shared::<#referent>(#private::core::slice::from_ref(#name))),
                quote!(&#held[0]),
                quote!(),
            ),
            Passing::Slice { item, form } if types.is_small(item) => {
                (sized(form, quote!(#call.view::<#referent>(#name))), quote!(&#held), quote!())
            }
            Passing::Slice { .. } => {
                (quote!(#call.shared::<#referent>(#name)), quote!(&*#held), quote!())
            }
            Passing::Output { form, .. } if is_sink => {
                let sink = sized(form, quote!(&mut #held.0));
                (
                    quote!(#call.sink(#name)),
                    quote!(&mut #sink),
                    quote!(#call.close_sink(&mut #held);),
                )
            }
            Passing::Output { form: Form::Vec, .. } => (
                quote!(#call.resizable(#name, #in_wrt)),
                quote!(&mut *#held),
                quote!(#call.close_resizable(&#held, #name);),
            ),
            Passing::Output { form, .. } => {
                let buffer = sized(form, quote!(&mut *#held));
                (quote!(#call.exclusive::<#referent>(#name, #in_wrt)), quote!(&mut #buffer), close)
            }
            Passing::Exclusive(slice) if matches!(types.kind(slice), Kind::Slice(_)) => {
                (quote!(#call.exclusive::<#referent>(#name, #in_wrt)), quote!(&mut *#held), close)
            }
            Passing::Exclusive(_) => (
                quote!(#call.exclusive::<#referent>(#private::core::slice::from_mut(#name), #in_wrt)),
                quote!(&mut #held[0]),
                close,
            ),
            Passing::Plain | Passing::Function { .. } | Passing::Borrowing => {
                return Conversion { argument: quote!(#name), ..Conversion::default() };
            }
        };
        Conversion { before: quote!(let mut #held = #opened;), argument, after }
    }
}
