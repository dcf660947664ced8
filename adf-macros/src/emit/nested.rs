//! The tangent function of `grad`, for a call of that inside another marked function.
//!
//! ```text
//! fn grad__marked_with_differentiate<__M: Mode>(site, x: impl Lift<__M, f64>) -> (Active<__M>, Active<__M>) {
//!     let mut arguments = Arguments::<__M, 1>::NEW;
//!     let x = arguments.value(x.lift());
//!     let exact = Self::__is_pure(..).then(|| Self::grad(x));
//!     let (value, derivatives) = arguments.dense(|call| Self::__run(call, x));
//!     arguments.chained(exact.unwrap_or((value, derivatives.slopes()[0])), &derivatives)
//! }
//! ```

use proc_macro2::TokenStream;
use quote::quote;
use syn::{WherePredicate, parse_quote};

use super::Emitter;
use super::entries::FEW_LANES;
use super::gradient::Shaping;
use crate::names::{self, local};
use crate::parse::{Form, Kind, Parameter, Passing, Role, has_lifetime, has_word};
use crate::rewrite::HELPER_DEPTH;

/// The longest tuple that has a `Layout`.
const MAX_INPUTS: usize = 20;

impl Emitter<'_> {
    /// The emitter whose tangent function and forwarders are those of `grad`, if there is one to call.
    pub(super) fn of_gradient(&self) -> Option<Self> {
        let is_offered = self.is_callable()
            && self.function.inputs.len() <= MAX_INPUTS
            && !self.function.neighbours.contains(&self.member("grad"))
            && self.shaping().is_some();
        is_offered.then_some(Self { is_of_gradient: true, ..*self })
    }

    /// Whether callers reach the tangent function through a variant. They take a capitalised
    /// companion for a type, and call it by its path.
    pub(super) fn has_variant(&self) -> bool {
        !self.function.is_associated && !names::is_capitalised(self.function.companion_name())
    }

    /// The tangent function, and the siblings that a method's needs.
    pub(super) fn nested_members(&self) -> Option<TokenStream> {
        let (private, head, name) = (self.private, self.head(), self.tangent_fn_name());
        let generics = self.tangent_fn_generics(parse_quote!(__M: #private::Mode), &quote!(__M));
        let (bounds, result) = (&generics.where_clause, self.tangent_fn_result(&quote!(__M)));
        let receiver = if self.has_variant() { quote!(self,) } else { self.receiver().0 };
        let parameters =
            (0..self.function.parameters.len()).map(|index| self.tangent_fn_parameter(index).0);
        let body = match self.body {
            Some(_) => self.trusted(&self.nested_body()?),
            None => self.unreachable(),
        };
        let (marked, forwarder) = (self.marked(&quote!(Self)), self.plain_forwarder());
        Some(quote! {
            #private::with_std! {
                #[doc(hidden)]
                #[inline]
                #[track_caller]
                #head #name #generics(#receiver _: #private::CallSite<__M, impl #private::core::marker::Sized>, #(#parameters),*) -> #result
                #bounds
                { #body }
                #marked
                #forwarder
            }
        })
    }

    fn nested_body(&self) -> Option<TokenStream> {
        let (function, private, run) = (self.function, self.private, self.run());
        let Shaping { templates, shaped, .. } = self.shaping()?;
        let [arguments, exact, value, derivatives, slopes] =
            ["arguments", "exact", "value", "derivatives", "slopes"].map(|name| local(name, 0));
        // Columns are given out in `wrt` order.
        let others = (0..function.parameters.len()).filter(|it| !function.inputs.contains(it));
        let stripped = function.inputs.iter().copied().chain(others).map(|it| self.stripped(it));

        let inputs = function.inputs.iter().map(|&index| &function.parameters[index].ty);
        let count: Option<usize> = inputs.map(|ty| function.types.float_count(ty)).sum();
        let lanes = count.unwrap_or(FEW_LANES);
        let most = quote!(__adf::second_order_lanes(#lanes));
        let fits = self
            .stack_floats()
            .map(|floats| quote!(const { __adf::Size::Jet.fits(#lanes, 0, #floats) }))
            .into_iter();
        let are_few = match count {
            Some(_) => quote!(const { #most == #lanes }),
            None => quote!(#arguments.are_few()),
        };
        let (repeated, layout) = (self.repeated_gradient(), self.gradient_layout());
        let result = function.types.layout(&function.result, false);
        Some(quote! {
            use #private as __adf;
            const { __adf::refuse_third_order::<__M>() };
            let mut #arguments = __adf::Arguments::<__M, { #most }>::NEW;
            #(#stripped)*
            let #exact = #repeated;
            #templates
            let (#value, #derivatives) =
                if #(#fits &&)* #are_few { #arguments.dense(#run) } else { #arguments.sparse(#run) };
            let #exact = match #exact {
                __adf::core::option::Option::Some(#exact) => #exact,
                _ => { let #slopes = #derivatives.slopes(); (#value, #shaped) }
            };
            #arguments.chained::<(#result, #layout)>(#exact, &#derivatives)
        })
    }

    /// Gives a parameter the type that it has in the plain function, and keeps its tangents.
    fn stripped(&self, index: usize) -> TokenStream {
        let (types, parameter) = (&self.function.types, &self.function.parameters[index]);
        let (name, referent) = (&parameter.name, self.referent(parameter));
        let (arguments, held, item) = (local("arguments", 0), local("held", index), local("at", 0));
        let storage = names::storage(index);
        let (value, origin) =
            (quote!(#arguments.value::<#referent>), quote!(__adf::Origin::<__M, #referent>));
        let open = quote!(let (#storage, #held) = __adf::Elements::<__M, #referent>::open(#name););
        let unshare = quote!(let #held = <__M as __adf::Unshares<#referent>>::plain(&mut #arguments, &#held););
        let unwritten = quote!(<#referent as __adf::Unwritten>::plain::<__M>);
        let (before, plain) = match &parameter.passing {
            Passing::Value => {
                (quote!(), quote!(#value(__adf::Lift::<__M, #referent>::lift(#name))))
            }
            Passing::Shared(_) => (
                quote!(let #held = __adf::Share::<__M, #referent>::share(__adf::core::slice::from_ref(#name)); #unshare),
                quote!(&#held[0]),
            ),
            Passing::Slice { form: Form::Array(len), .. } => (
                open,
                quote!(&__adf::core::array::from_fn::<_, { #len }, _>(|#item| #value(#origin::read(#storage, &#held[#item])))),
            ),
            Passing::Slice { form: Form::Vec, .. } => (
                quote! {
                    #open
                    let #held = #held.iter().map(|#item| #value(#origin::read(#storage, #item)));
                    let #held: __adf::Pooled<_> = __adf::core::iter::Iterator::collect(#held);
                },
                quote!(&*#held),
            ),
            Passing::Slice { .. } => (
                quote!(#open let #held = #origin::buffer(#storage, #held); #unshare),
                quote!(&*#held),
            ),
            Passing::Exclusive(slice) if matches!(types.kind(slice), Kind::Slice(_)) => {
                (quote!(), quote!(#unwritten(#name)))
            }
            Passing::Exclusive(_) => {
                (quote!(), quote!(&mut #unwritten(__adf::core::slice::from_mut(#name))[0]))
            }
            _ => return self.tangent_fn_parameter(index).1,
        };
        quote!(#before let #name = #plain;)
    }

    /// A passive parameter that could be given floats, behind a bound whose error says what to do.
    pub(super) fn kept(&self, parameter: &Parameter) -> Option<(TokenStream, TokenStream)> {
        let (private, types, Parameter { name, ty, passing, .. }) =
            (self.private, &self.function.types, parameter);
        let referent = if let Kind::Shared(referent) = types.kind(ty) { referent } else { ty };
        // A bound coerces nothing, and cannot name every type.
        let is_simple = !types.is_generic(ty)
            && !has_lifetime(ty)
            && !has_word(ty, "dyn")
            && !types.any(referent, &|part| types.kind(part).is_reference());
        if !(self.is_of_gradient
            && matches!(passing, Passing::Plain)
            && is_simple
            && types.may_hold_floats(ty))
        {
            return None;
        }
        let plain = types.with_elided(&quote!('__elided), &quote!(#ty));
        let (declared, bound) = match types.kind(ty) {
            Kind::Shared(_) => {
                let bound = quote!(#private::KeptBehind<'__elided, #plain>);
                (quote!(&'__elided (impl #bound + ?#private::core::marker::Sized)), bound)
            }
            _ => (quote!(impl #private::Kept<#plain>), quote!(#private::Kept<#plain>)),
        };
        Some((quote!(#name: #declared), quote!(let #name = <_ as #bound>::kept(#name);)))
    }

    /// The result of `grad` itself, if nothing can tell that the function ran for that too. The
    /// gradient that comes with a Hessian may differ from it in the last bits.
    fn repeated_gradient(&self) -> TokenStream {
        let (function, option) = (self.function, quote!(__adf::core::option::Option));
        if self.facts.purity.is_none() {
            return quote!(#option::None);
        }
        let mut copies = Vec::new();
        let mut argument = |name: TokenStream, is_copy: bool, otherwise: Option<TokenStream>| {
            if is_copy {
                return name;
            }
            let copy = local("copy", copies.len());
            copies.push((
                quote!(#option::Some(#copy)),
                quote!(__adf::Again(&#name).again() #otherwise),
            ));
            quote!(#copy)
        };
        let mut arguments = Vec::new();
        if let Some(own) = function.passive_receiver.as_ref().map(|receiver| receiver.self_token) {
            arguments.push(argument(quote!(#own), function.shares_receiver(), None));
        }
        for parameter @ Parameter { name, ty, passing, .. } in &function.parameters {
            let template = matches!(passing, Passing::Value).then(|| {
                let referent = self.referent(parameter);
                quote!(.or_else(|| <#referent as __adf::Referent>::template(&#name)))
            });
            arguments.push(argument(quote!(#name), self.is_copy(ty), template));
        }
        let (patterns, copies): (Vec<_>, Vec<_>) = copies.into_iter().unzip();
        let (is_pure, grad, generics) =
            (self.purity_name(), self.member("grad"), self.generic_arguments());
        let call = quote!(#option::Some(Self::#grad::<#generics>(#(#arguments),*)));
        let call = match copies.is_empty() {
            true => call,
            false => quote! {
                use __adf::NotCopy as _;
                match (#(#copies,)*) { (#(#patterns,)*) => #call, _ => #option::None }
            },
        };
        quote!(if Self::#is_pure(#HELPER_DEPTH) { #call } else { #option::None })
    }

    /// The runtime's `Layout` of the gradient.
    pub(super) fn gradient_layout(&self) -> TokenStream {
        let (function, private) = (self.function, self.private);
        let inputs = function.inputs.iter().map(|&index| &function.parameters[index]);
        let part = |parameter: &Parameter| {
            let referent = self.referent(parameter);
            match &parameter.passing {
                Passing::Slice { form: Form::Array(len), .. } => quote!([#referent; #len]),
                Passing::Slice { .. } => quote!(#private::Vec<#referent>),
                _ => referent,
            }
        };
        if inputs.clone().all(|parameter| parameter.role != Role::Probed) {
            let parts = inputs.map(part);
            return quote!((#(#parts),*));
        }
        let list = inputs.fold(quote!(()), |list, parameter| {
            let (referent, part) = (self.referent(parameter), part(parameter));
            quote!(<#referent as #private::Referent>::Gathered<#list, #part>)
        });
        function.types.with_elided(&quote!('static), &quote!(<#list as #private::List>::Shaped))
    }

    /// What `grad` needs, and that borrowed inputs can be copied. Only a call must prove them.
    pub(super) fn nested_bounds(&self, mode: &TokenStream) -> Vec<WherePredicate> {
        let (function, private) = (self.function, self.private);
        let borrowed = function.parameters.iter().filter(|parameter| {
            matches!(
                parameter.passing,
                Passing::Shared(_) | Passing::Slice { form: Form::Slice, .. }
            )
        });
        let unshares = borrowed.map(|parameter| {
            let referent = match (parameter.role, self.referent(parameter)) {
                (Role::Probed, referent) => {
                    function.types.with_elided(&quote!('__elided), &referent)
                }
                (_, referent) => referent,
            };
            parse_quote!(#mode: #private::Unshares<#referent>)
        });
        let is_float = self.shaping().and_then(|shaping| shaping.bound);
        unshares.chain(is_float).chain(self.has_inputs()).collect()
    }
}
