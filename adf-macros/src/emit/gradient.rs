//! The calls for gradients and Hessians, and a gradient in the shape of the inputs.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Ident, WherePredicate, parse_quote};

use super::Emitter;
use super::entries::{DISPATCHER, Entry, hygienic};
use crate::names::local;
use crate::parse::{Form, Kind, Parameter, Passing, Role};

/// The most inputs whose gradient the runtime can shape when only rustc knows which hold floats.
const MAX_PROBED_INPUTS: usize = 16;

/// How to return a gradient.
pub(super) struct Shaping {
    ty: TokenStream,
    /// Copies the inputs, before the call takes them.
    pub templates: TokenStream,
    /// Fills the copies from the variable `slopes`.
    pub shaped: TokenStream,
    /// Holds if the result is a float, where only rustc can tell.
    pub bound: Option<WherePredicate>,
}

impl Emitter<'_> {
    /// The hidden function that runs any `Task` of the runtime, in the mode for the number of inputs.
    pub(super) fn dispatcher(&self) -> Entry {
        let (private, run, (widths, binding), task) =
            (self.private, self.run(), self.widths(), local("task", 0));
        let mut call = quote!(#task.many(#widths, #run));
        if let Some((lanes, is_exact)) = self.lanes() {
            let (inputs, floats) =
                (if is_exact { lanes } else { 0 }, self.stack_floats().unwrap_or(quote!(0)));
            let few = quote!(#task.few::<#lanes, { #private::second_order_lanes(#lanes) }, _>(#widths, #run));
            let is_few = (!is_exact)
                .then(|| quote!(&& #private::few_columns(#widths, __T::SIZE.lanes(#lanes))));
            call = quote!(if const { __T::SIZE.fits(#lanes, #inputs, #floats) } #is_few { #few } else { #call });
        }
        Entry {
            name: DISPATCHER,
            summary: "",
            extra_parameters: quote!(#task: __T),
            result: self.function.result.to_token_stream(),
            bound: None,
            body: quote!(#binding #task.check_lengths(#widths); #call),
        }
    }

    fn dispatch(&self, task: TokenStream) -> TokenStream {
        let (private, name, generics, own) =
            (self.private, self.member(DISPATCHER), self.generic_arguments(), self.receiver().1);
        let arguments = self.function.parameters.iter().map(|parameter| &parameter.name);
        quote!(Self::#name::<_, #generics>(#own #(#arguments,)* #private::#task))
    }

    /// `grad` and `hessian`, which return the gradient in the shape of the inputs.
    pub(super) fn shaped_calls(&self) -> Vec<Entry> {
        let Some(Shaping { ty, templates, shaped, bound }) = self.shaping() else {
            return Vec::new();
        };
        let (private, output, (widths, binding)) =
            (self.private, &self.function.result, self.widths());
        let ([value, slopes, matrix], runtime) =
            (["value", "slopes", "matrix"].map(|it| local(it, 0)), self.function.options.runtime());
        let start =
            quote!(#binding #templates let mut #slopes = #private::FlatGradient::new(#widths););
        let grad = self.dispatch(quote!(GradInto(&mut #slopes)));
        let hessian = self.dispatch(quote!(HessianInto(&mut #slopes, &mut #matrix)));
        vec![
            Entry {
                name: "grad",
                summary: "and also returns its gradient, in the shape of the inputs.",
                extra_parameters: quote!(),
                result: quote!((#output, #ty)),
                bound: bound.clone(),
                body: quote!(#start let #value = #grad; (#value, #shaped)),
            },
            Entry {
                name: "hessian",
                summary: "and also returns its gradient, in the shape of the inputs, and both triangles of its sparse Hessian.",
                extra_parameters: quote!(),
                result: quote!((#output, #ty, #runtime::Jacobian)),
                bound,
                body: quote!(#start let mut #matrix = #runtime::Jacobian::default(); let #value = #hessian; (#value, #shaped, #matrix)),
            },
        ]
    }

    /// The calls that write to the caller's buffers.
    pub(super) fn buffer_calls(&self) -> Vec<Entry> {
        let (private, runtime) = (self.private, self.function.options.runtime());
        let floats = quote!([#private::core::primitive::f64]);
        let (read, written, matrix) =
            (&quote!(&#floats), &quote!(&mut #floats), &quote!(&mut #runtime::Jacobian));
        let entry = |name, task, buffers: &[(&str, &TokenStream)], bound, summary| {
            let (names, types): (Vec<_>, Vec<_>) =
                buffers.iter().map(|&(name, ty)| (hygienic(name), ty)).unzip();
            let task = Ident::new(task, Span::call_site());
            Entry {
                name,
                summary,
                extra_parameters: quote!(#(#names: #types),*),
                result: self.function.result.to_token_stream(),
                bound,
                body: self.dispatch(quote!(#task(#(#names),*))),
            }
        };
        let mut entries = vec![
            entry(
                "vjp",
                "Vjp",
                &[("w", read), ("wj", written)],
                None,
                "and writes the product of `w` with its Jacobian to `wj`. Panics if either has the wrong length.",
            ),
            entry(
                "weighted_hessian_into",
                "WeightedHessian",
                &[("w", read), ("hessian", matrix)],
                None,
                "and writes the Hessian of the sum of its rows, each times its weight in `w`, to `hessian`. Panics if `w` has the wrong length.",
            ),
        ];
        if let Some(Shaping { bound, .. }) = self.shaping() {
            entries.extend([
            entry("grad_into", "GradInto", &[("g", written)], bound.clone(), "and writes its flat gradient to `g`. Panics if that has the wrong length."),
            entry("hvp", "Hvp", &[("v", read), ("hv", written)], bound.clone(), "and writes the product of its Hessian with `v` to `hv`. Panics if either has the wrong length."),
            entry("hessian_into", "HessianInto", &[("g", written), ("hessian", matrix)], bound, "and writes its flat gradient to `g` and its Hessian to `hessian`, whose storage and pattern it reuses. Panics if `g` has the wrong length."),
        ]);
        }
        entries
    }

    /// `None` unless the function returns one float and writes none.
    pub(super) fn shaping(&self) -> Option<Shaping> {
        let (function, private, types) = (self.function, self.private, &self.function.types);
        let writes_floats = |parameter: &Parameter| {
            parameter.is_output() && (types.shows_floats(&parameter.ty) || parameter.is_trusted())
        };
        let is_probed =
            function.inputs.iter().any(|&index| function.parameters[index].role == Role::Probed);
        if function.parameters.iter().any(writes_floats)
            || (is_probed && function.inputs.len() > MAX_PROBED_INPUTS)
        {
            return None;
        }
        let output = &function.result;
        let bound = match types.kind(output) {
            Kind::Float => None,
            Kind::Named => Some(parse_quote!(for<'__deferred> #output: #private::OneFloat)),
            _ => return None,
        };

        let (slopes, gradient) = (local("slopes", 0), local("gradient", 0));
        let (mut templates, mut parts, mut part_types) =
            (TokenStream::new(), Vec::new(), Vec::new());
        let (mut list, mut list_type) = (quote!(()), quote!(()));
        for &index in &function.inputs {
            let parameter = &function.parameters[index];
            let (name, referent, template) =
                (&parameter.name, self.referent(parameter), local("template", index));
            let copy = quote!(<#referent as #private::Referent>::template);
            let (ty, layout, copied) = match &parameter.passing {
                Passing::Slice { item, form: Form::Array(len) } => (
                    quote!([#item; #len]),
                    quote!([#referent; #len]),
                    quote!(#private::core::option::Option::Some(*#name)),
                ),
                Passing::Slice { item, .. } => (
                    quote!(#private::Vec<#item>),
                    quote!(#private::Vec<#referent>),
                    quote!(#private::templates::<#referent>(#name)),
                ),
                Passing::Exclusive(slice) if matches!(types.kind(slice), Kind::Slice(_)) => {
                    return None;
                }
                Passing::Shared(ty) | Passing::Exclusive(ty) => {
                    (ty.to_token_stream(), referent.clone(), quote!(#copy(&*#name)))
                }
                Passing::Value => {
                    (parameter.ty.to_token_stream(), referent.clone(), quote!(#copy(&#name)))
                }
                _ => continue,
            };
            templates.extend(quote!(let #template = #copied;));
            let part = quote!(#template.map(|#template| #gradient.shaped::<#layout>(#template)));
            list = quote!(<#referent as #private::Referent>::gather(#list, #part));
            list_type = quote!(<#referent as #private::Referent>::Gathered<#list_type, #ty>);
            parts.push(quote!(#part.unwrap()));
            part_types.push(ty);
        }
        let (ty, shaped) = match is_probed {
            true => (
                types
                    .with_elided(&quote!('static), &quote!(<#list_type as #private::List>::Shaped)),
                quote!(#private::List::shaped(#list)),
            ),
            false => (quote!((#(#part_types),*)), quote!((#(#parts),*))),
        };
        let shaped = quote!({ let mut #gradient = #private::Gradient::new(&#slopes); #shaped });
        Some(Shaping { ty, templates, shaped, bound })
    }
}
