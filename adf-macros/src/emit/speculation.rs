//! What is emitted for a function that may run twice: first speculatively, and with care if that fails.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Ident, Type};

use super::Emitter;
use crate::activity::{Adjustment, Purity};
use crate::kernel::{Length, MAX_LANES};
use crate::names::{self, local};
use crate::parse::{Form, Kind, Parameter, Passing, Role};
use crate::rewrite::{HELPER_DEPTH, is_pure};

impl Emitter<'_> {
    pub(super) fn purity_name(&self) -> Ident {
        match self.function.is_associated {
            true => names::purity(self.function.companion_name()),
            false => Ident::new(names::IS_PURE, Span::call_site()),
        }
    }

    /// Tells callers whether the function is pure, unless it certainly is not.
    pub(super) fn purity(&self) -> Option<TokenStream> {
        let (private, head, name) = (self.private, self.head(), self.purity_name());
        let (depth, Purity { helpers, proof }) = (local("depth", 0), self.facts.purity.as_ref()?);
        let helpers = helpers.iter().map(|helper| is_pure(self.function, helper, Some(&depth)));
        Some(quote! {
            #[doc(hidden)]
            #[inline]
            #[allow(unused_must_use, path_statements, unused_labels, unused_macros, dead_code, non_upper_case_globals)]
            #head #name(#depth: #private::core::primitive::u8) -> #private::core::primitive::bool {
                use #private as __adf;
                use #private::{Answers as _, Companion as _};
                let #private::core::option::Option::Some(#depth) = #depth.checked_sub(1) else { return false };
                (#proof) #(&& #helpers)*
            }
        })
    }

    /// The test of whether the function is pure, if it may be and a second body is worth its code.
    fn repeat_test(&self) -> Option<TokenStream> {
        let (function, name) = (self.function, self.purity_name());
        let is_eligible = self.facts.purity.is_some()
            && self.body.is_some_and(|body| body.inlining.length == Length::Short)
            && (function.passive_receiver.is_none() || function.shares_receiver());
        is_eligible.then(|| quote!(Self::#name(#HELPER_DEPTH)))
    }

    pub(super) fn is_copy(&self, ty: &Type) -> bool {
        let types = &self.function.types;
        matches!(types.kind(ty), Kind::Shared(_)) || types.is_small(ty)
    }

    /// What `jvp` tries first. After it, each output is a copy, as its values are right already.
    pub(super) fn speculative_jvp(
        &self,
        widths: &Ident,
        [v, jv]: [&Ident; 2],
    ) -> Option<TokenStream> {
        let (function, private, run) = (self.function, self.private, self.run());
        let mut outputs = Vec::new();
        for (index, parameter) in function.parameters.iter().enumerate() {
            let is_sink = matches!(parameter.passing, Passing::Output { .. })
                && parameter.role == Role::Passive
                && !self.facts.buffered.contains_key(&index)
                && !self.is_passed_on(index);
            outputs.extend(is_sink.then_some(parameter));
            (is_sink || self.is_copy(&parameter.ty)).then_some(())?;
        }
        let (test, returned) = (self.repeat_test()?, function.types.float_count(&function.result)?);
        let (result, names) = (local("result", 0), outputs.iter().map(|output| &output.name));
        let copies = outputs.iter().map(|Parameter { name, passing, .. }| {
            let array = matches!(passing, Passing::Output { form: Form::Array(_), .. });
            let array = array.then(|| quote!(let #name = #private::array_mut(#name);));
            quote!(let #name = &mut #private::Vec::from(&#name[..]); #array)
        });
        Some(quote! {
            if #test && #private::allows_speculation(#widths, #returned #(+ #names.len())*, #v, #jv) {
                if let #private::core::option::Option::Some(#result) = #private::speculative_jvp(#v, #jv, #run) {
                    return #result;
                }
                #(#copies)*
                return #private::jvp(#widths, #v, #jv, #run);
            }
        })
    }

    /// Whether a helper gets this parameter, and so might read it.
    fn is_passed_on(&self, index: usize) -> bool {
        let mut adjustments = self.facts.adjustments.values().flatten();
        adjustments
            .any(|it| matches!(it, Adjustment::Pass { parameter, .. } if *parameter == index))
    }

    /// What the tangent function of a function of a few floats tries first: itself, with a lane for each.
    pub(super) fn speculation(&self) -> Option<TokenStream> {
        let (function, types) = (self.function, &self.function.types);
        let (speculation, result) = (local("speculation", 0), local("result", 0));
        let (mut lanes, mut arguments) = (0, Vec::new());
        for (index, parameter) in function.parameters.iter().enumerate() {
            let (count, argument) = self.on_lanes(index, parameter, &speculation)?;
            lanes += count;
            arguments.push(argument);
        }
        let floats =
            types.float_count(&function.result).filter(|_| types.is_small(&function.result))?;
        let test = self.repeat_test().filter(|_| floats > 0 && (1..=MAX_LANES).contains(&lanes))?;
        let (tangent_fn, own, generics) =
            (self.tangent_fn_name(), self.receiver().1, self.generic_arguments());
        let (layout, mode) =
            (types.layout(&function.result, false), quote!(__adf::Speculative<#lanes>));
        Some(quote! {
            if const { __M::SPECULATES_ON_CALLS } && #test {
                let mut #speculation = __adf::Speculation::<__M, #lanes>::NEW;
                let #result = Self::#tangent_fn::<#mode, #generics>(#own __adf::CallSite::new(()), #(#arguments),*);
                if let __adf::core::option::Option::Some(#result) = #speculation.back::<#layout, #floats>(#result) {
                    return #result;
                }
            }
        })
    }

    /// The number of lanes that a parameter takes, and the argument that has them.
    fn on_lanes(
        &self,
        index: usize,
        parameter: &Parameter,
        speculation: &Ident,
    ) -> Option<(usize, TokenStream)> {
        let (types, Parameter { name, ty, passing, .. }) = (&self.function.types, parameter);
        let referent = self.referent(parameter);
        let argument = match passing {
            Passing::Plain if self.is_copy(ty) => return Some((0, quote!(#name))),
            Passing::Value if types.is_small(ty) => quote!(#speculation.value::<#referent>(#name)),
            Passing::Slice { form: Form::Array(len), .. }
                if !self.facts.buffered.contains_key(&index) =>
            {
                let storage = names::storage(index);
                let at = local("at", 0);
                let item = quote!(__adf::Origin::<__M, #referent>::read(#storage, &#name[#at]));
                quote!(&__adf::core::array::from_fn::<_, { #len }, _>(|#at| #speculation.value::<#referent>(#item)))
            }
            _ => return None,
        };
        Some((types.float_count(ty)?, argument))
    }
}
