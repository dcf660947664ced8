//! The calls for gradients and Hessians, and a gradient in the shape of the inputs.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{Ident, WherePredicate, parse_quote};

use super::Emitter;
use super::entries::{Entry, hygienic};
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
    pub(super) fn grad(&self) -> Option<Entry> {
        let Shaping { ty, templates, shaped, bound } = self.shaping()?;
        let (private, output, run, (widths, binding)) =
            (self.private, &self.function.result, self.run(), self.widths());
        let (value, slopes) = (local("value", 0), local("slopes", 0));
        let finished =
            |call: TokenStream| quote!({ let (#value, #slopes) = #call; (#value, #shaped) });
        let dense = |lanes: usize, _| finished(quote!(#private::dense_gradient::<#lanes, _>(#run)));
        let sparse = finished(quote!(#private::reverse_gradient(#widths, #run)));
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
        let (output, run, (widths, binding)) = (&self.function.result, self.run(), self.widths());
        let slopes = local("slopes", 0);
        let arguments = quote!(#widths, #run, |#slopes| #shaped);
        let call = self.by_second_order_size(&widths, "hessian", &quote!(_, _), &arguments);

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

    pub(super) fn grad_into(&self) -> Option<Entry> {
        let (private, run, (widths, binding), g) =
            (self.private, self.run(), self.widths(), hygienic("g"));
        let dense = |lanes: usize, _| quote!(#private::dense_gradient_into::<#lanes, _>(#g, #run));
        let call = self.by_size(
            &widths,
            |lanes| lanes + 1,
            dense,
            quote!(#private::reverse_gradient_into(#g, #run)),
        );
        Some(Entry {
            name: "grad_into",
            summary: "and writes its flat gradient to `g`. Panics if that has the wrong length.",
            extra_parameters: quote!(#g: &mut [#private::core::primitive::f64]),
            result: self.function.result.to_token_stream(),
            bound: self.shaping()?.bound,
            body: quote!(#binding #private::require_columns("grad_into", "g", #g.len(), #widths); #call),
        })
    }

    pub(super) fn vjp(&self) -> Entry {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let (w, wj, float) =
            (hygienic("w"), hygienic("wj"), quote!(#private::core::primitive::f64));
        let dense = |lanes: usize, _| quote!(#private::dense_vjp::<#lanes, _>(#w, #wj, #run));
        let call = self.by_size(
            &widths,
            |lanes| lanes + 1,
            dense,
            quote!(#private::reverse_vjp(#w, #wj, #run)),
        );
        Entry {
            name: "vjp",
            summary: "and writes the product of `w` with its Jacobian to `wj`. Panics if either has the wrong length.",
            extra_parameters: quote!(#w: &[#float], #wj: &mut [#float]),
            result: self.function.result.to_token_stream(),
            bound: None,
            body: quote!(#binding #private::require_columns("vjp", "wj", #wj.len(), #widths); #call),
        }
    }

    pub(super) fn hvp(&self) -> Option<Entry> {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let (v, hv, float) =
            (hygienic("v"), hygienic("hv"), quote!(#private::core::primitive::f64));
        let dense = |lanes: usize, _| quote!(#private::dense_hvp::<#lanes, _>(#v, #hv, #run));
        let call = self.by_size(
            &widths,
            |lanes| 2 * lanes + 4,
            dense,
            quote!(#private::reverse_hvp(#v, #hv, #run)),
        );
        Some(Entry {
            name: "hvp",
            summary: "and writes the product of its Hessian with `v` to `hv`. Panics if either has the wrong length.",
            extra_parameters: quote!(#v: &[#float], #hv: &mut [#float]),
            result: self.function.result.to_token_stream(),
            bound: self.shaping()?.bound,
            body: quote! {
                #binding
                #private::require_columns("hvp", "v", #v.len(), #widths);
                #private::require_columns("hvp", "hv", #hv.len(), #widths);
                #call
            },
        })
    }

    pub(super) fn hessian_into(&self) -> Option<Entry> {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let (g, matrix, runtime) =
            (hygienic("g"), hygienic("hessian"), self.function.options.runtime());
        let call = self.by_second_order_size(
            &widths,
            "hessian_into",
            &quote!(_),
            &quote!(#widths, #g, #matrix, #run),
        );
        Some(Entry {
            name: "hessian_into",
            summary: "and writes its flat gradient to `g` and its Hessian to `hessian`, whose storage and pattern it reuses. Panics if `g` has the wrong length.",
            extra_parameters: quote!(#g: &mut [#private::core::primitive::f64], #matrix: &mut #runtime::Jacobian),
            result: self.function.result.to_token_stream(),
            bound: self.shaping()?.bound,
            body: quote!(#binding #private::require_columns("hessian_into", "g", #g.len(), #widths); #call),
        })
    }

    pub(super) fn weighted_hessian_into(&self) -> Entry {
        let (private, run, (widths, binding)) = (self.private, self.run(), self.widths());
        let (w, matrix, runtime) =
            (hygienic("w"), hygienic("hessian"), self.function.options.runtime());
        let call = self.by_second_order_size(
            &widths,
            "weighted_hessian",
            &quote!(_),
            &quote!(#widths, #w, #matrix, #run),
        );
        Entry {
            name: "weighted_hessian_into",
            summary: "and writes the Hessian of the sum of its rows, each times its weight in `w`, to `hessian`. Panics if `w` has the wrong length.",
            extra_parameters: quote!(#w: &[#private::core::primitive::f64], #matrix: &mut #runtime::Jacobian),
            result: self.function.result.to_token_stream(),
            bound: None,
            body: quote!(#binding #call),
        }
    }

    /// Calls the dense or the sparse form of a driver for Hessians, which has these type parameters.
    fn by_second_order_size(
        &self,
        widths: &Ident,
        driver: &str,
        types: &TokenStream,
        arguments: &TokenStream,
    ) -> TokenStream {
        let (private, [dense, sparse]) =
            (self.private, ["dense", "sparse"].map(|it| format_ident!("{it}_{driver}")));
        let sparse = quote!(#private::#sparse(#arguments));
        let dense = |lanes: usize, is_exact: bool| {
            let most = quote!(#private::second_order_lanes(#lanes));
            let fits = match is_exact {
                true => quote!(const { #most == #lanes }),
                false => quote!(#private::few_columns(#widths, #most)),
            };
            quote!(if #fits { #private::#dense::<{ #most }, #types>(#arguments) } else { #sparse })
        };
        self.by_size(widths, |lanes| (lanes + 1).pow(2), dense, sparse.clone())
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
