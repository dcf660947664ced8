//! The tangent function: the rewritten body, behind a signature that takes any mix of plain and active arguments.
//!
//! ```text
//! fn __differentiated<__M: Mode>(_: Via<__M, impl Sized>, x: &impl Elements<__M, Floats<f64>>, k: impl Lift<__M, f64>)
//!     -> Active<__M, f64>
//! {
//!     let (storage0, x) = x.open();
//!     let k = k.lift();
//!     ..
//! }
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Generics, Ident, Type, WherePredicate, parse_quote};

use super::Emitter;
use crate::names;
use crate::parse::{Form, Kind, Parameter, Passing, Role, Types, has_word, is_named};

impl Emitter<'_> {
    pub(super) fn tangent_fn_name(&self) -> Ident {
        let own = &self.called_name();
        let mut name = match (self.function.is_associated, &self.function.passive_receiver) {
            _ if self.is_renamed_method() => self.member("_twin"),
            (true, Some(_)) => names::method_tangent_fn(own),
            (true, None) => names::function_tangent_fn(own),
            (false, _) if self.is_of_gradient => names::function_tangent_fn(own),
            (false, _) => Ident::new(names::TANGENT_FN, own.span()),
        };
        name.set_span(Span::call_site());
        name
    }

    pub(super) fn tangent_fn(&self) -> TokenStream {
        let (private, head, name, mode) =
            (self.private, self.head(), self.tangent_fn_name(), quote!(__M));
        let generics = self.tangent_fn_generics(parse_quote!(__M: #private::Mode), &mode);
        let (bounds, (receiver, _), result) =
            (&generics.where_clause, self.receiver(), self.tangent_fn_result(&mode));
        let (parameters, prologue): (Vec<_>, TokenStream) = (0..self.function.parameters.len())
            .map(|index| self.tangent_fn_parameter(index))
            .unzip();
        let (site, kept) = (names::local("site", 0), names::results());
        let results = match self.function.types.kind(&self.function.result) {
            Kind::Vec(float) if !self.facts.result_writes.is_empty() => {
                quote!(impl #private::Results<__M, #float>)
            }
            _ => quote!(()),
        };
        let inline = if self.body.is_some_and(|body| body.inlining.is_small) {
            quote!(#[cfg_attr(not(debug_assertions), inline(always))])
        } else {
            quote!(#[inline])
        };
        let body = match self.body {
            None => self.unreachable(),
            Some(body) => {
                let body = if let Some(rule) = &self.function.options.partials {
                    self.stated_rule(rule)
                } else if let Some(matrix) = &self.function.options.jacobian {
                    self.matrix_rule(&matrix.0)
                } else if self.function.is_generic_over_floats() {
                    self.generic_body()
                } else {
                    body.statements.clone()
                };
                let speculation = self.facts.has_temporaries.then(|| self.speculation()).flatten();
                let norms = cfg!(feature = "nalgebra").then(|| quote!(use #private::Norms as _;));
                let body = self.trusted(&body);
                quote! {
                    use #private as __adf;
                    use #private::Floatless as _;
                    #norms
                    use #private::{Answers as _, Companion as _, Meaning as _, NotCopy as _, NotHeld as _, NotLibm as _, ToTangentFn as _, Unshared as _};
                    let #kept = #site.2;
                    #prologue
                    #speculation
                    #body
                }
            }
        };
        let instance = self.site_bound();
        let (pointer, pure) = (self.pointer(), self.purity());
        quote! {
            #[doc(hidden)]
            #inline
            #head #name #generics(#receiver #site: #private::CallSite<__M, impl #instance, #results>, #(#parameters),*) -> #result
            #bounds
            { #body }

            #pointer
            #pure
        }
    }

    /// The generics, in which the bounds of differentiated closures name active floats.
    pub(super) fn tangent_fn_generics(
        &self,
        first: syn::GenericParam,
        mode: &TokenStream,
    ) -> Generics {
        let mut generics = self.generics_with(first);
        if self.is_of_gradient || self.function.parameters.iter().any(|it| it.role == Role::Probed)
        {
            generics.params.insert(0, parse_quote!('__elided));
        }
        let mut activator = self.function.types.activator(mode);
        let active =
            (0..self.function.parameters.len()).filter(|&index| self.is_active_function(index));
        let types: TokenStream =
            active.map(|index| self.function.parameters[index].ty.to_token_stream()).collect();
        // The `T` of `impl Fn(T) -> T` is a float and no closure, so it keeps its own bounds.
        let names: Vec<_> = generics
            .type_params()
            .map(|parameter| parameter.ident.clone())
            .filter(|name| has_word(&types, name) && !self.function.types.floats.contains(name))
            .collect();
        generics
            .type_params_mut()
            .filter(|parameter| names.contains(&parameter.ident))
            .for_each(|parameter| activator.visit_type_param_mut(parameter));
        for predicate in generics.where_clause.iter_mut().flat_map(|clause| &mut clause.predicates)
        {
            if let WherePredicate::Type(predicate) = predicate
                && names.iter().any(|name| is_named(&predicate.bounded_ty, name))
            {
                activator.visit_predicate_type_mut(predicate);
            }
        }
        if self.is_of_gradient {
            generics.make_where_clause().predicates.extend(self.nested_bounds(mode));
        }
        generics
    }

    pub(super) fn is_active_function(&self, index: usize) -> bool {
        let parameter = &self.function.parameters[index];
        matches!(parameter.passing, Passing::Function { .. })
            && (parameter.role == Role::Input || self.facts.active_functions.contains(&index))
    }

    pub(super) fn tangent_fn_result(&self, mode: &TokenStream) -> TokenStream {
        let (types, result) = (&self.function.types, &self.function.result);
        if self.is_of_gradient {
            let gradient = types.active_of_layout(&self.gradient_layout(), mode);
            let value = types.active(result, mode);
            quote!((#value, #gradient))
        } else if self.function.returns_floats() {
            types.active(result, mode)
        } else {
            result.to_token_stream()
        }
    }

    /// The runtime's `Referent` of a parameter, or of its items if it is a slice.
    pub(super) fn referent(&self, parameter: &Parameter) -> TokenStream {
        let types = &self.function.types;
        let described = match &parameter.passing {
            Passing::Exclusive(referent) => match types.kind(referent) {
                Kind::Slice(item) => item,
                _ => referent,
            },
            Passing::Shared(described)
            | Passing::Slice { item: described, .. }
            | Passing::Output { float: described, .. } => described,
            _ => &parameter.ty,
        };
        types.referent(described, parameter.is_trusted())
    }

    /// A parameter's type with all its floats active.
    pub(super) fn active_type(&self, index: usize, mode: &TokenStream) -> TokenStream {
        let (types, parameter) = (&self.function.types, &self.function.parameters[index]);
        let tangent_fn = || types.active_of_layout(&self.referent(parameter), mode);
        let lifetime = lifetime(&parameter.ty);
        match &parameter.passing {
            pointer if pointer.is_aliased_pointer() && self.is_active_function(index) => {
                let (private, ty) = (self.private, &parameter.ty);
                quote!(<#ty as #private::Pointer>::Active<#mode>)
            }
            Passing::Function { .. } if self.is_active_function(index) => {
                let mut ty = parameter.ty.clone();
                types.activator(mode).visit_type_mut(&mut ty);
                ty.into_token_stream()
            }
            Passing::Plain | Passing::Function { .. } => parameter.ty.to_token_stream(),
            _ if types.shows_floats(&parameter.ty) => types.active(&parameter.ty, mode),
            Passing::Value => tangent_fn(),
            passing => {
                let (tangent_fn, mutability) =
                    (tangent_fn(), parameter.is_output().then(|| quote!(mut)));
                match passing {
                    Passing::Slice { .. } => quote!(&#lifetime [#tangent_fn]),
                    Passing::Exclusive(referent)
                        if matches!(types.kind(referent), Kind::Slice(_)) =>
                    {
                        quote!(&#lifetime mut [#tangent_fn])
                    }
                    _ => quote!(&#lifetime #mutability #tangent_fn),
                }
            }
        }
    }

    /// A parameter of the tangent function, and the statements that unpack it.
    pub(super) fn tangent_fn_parameter(&self, index: usize) -> (TokenStream, TokenStream) {
        let (private, types, parameter) =
            (self.private, &self.function.types, &self.function.parameters[index]);
        let Parameter { name, mutability, ty, .. } = parameter;
        let (storage, held, lifetime) =
            (names::storage(index), names::local("held", index), lifetime(ty));
        let is_buffered = self.facts.buffered.contains_key(&index);
        let referent = self.referent(parameter);
        // `impl Trait` allows no elided lifetime, and the name of a passive struct may hide one.
        let bound = match parameter.role {
            Role::Probed => types.with_elided(&quote!('__elided), &referent),
            _ => referent.clone(),
        };
        let precision = self.precision(ty);
        let unsized_bounds = |form: &Form| match form {
            Form::Array(len) if types.is_generic(len) => {
                quote!(+ #private::Length<{ #len }> + ?#private::core::marker::Sized)
            }
            _ => quote!(+ ?#private::core::marker::Sized),
        };
        let (declared, prologue, value) = match (&parameter.passing, types.kind(ty)) {
            (Passing::Plain, Kind::Float) => (
                quote!(impl #private::Passive<#ty>),
                quote!(),
                quote!(__adf::Passive::<#ty>::passive(#name)),
            ),
            (Passing::Plain, Kind::Shared(slice))
                if is_float_slice(slice, types)
                    && !types.kind(&self.function.result).is_reference() =>
            {
                let float = match types.kind(slice) {
                    Kind::Slice(float) => float,
                    _ => slice,
                };
                let bounds = unsized_bounds(&Form::Slice);
                (
                    quote!(&#lifetime (impl #private::PassiveSlice<#float> #bounds)),
                    quote!(),
                    quote!(__adf::PassiveSlice::<#float>::passive(#name)),
                )
            }
            (Passing::Value, _) => (
                quote!(impl #private::Lift<__M, #bound> #precision),
                quote!(),
                quote!(__adf::Lift::<__M, #referent>::lift(#name)),
            ),
            (Passing::Shared(_), _) => (
                quote!(&#lifetime (impl #private::Share<__M, #bound> #precision)),
                quote!(let #held = __adf::Share::<__M, #referent>::share(__adf::core::slice::from_ref(#name));),
                quote!(&#held[0]),
            ),
            (Passing::Slice { item, form }, _) => {
                let bounds = unsized_bounds(form);
                let mut prologue =
                    quote!(let (#storage, #held) = __adf::Elements::<__M, #referent>::open(#name););
                let is_copied = is_buffered || !types.is_small(item);
                prologue.extend(is_copied.then(|| quote!(let #held = __adf::Origin::<__M, #referent>::buffer(#storage, #held);)));
                let value = match form {
                    Form::Array(len) if is_copied => quote!(__adf::array::<_, { #len }>(&#held)),
                    Form::Vec if is_copied => {
                        prologue.extend(
                            quote!(let #held: __adf::Pooled<_> = #held.iter().copied().collect();),
                        );
                        quote!(&*#held)
                    }
                    _ => quote!(&*#held),
                };
                (
                    quote!(&#lifetime (impl #private::Elements<__M, #bound> #precision #bounds)),
                    prologue,
                    value,
                )
            }
            (Passing::Output { float, form }, _) if !(is_buffered && matches!(form, Form::Vec)) => {
                let bounds = unsized_bounds(form);
                let mut prologue =
                    quote!(let (#storage, #held) = __adf::Outputs::<__M, #float>::open(#name););
                prologue.extend(is_buffered.then(
                    || quote!(let mut #held = __adf::Sink::<__M, #float>::load(#storage, #held);),
                ));
                let value = match form {
                    Form::Array(len) if is_buffered => {
                        quote!(__adf::array_mut::<_, { #len }>(&mut #held.items))
                    }
                    _ if is_buffered => quote!(&mut *#held.items),
                    _ => quote!(#held),
                };
                (
                    quote!(&#lifetime mut (impl #private::Outputs<__M, #float> #bounds)),
                    prologue,
                    value,
                )
            }
            _ => {
                if let Some(kept) = self.kept(parameter) {
                    return kept;
                }
                let ty = self.active_type(index, &quote!(__M));
                return (quote!(#mutability #name: #ty), quote!());
            }
        };
        (quote!(#name: #declared), quote!(#prologue let #mutability #name = #value;))
    }

    /// A function pointer to the tangent function, for callers that pass the function by name.
    fn pointer(&self) -> Option<TokenStream> {
        let function = self.function;
        let is_nameable = |parameter: &Parameter| !has_word(&parameter.ty, "impl");
        if function.is_associated
            || !function.signature.generics.params.is_empty()
            || has_word(&function.result, "impl")
            || !function.parameters.iter().all(is_nameable)
        {
            return None;
        }
        let (private, head, tangent_fn, mode) =
            (self.private, self.head(), self.tangent_fn_name(), quote!(__M));
        let types = (0..function.parameters.len()).map(|index| self.active_type(index, &mode));
        let arguments: Vec<_> =
            (0..function.parameters.len()).map(|index| names::local("argument", index)).collect();
        let (result, call) = (
            self.tangent_fn_result(&mode),
            self.trusted(
                &quote!(Self::#tangent_fn(#private::CallSite::<__M, _>::new(()), #(#arguments),*)),
            ),
        );
        Some(quote! {
            #[doc(hidden)]
            #[inline]
            #head __pointer<__M: #private::Mode>(_: #private::CallSite<__M, ()>) -> fn(#(#types),*) -> #result {
                |#(#arguments),*| { #call }
            }
        })
    }
}

fn lifetime(ty: &Type) -> Option<&syn::Lifetime> {
    match ty {
        Type::Reference(reference) => reference.lifetime.as_ref(),
        Type::Group(group) => lifetime(&group.elem),
        _ => None,
    }
}

fn is_float_slice(ty: &Type, types: &Types) -> bool {
    matches!(types.kind(ty), Kind::Slice(item) if matches!(types.kind(item), Kind::Float))
}
