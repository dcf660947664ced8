//! The tangent function's body for a function that states its Jacobian.
//!
//! ```text
//! let mut rule = MatrixRule::<__M>::new("solve");
//! let a0 = rule.shared::<Floats<f64>>(a);
//! let mut b0 = rule.exclusive::<Floats<f64>>(b);
//! let (a, b) = (&*a0, &mut *b0);
//! let mut result = solve(a, b);
//! rule.rows::<Floats<f64>>(&mut b0);
//! let b = &*b0;
//! rule.apply::<Opaque<()>, _, _>(&mut result, (), |_, _| the_matrix);
//! rule.close::<Floats<f64>>(b0);
//! result
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{ExprClosure, FnArg, Pat, parse_quote};

use super::Emitter;
use crate::activity::is_overwritten;
use crate::names::{active_self, local};
use crate::parse::{Form, Kind, Passing, Role, has_word, mentions, receiver_type, replace_word};

/// The code for one parameter.
#[derive(Default)]
struct StandIn {
    /// Binds the parameter's name to a plain value.
    open: TokenStream,
    /// Counts an output's rows, and leaves it for the matrix to read.
    rows: TokenStream,
    close: TokenStream,
}

impl Emitter<'_> {
    /// Calls the plain function on plain stand-ins, and multiplies the user's matrix with their tangents.
    pub(super) fn matrix_rule(&self, matrix: &ExprClosure) -> TokenStream {
        let (function, span) = (self.function, matrix.body.span());
        let (rule, result) = (local("rule", 0), local("result", 0));
        let indices = 0..function.parameters.len();
        let stand_ins: Vec<_> = indices.clone().map(|it| self.stand_in(it, span)).collect();
        // Columns are taken in `wrt` order, and rows in the order of the signature.
        let others = indices.filter(|index| !function.inputs.contains(index));
        let open = function.inputs.iter().copied().chain(others).map(|it| &stand_ins[it].open);
        let rows = stand_ins.iter().map(|it| &it.rows);
        let close = stand_ins.iter().map(|it| &it.close);

        let (arguments, patterns) = self.rule_arguments(matrix);
        let (copies, before) = self.values_before(matrix);
        let (layout, finished) = match function.returns_floats() {
            true => {
                let layout = function.types.layout(&function.result, false);
                (layout.clone(), quote!(#rule.result::<#layout>(#result)))
            }
            false => (quote!(__adf::Opaque<_>), quote!(#result)),
        };
        let (name, plain) = (function.signature.ident.unraw().to_string(), self.plain_function());
        let mut matrix = matrix.clone();
        while matrix.inputs.len() < 2 {
            matrix.inputs.push(parse_quote!(_));
        }
        let matrix = match function.types.self_is_active {
            true => replace_word(matrix.into_token_stream(), "self", &|word, starts_path| {
                if starts_path { word.clone() } else { active_self(word.span()) }
                    .into_token_stream()
            }),
            false => matrix.into_token_stream(),
        };
        quote_spanned! {span=>
            const { __adf::refuse_second_order::<__M>() };
            let mut #rule = __adf::MatrixRule::<__M>::new(#name);
            #(#open)*
            #copies
            let mut #result = #plain(#arguments);
            #(#rows)*
            #patterns
            __adf::MatrixRule::apply::<#layout, _, _>(&mut #rule, &mut #result, #before, #matrix);
            #(#close)*
            #finished
        }
    }

    /// `check` reports an output's lost derivative at `span`.
    fn stand_in(&self, index: usize, span: Span) -> StandIn {
        let (function, parameter) = (self.function, &self.function.parameters[index]);
        let (rule, name, held) = (local("rule", 0), &parameter.name, local("plain", index));
        let mut referent = self.referent(parameter);
        let form = match &parameter.passing {
            Passing::Plain | Passing::Function { .. } | Passing::Borrowing => {
                return StandIn::default();
            }
            Passing::Value => {
                let open = quote!(let #name = #rule.value::<#referent>(#name););
                return StandIn { open, ..StandIn::default() };
            }
            // The body needs the `Vec` itself, and may resize it.
            Passing::Slice { form: Form::Vec, .. } | Passing::Output { form: Form::Vec, .. } => {
                referent = quote!(__adf::Floats<__adf::Vec<#referent>>);
                None
            }
            Passing::Slice { form, .. } | Passing::Output { form, .. } => Some(form),
            Passing::Exclusive(it) if matches!(function.types.kind(it), Kind::Slice(_)) => {
                Some(&Form::Slice)
            }
            Passing::Shared(_) | Passing::Exclusive(_) => None,
        };
        let (shared, exclusive) = match form {
            Some(Form::Array(len)) => (
                quote!(__adf::array::<_, { #len }>(&#held)),
                quote!(__adf::array_mut::<_, { #len }>(&mut #held)),
            ),
            Some(_) => (quote!(&*#held), quote!(&mut *#held)),
            None => (quote!(&#held[0]), quote!(&mut #held[0])),
        };
        let items = match (form, parameter.is_output()) {
            (Some(_), _) => quote!(#name),
            (None, true) => quote!(__adf::core::slice::from_mut(#name)),
            (None, false) => quote!(__adf::core::slice::from_ref(#name)),
        };
        if !parameter.is_output() {
            let open = quote!(let #held = #rule.shared::<#referent>(#items); let #name = #shared;);
            return StandIn { open, ..StandIn::default() };
        }
        let opened = if parameter.role == Role::Passive {
            let label = format!("&mut {}", function.declared_name(index));
            let is_overwritten = is_overwritten(parameter, &function.body);
            quote_spanned!(span=> #rule.output::<#referent>(#items, #label, #is_overwritten))
        } else {
            quote!(#rule.exclusive::<#referent>(#items))
        };
        StandIn {
            open: quote!(let mut #held = #opened; let #name = #exclusive;),
            rows: quote!(#rule.rows::<#referent>(&mut #held); let #name = #shared;),
            close: quote!(#rule.close::<#referent>(#held);),
        }
    }

    /// The body's arguments, which are clones where the matrix needs what the body would consume, and
    /// the statements that bind the parameters that are patterns.
    fn rule_arguments(&self, matrix: &ExprClosure) -> (TokenStream, TokenStream) {
        let (function, mut patterns) = (self.function, TokenStream::new());
        let receiver = function.passive_receiver.iter().map(|it| it.self_token.to_token_stream());
        let names = receiver.chain(function.parameters.iter().map(|it| it.name.to_token_stream()));
        let argument = |(input, name): (&FnArg, TokenStream)| {
            let (is_needed, ty) = match input {
                FnArg::Receiver(receiver) => (has_word(matrix, "self"), receiver_type(receiver)),
                FnArg::Typed(input) => {
                    let pattern = &input.pat;
                    let is_needed = mentions(pattern.to_token_stream(), &|word| {
                        word != "mut" && word != "_" && has_word(&matrix.body, word)
                    });
                    if is_needed && !matches!(**pattern, Pat::Ident(_)) {
                        patterns.extend(quote!(let #pattern = #name;));
                    }
                    (is_needed, (*input.ty).clone())
                }
            };
            match is_needed && !function.types.kind(&ty).is_reference() {
                true => quote_spanned!(ty.span()=> __adf::core::clone::Clone::clone(&#name),),
                false => quote!(#name,),
            }
        };
        (function.signature.inputs.iter().zip(names).map(argument).collect(), patterns)
    }

    /// The statements that copy the `&mut` inputs if the matrix wants them, and its second argument.
    fn values_before(&self, matrix: &ExprClosure) -> (TokenStream, TokenStream) {
        let changed = self.function.changed_inputs().filter(|_| matrix.inputs.len() == 2);
        let (names, copies): (Vec<_>, Vec<_>) = changed
            .map(|index| (&self.function.parameters[index].name, local("before", index)))
            .unzip();
        (quote!(#(let #copies = __adf::before_call(&*#names);)*), quote!((#(&#copies),*)))
    }
}
