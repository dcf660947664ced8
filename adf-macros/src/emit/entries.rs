//! The calls that users make. Each is `#[inline]`, so that an unused one generates no machine code.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Generics, Ident, ReturnType, parse_quote};

use super::Emitter;
use crate::names::local;
use crate::parse::{Kind, Passing, Role, has_word};

/// The most inputs, counted at compile time, that get a dense tangent of just their size.
const FIXED_LANES: usize = 16;
/// The lanes of the dense tangent for a number of inputs known only at run time.
pub(super) const FEW_LANES: usize = 8;

pub(super) const DISPATCHER: &str = "__dispatch";

/// One call: what follows the function's own parameters, and its body.
pub(super) struct Entry {
    pub name: &'static str,
    /// Follows the function's name in the first sentence of its documentation.
    pub summary: &'static str,
    pub extra_parameters: TokenStream,
    pub result: TokenStream,
    pub bound: Option<syn::WherePredicate>,
    pub body: TokenStream,
}

impl Emitter<'_> {
    pub(super) fn entries(&self) -> TokenStream {
        let private = self.private;
        let runner = (self.is_callable() && self.body.is_some()).then(|| self.runner());
        let own =
            [self.jacobian(), self.jacobian_into(), self.jvp(), self.check(), self.dispatcher()];
        let entries = own.into_iter().chain(self.shaped_calls()).chain(self.buffer_calls());

        let is_free = |entry: &Entry| !self.function.neighbours.contains(&self.member(entry.name));
        let entries = entries.filter(is_free).map(|entry| self.entry(entry));
        let entries = entries.chain(self.verify());
        let (tangent, slow_paths) = (self.tangent(), self.slow_paths());
        quote! {
            #private::with_std! { #runner #(#entries)* }
            #tangent
            #slow_paths
        }
    }

    /// Whether the user's own arguments are enough to run the tangent function.
    pub(super) fn is_callable(&self) -> bool {
        let mut parameters = self.function.parameters.iter().enumerate();
        parameters.all(|(index, parameter)| {
            !matches!(parameter.passing, Passing::Borrowing) && !self.is_active_function(index)
        })
    }

    pub(super) fn entry(
        &self,
        Entry { name, summary, extra_parameters, result, bound, body }: Entry,
    ) -> TokenStream {
        let (function, private, head) = (self.function, self.private, self.head());
        let (mut generics, documentation) = match name {
            DISPATCHER => {
                (self.generics_with(parse_quote!(__T: #private::Task)), quote!(doc(hidden)))
            }
            _ => {
                let summary = self.summary(summary);
                (function.signature.generics.clone(), quote!(doc = #summary))
            }
        };
        let name = self.member(name);
        generics.make_where_clause().predicates.extend(bound.into_iter().chain(self.has_inputs()));
        if !self.is_callable() {
            // The unused lifetime defers the bound to the call.
            generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(for<'__never> &'__never (): #private::SeesInside));
        }
        let mut parameters: Vec<_> = function
            .parameters
            .iter()
            .map(|parameter| {
                let (name, ty) = (&parameter.name, &parameter.ty);
                quote!(#name: #ty)
            })
            .collect();
        let mut body = if self.is_callable() && self.body.is_some() {
            self.trusted(&body)
        } else {
            self.unreachable()
        };
        if let (Some(receiver), None) = (function.signature.receiver(), &function.passive_receiver)
        {
            let (name, token) = (&function.parameters[0].name, receiver.self_token);
            parameters[0] = receiver.to_token_stream();
            body = quote!(let #name = #token; #body);
        }
        let (bounds, (receiver, _)) = (&generics.where_clause, self.receiver());
        quote! {
            #[#documentation]
            #[inline]
            #[track_caller]
            #head #name #generics(#receiver #(#parameters,)* #extra_parameters) -> #result #bounds { #body }
        }
    }

    /// The bound that some parameter holds floats, if it is only by their types that any might.
    pub(super) fn has_inputs(&self) -> Option<syn::WherePredicate> {
        let (function, private, types) = (self.function, self.private, &self.function.types);
        let has_unknown = function.passive_receiver.is_some()
            || function.parameters.iter().any(|it| !types.is_discrete(&it.ty));
        let mut inputs = function.inputs.iter().map(|&index| &function.parameters[index]);
        let layouts = inputs.try_fold(quote!(()), |rest, input| {
            let referent = self.referent(input);
            (input.role == Role::Probed).then(|| quote!((#referent, #rest)))
        });
        let layouts = types.with_elided(
            &quote!('static),
            &layouts.filter(|_| has_unknown && self.body.is_some())?,
        );
        Some(parse_quote!(for<'__deferred> #layouts: #private::HasInputs))
    }

    fn summary(&self, rest: &str) -> String {
        let function = self.function;
        let inputs: Vec<_> = function
            .inputs
            .iter()
            .map(|&index| format!("`{}`", function.declared_name(index)))
            .collect();
        format!(
            "Calls `{}` {rest}\n\nThe inputs are the floats of: {}.",
            function.signature.ident.unraw(),
            inputs.join(", ")
        )
    }

    /// A closure that runs the tangent function under any driver.
    pub(super) fn run(&self) -> TokenStream {
        let (call, runner, generics, (_, own)) =
            (local("call", 0), self.member("__run"), self.generic_arguments(), self.receiver());
        let arguments = self.function.parameters.iter().map(|parameter| &parameter.name);
        quote!(|#call| Self::#runner::<_, #generics>(#own #call, #(#arguments),*))
    }

    /// Binds the number of floats in each input, and returns the variable.
    pub(super) fn widths(&self) -> (Ident, TokenStream) {
        let (private, types, widths) = (self.private, &self.function.types, local("widths", 0));
        let width = |&index: &usize| {
            let parameter = &self.function.parameters[index];
            let (name, referent) = (&parameter.name, self.referent(parameter));
            let items = match &parameter.passing {
                Passing::Slice { .. } | Passing::Output { .. } => quote!(&#name[..]),
                Passing::Exclusive(slice) if matches!(types.kind(slice), Kind::Slice(_)) => {
                    quote!(&#name[..])
                }
                Passing::Value => quote!(#private::core::slice::from_ref(&#name)),
                _ => quote!(#private::core::slice::from_ref(&*#name)),
            };
            quote!(#private::width::<#referent>(#items))
        };
        let each = self.function.inputs.iter().map(width);
        (widths.clone(), quote!(let #widths: &#private::Widths = &[#(#each),*];))
    }

    /// The lanes of a dense tangent, if the inputs may be few, and whether that is just their number.
    pub(super) fn lanes(&self) -> Option<(usize, bool)> {
        let (types, parameters) = (&self.function.types, &self.function.parameters);
        let counts =
            self.function.inputs.iter().map(|&index| types.float_count(&parameters[index].ty));
        match counts.sum::<Option<usize>>() {
            Some(count) => (count <= FIXED_LANES).then_some((count, true)),
            None => Some((FEW_LANES, false)),
        }
    }

    /// Picks the mode by the number of inputs. A dense number has `extra_words` beside its lanes.
    fn by_size(
        &self,
        widths: &Ident,
        extra_words: usize,
        dense: impl Fn(usize) -> TokenStream,
        sparse: TokenStream,
    ) -> TokenStream {
        let (private, Some((lanes, is_exact))) = (self.private, self.lanes()) else {
            return sparse;
        };
        let is_few = (!is_exact).then(|| quote!(#private::few_columns(#widths, #lanes)));
        let fits = self
            .stack_floats()
            .map(|floats| quote!(const { #private::fits_stack(#floats, #lanes + #extra_words) }));
        let tests: Vec<_> = fits.into_iter().chain(is_few).collect();
        let dense = dense(lanes);
        if tests.is_empty() { dense } else { quote!(if #(#tests)&&* { #dense } else { #sparse }) }
    }

    fn assemble(&self, jacobian: &TokenStream) -> TokenStream {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let dense =
            |lanes: usize| quote!(#private::dense_jacobian::<#lanes, _>(#widths, #jacobian, #run));
        let call = self.by_size(
            &widths,
            1,
            dense,
            quote!(#private::sparse_jacobian(#widths, #jacobian, #run)),
        );
        quote!({ #binding #call })
    }

    fn jacobian(&self) -> Entry {
        let (runtime, output, matrix) =
            (self.function.options.runtime(), &self.function.result, hygienic("jacobian"));
        let (value, into, generics) =
            (local("value", 0), self.member("jacobian_into"), self.generic_arguments());
        let (own, arguments) =
            (self.receiver().1, self.function.parameters.iter().map(|parameter| &parameter.name));
        let call = quote!(Self::#into::<#generics>(#own #(#arguments,)* &mut #matrix));
        let returns_nothing = matches!(self.function.signature.output, ReturnType::Default)
            || output.to_token_stream().to_string() == "()";
        let (result, returned) = match returns_nothing {
            true => (quote!(#runtime::Jacobian), quote!(#matrix)),
            false => (quote!((#output, #runtime::Jacobian)), quote!((#value, #matrix))),
        };
        Entry {
            name: "jacobian",
            summary: "and also returns its sparse Jacobian.",
            extra_parameters: quote!(),
            result,
            bound: None,
            body: quote! {
                let mut #matrix = #runtime::Jacobian::default();
                let #value = #call;
                #returned
            },
        }
    }

    fn jacobian_into(&self) -> Entry {
        let (runtime, matrix) = (self.function.options.runtime(), hygienic("jacobian"));
        Entry {
            name: "jacobian_into",
            summary: "and writes its sparse Jacobian to `jacobian`, whose storage and pattern it reuses.",
            extra_parameters: quote!(#matrix: &mut #runtime::Jacobian),
            result: self.function.result.to_token_stream(),
            bound: None,
            body: self.assemble(&matrix.to_token_stream()),
        }
    }

    fn jvp(&self) -> Entry {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let (v, jv, float) =
            (hygienic("v"), hygienic("jv"), quote!(#private::core::primitive::f64));
        let speculative = self.speculative_jvp(&widths, [&v, &jv]);
        Entry {
            name: "jvp",
            summary: "and writes the product of its Jacobian with `v` to `jv`. Panics if either has the wrong length.",
            extra_parameters: quote!(#v: &[#float], #jv: &mut [#float]),
            result: self.function.result.to_token_stream(),
            bound: None,
            body: quote!(#binding #speculative #private::jvp(#widths, #v, #jv, #run)),
        }
    }

    fn check(&self) -> Entry {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let dense = |lanes: usize| quote!(#private::dense_check::<#lanes, _>(#run));
        let call = self.by_size(&widths, 5, dense, quote!(#private::sparse_check(#widths, #run)));
        let runtime = self.function.options.runtime();
        Entry {
            name: "check",
            summary: "and reports each place where its derivatives became undefined or doubtful.",
            extra_parameters: quote!(),
            result: quote!(#runtime::Report),
            bound: None,
            body: quote!(#binding #call),
        }
    }

    fn tangent(&self) -> TokenStream {
        let (function, private, head, name) =
            (self.function, self.private, self.head(), self.member("tangent"));
        let is_taken = function.types.generics.iter().any(|name| name == "L")
            || has_word(&function.signature, "L");
        let width = Ident::new(if is_taken { "__L" } else { "L" }, Span::call_site());
        let mode = quote!(#private::Inline<{ #width }>);
        let generics: Generics = self.tangent_fn_generics(parse_quote!(const #width: usize), &mode);
        let names: Vec<_> = function.parameters.iter().map(|parameter| &parameter.name).collect();
        let types = (0..names.len()).map(|index| self.active_type(index, &mode));
        let (bounds, (receiver, own), result) =
            (&generics.where_clause, self.receiver(), self.tangent_fn_result(&mode));
        let (tangent_fn, generic_arguments) = (self.tangent_fn_name(), self.generic_arguments());
        let mention = self.mention_in_tangent();
        let body = self.trusted(&quote!(#mention Self::#tangent_fn::<#mode, #generic_arguments>(#own #private::CallSite::new(()), #(#names),*)));
        let summary = self.summary("on `Dual` numbers that the caller has seeded.");
        quote! {
            #[doc = #summary]
            #[inline]
            #head #name #generics(#receiver #(#names: #types),*) -> #result #bounds { #body }
        }
    }
}

/// A parameter's name that cannot clash with one of the user's.
pub(super) fn hygienic(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}
