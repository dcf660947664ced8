//! `grad` and `hessian`, and a gradient in the shape of the inputs.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{WherePredicate, parse_quote};

use super::Emitter;
use super::entries::Entry;
use crate::names::local;
use crate::parse::{Form, Kind, Parameter, Passing, Role};

/// The most inputs whose gradient the runtime can shape when only rustc knows which hold floats.
const MAX_PROBED_INPUTS: usize = 16;

/// How to return a gradient.
struct Shaping {
    ty: TokenStream,
    /// Copies the inputs, before the call takes them.
    templates: TokenStream,
    /// Fills the copies from the variable `slopes`.
    shaped: TokenStream,
    /// Holds if the result is a float, where only rustc can tell.
    bound: Option<WherePredicate>,
}

impl Emitter<'_> {
    pub(super) fn grad(&self) -> Option<Entry> {
        let Shaping { ty, templates, shaped, bound } = self.shaping()?;
        let (private, output, run, (widths, binding)) =
            (self.private, &self.function.result, self.run(), self.widths());
        let (value, slopes) = (local("value", 0), local("slopes", 0));
        let finished =
            |call: TokenStream| quote!({ let (#value, #slopes) = #call; (#value, #shaped) });
        let dense = |lanes: usize, _| finished(quote!(#private::dense_gradient::<#lanes, _>(#run)));
        let sparse = finished(quote!(#private::sparse_gradient(#widths, #run)));
        let call = self.by_size(&widths, |lanes| lanes + 1, dense, sparse);

        Some(Entry {
            name: "grad",
            summary: "and also returns its gradient, in the shape of the inputs.",
            extra_parameters: quote!(),
            result: quote!((#output, #ty)),
            bound,
            body: quote!(#binding #templates #call),
        })
    }

    pub(super) fn hessian(&self) -> Option<Entry> {
        let Shaping { ty, templates, shaped, bound } = self.shaping()?;
        let (private, output, run, (widths, binding)) =
            (self.private, &self.function.result, self.run(), self.widths());
        let slopes = local("slopes", 0);
        let arguments = quote!(#widths, #run, |#slopes| #shaped);
        let sparse = quote!(#private::sparse_hessian(#arguments));
        let dense = |lanes: usize, is_exact: bool| {
            let most = quote!(#private::second_order_lanes(#lanes));
            let fits = match is_exact {
                true => quote!(const { #most == #lanes }),
                false => quote!(#private::few_columns(#widths, #most)),
            };
            quote!(if #fits { #private::dense_hessian::<{ #most }, _, _>(#arguments) } else { #sparse })
        };
        let call = self.by_size(&widths, |lanes| (lanes + 1).pow(2), dense, sparse.clone());
        let runtime = self.function.options.runtime();
        Some(Entry {
            name: "hessian",
            summary: "and also returns its gradient, in the shape of the inputs, and both triangles of its sparse Hessian.",
            extra_parameters: quote!(),
            result: quote!((#output, #ty, #runtime::Jacobian)),
            bound,
            body: quote!(#binding #templates #call),
        })
    }

    /// `None` unless the function returns one float and writes none.
    fn shaping(&self) -> Option<Shaping> {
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
