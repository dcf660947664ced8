//! Callers find a tangent function by name. This is what lets them make sure that it is the right one.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    FnArg, GenericParam, Generics, Ident, PathArguments, ReceiverKind, ReturnType, Safety,
    Signature, Type, TypeParamBound, WherePredicate, parse_quote,
};

use super::Emitter;
use crate::names::{self, local};
use crate::parse::{
    generic_names, has_word, is_cfg, is_named, mentions, predicates, receiver_type, replace_word,
    trait_import,
};

impl Emitter<'_> {
    /// Whether the function's name alone is no value, because rustc could not infer its type.
    fn is_generic(&self) -> bool {
        let signature = &self.function.signature;
        signature.generics.params.len() > signature.generics.lifetimes().count()
            || has_word(&signature.inputs, "impl")
    }

    /// The sibling that tells a call site where rustc finds the method. `owner` is the type that
    /// gets it, and `Self` the plain type.
    pub(super) fn marked(&self, owner: &TokenStream) -> Option<TokenStream> {
        let (function, private, inherited) = (self.function, self.private, self.inherited());
        let receiver = function.signature.receiver().filter(|_| !self.is_renamed_method())?;
        let (name, visibility) = (names::marked(&self.called_name()), &function.visibility);
        let name = format_ident!("{name}", span = proc_macro2::Span::call_site());
        let (lookup, lifetimes) =
            (quote!(#private::lookup), function.signature.generics.lifetimes());
        // The call site must be able to call the method on a value that has nothing but the trait.
        let is_callable = !self.is_generic()
            && !self.is_of_gradient
            && !matches!(receiver.kind, ReceiverKind::Typed(..))
            && !matches!(function.types.self_type, Some(Type::TraitObject(_)));
        let (declared, actual) = match &function.implemented {
            Some(implemented) if is_callable => (quote!(impl #implemented), quote!(Self)),
            _ => (quote!(#lookup::Skip), quote!(#lookup::Skip)),
        };
        let receiver = receiver_type(receiver);
        Some(quote! {
            #[doc(hidden)]
            #[inline]
            #inherited
            #[allow(dead_code, non_snake_case, deprecated, private_interfaces, private_bounds)]
            #visibility fn #name<#(#lifetimes),*>(&self) -> #lookup::Marked<#owner, Self, #receiver, #declared> {
                #lookup::any::<#lookup::Marked<_, _, _, #actual>>()
            }
        })
    }

    /// A call under the other name would be to another method, so no call may reach the tangent function.
    pub(super) fn is_renamed_method(&self) -> bool {
        let function = self.function;
        function.is_associated
            && !self.is_of_gradient
            && *function.companion_name() != function.signature.ident
    }

    /// Checks that a function is the plain one, given the `__called` that a tangent function passes.
    pub(super) fn owner_check(&self) -> Option<TokenStream> {
        let (private, head) = (self.private, self.head());
        let Some(own) = self.instance_of_plain() else { return self.generic_owner_check() };
        let bound = self.instance_signature().filter(|_| self.is_generic()).into_iter();
        Some(quote! {
            #[doc(hidden)]
            #[inline(always)]
            #[track_caller]
            #head __call_site<__M, __P: 'static #(+ #bound)*>(_: #private::CallSite<__M, ()>, __called: &__P) -> #private::CallSite<__M, ()> {
                #private::check_owner(__called, #own);
                #private::CallSite::new(())
            }
        })
    }

    /// The check for a function with type parameters that only a call can give values: those of its tangent function.
    fn generic_owner_check(&self) -> Option<TokenStream> {
        let (private, head, (bound, shared)) = (self.private, self.head(), self.shared_instance()?);
        let generics = &self.function.signature.generics;
        let (declared, bounds) =
            (generics.type_params().filter(|it| shared.contains(&it.ident)), predicates(generics));
        let bounds = bounds.filter(|it| shared.iter().any(|name| has_word(it, name)));
        Some(quote! {
            #[doc(hidden)]
            #[inline(always)]
            #[track_caller]
            #head __call_site<__M, #(#declared,)* __P: #bound>(_: #private::CallSite<__M, ()>, __called: &__P)
                -> #private::CallSite<__M, #private::Instance<(#(#private::core::marker::PhantomData<#shared>,)*)>> where #(#bounds,)*
            {
                #private::check_path::<__P, Self>(__called);
                #private::CallSite::new(#private::Instance(#private::core::marker::PhantomData))
            }
        })
    }

    /// The bound of what the tangent function's `CallSite` holds.
    pub(super) fn site_bound(&self) -> TokenStream {
        let private = self.private;
        match self.shared_instance() {
            Some((_, shared)) => {
                quote!(#private::Names<(#(#private::core::marker::PhantomData<#shared>,)*)>)
            }
            None => quote!(#private::core::marker::Sized),
        }
    }

    /// The `Fn` bound of an instance that has some type arguments in common with the tangent function, and their names.
    fn shared_instance(&self) -> Option<(TokenStream, Vec<Ident>)> {
        let (function, generics) = (self.function, &self.function.signature.generics);
        let is_plain = !function.is_associated
            && function.options.name.is_none()
            && generics.lifetimes().count() == 0;
        let (bound, shared) =
            self.signature_in_types().filter(|(_, shared)| is_plain && !shared.is_empty())?;
        let of_shared = |tokens: &TokenStream| shared.iter().any(|name| has_word(tokens, name));
        let has_others = |tokens: &TokenStream| {
            generic_names(generics).any(|it| !shared.contains(it) && has_word(tokens, it))
        };
        let declared = generics
            .type_params()
            .map(ToTokens::to_token_stream)
            .chain(predicates(generics).map(ToTokens::to_token_stream));
        // A closure's bound may name active floats in the tangent function.
        let stands_alone = declared.filter(of_shared).all(|it| {
            !has_others(&it) && !["Fn", "FnMut", "FnOnce"].iter().any(|name| has_word(&it, name))
        });
        stands_alone.then_some((bound, shared))
    }

    /// The free function as a value, if types can be found for its generic parameters.
    pub(super) fn instance_of_plain(&self) -> Option<TokenStream> {
        let name = &self.function.signature.ident;
        if !self.is_generic() {
            return Some(name.to_token_stream());
        }
        let bound = self.instance_signature()?;
        Some(quote!({
            fn __instance<__P: #bound>(plain: __P) -> __P { plain }
            __instance(#name)
        }))
    }

    /// The `Fn` bound from which rustc infers one instance of a generic function.
    fn instance_signature(&self) -> Option<TokenStream> {
        self.signature_in_types().filter(|(_, open)| open.is_empty()).map(|(bound, _)| bound)
    }

    /// The same, with the type parameters left open for which no type is sure to fit.
    fn signature_in_types(&self) -> Option<(TokenStream, Vec<Ident>)> {
        let (function, private) = (self.function, self.private);
        let Signature { generics, inputs, output, safety, .. } = &function.signature;
        let is_inferred = |parameter: &GenericParam| {
            let name = match parameter {
                GenericParam::Type(parameter) => &parameter.ident,
                GenericParam::Const(parameter) if is_named(&parameter.ty, &parse_quote!(usize)) => {
                    &parameter.ident
                }
                GenericParam::Const(_) => return false,
                GenericParam::Lifetime(_) => return true,
            };
            has_word(inputs, name) || has_word(output, name)
        };
        let bounds_a_parameter = |predicate: &WherePredicate| {
            matches!(predicate, WherePredicate::Type(it)
                if generics.type_params().any(|own| is_named(&it.bounded_ty, &own.ident)))
        };
        let is_special = |attribute: &syn::Attribute| attribute.path().is_ident("target_feature");
        if matches!(safety, Safety::Unsafe(_))
            || function.attributes.iter().any(is_special)
            || !generics.params.iter().all(is_inferred)
            || !predicates(generics).all(bounds_a_parameter)
            || has_word(output, "impl")
        {
            return None;
        }
        let mut instance =
            Instance { emitter: self, depth: 0, is_complete: true, open: Vec::new() };
        let mut types: Vec<_> = function.parameters.iter().map(|it| it.ty.clone()).collect();
        let mut result = function.result.clone();
        types.iter_mut().chain([&mut result]).for_each(|ty| instance.visit_type_mut(ty));
        let all = quote!(#private::core::ops::Fn(#(#types),*) -> #result);
        let all = generics.const_params().fold(all, |all, constant| {
            replace_word(all, &constant.ident.to_string(), &|_, _| quote!(1))
        });
        instance.is_complete.then_some((all, instance.open))
    }

    /// Calls the plain function in code that never runs, so that it is not reported as unused.
    pub(super) fn mention_in_tangent(&self) -> Option<TokenStream> {
        let (function, private) = (self.function, self.private);
        if function.implemented.is_some() {
            return None;
        }
        let mention = if (0..function.parameters.len()).any(|it| self.is_active_function(it)) {
            self.instance_of_plain().filter(|_| !function.is_associated)?
        } else {
            let any = quote!(#private::lookup::any());
            let arguments = function.parameters.iter().map(|parameter| {
                match mentions(parameter.ty.to_token_stream(), &|it| {
                    it == "impl" || names::is_unnamed_type(it)
                }) {
                    true => parameter.name.to_token_stream(),
                    false => any.clone(),
                }
            });
            let (plain, (_, own)) = (self.plain_function(), self.receiver());
            quote!(#plain(#own #(#arguments),*))
        };
        Some(quote!(if false { #private::lookup::never(); let _ = #mention; }))
    }
}

/// Replaces each generic type with one that is sure to meet its bounds.
struct Instance<'a> {
    emitter: &'a Emitter<'a>,
    depth: usize,
    is_complete: bool,
    open: Vec<Ident>,
}

impl Instance<'_> {
    fn meeting(&self, bounds: &[&TypeParamBound], is_float: bool) -> Option<Type> {
        let private = self.emitter.private;
        let mut chosen = parse_quote!(#private::core::primitive::f64);
        for bound in bounds {
            let TypeParamBound::Trait(bound) = bound else { continue };
            let last = bound.path.segments.last()?;
            match &last.arguments {
                PathArguments::Parenthesized(call) if bound.lifetimes.is_none() => {
                    let (inputs, output) = (&call.inputs, &call.output);
                    chosen = parse_quote!(fn(#inputs) #output);
                }
                PathArguments::None if is_float => {}
                _ if UNIVERSAL.iter().any(|name| last.ident == name) => {}
                _ => return None,
            }
        }
        Some(chosen)
    }
}

/// The traits that both `f64` and function pointers have.
const UNIVERSAL: &[&str] = &["Clone", "Copy", "Debug", "Send", "Sized", "Sync"];

impl VisitMut for Instance<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let function = self.emitter.function;
        let generics = &function.signature.generics;
        let parameter = generics.type_params().find(|it| match &*ty {
            Type::Path(path) => path.path.segments.first().is_some_and(|own| own.ident == it.ident),
            _ => false,
        });
        let chosen = match (&*ty, parameter) {
            (Type::ImplTrait(unnamed), _) => self.meeting(&Vec::from_iter(&unnamed.bounds), false),
            (_, Some(named)) if is_named(ty, &named.ident) => {
                let added = predicates(generics).filter_map(|predicate| match predicate {
                    WherePredicate::Type(it) if is_named(&it.bounded_ty, &named.ident) => Some(it),
                    _ => None,
                });
                self.is_complete &= added.clone().all(|it| it.lifetimes.is_none());
                let bounds = named.bounds.iter().chain(added.flat_map(|it| &it.bounds));
                self.meeting(&Vec::from_iter(bounds), function.types.floats.contains(&named.ident))
            }
            // An associated type, or a macro that may hide a parameter.
            (Type::Macro(_), _) | (_, Some(_)) => None,
            _ => return visit_mut::visit_type_mut(self, ty),
        };
        // A bound may name its own parameter.
        match chosen.filter(|_| self.depth <= generics.params.len()) {
            Some(chosen) => {
                *ty = chosen;
                self.depth += 1;
                visit_mut::visit_type_mut(self, ty);
                self.depth -= 1;
            }
            None => match parameter
                .map(|it| &it.ident)
                .filter(|name| is_named(ty, name) && self.depth == 0)
            {
                Some(name) => self.open.extend((!self.open.contains(name)).then(|| name.clone())),
                None => self.is_complete = false,
            },
        }
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
        let mut declared = self.emitter.function.signature.generics.lifetimes();
        if declared.any(|it| it.lifetime == *lifetime) {
            *lifetime = parse_quote!('static);
        }
    }
}

/// Checks that no inherent method has the name of a trait's, since it would be the one called.
/// `unshared` are the generics that the method has from its block, and not from the trait.
pub fn require_unhidden(
    method: &syn::ItemFn,
    unshared: &Generics,
    implemented: &syn::Path,
    private: &TokenStream,
) -> TokenStream {
    let (name, mut signature) = (&method.sig.ident, method.sig.clone());
    (signature.ident, signature.output) =
        (format_ident!("{name}__is_not_hidden"), ReturnType::Default);
    // Only a call gives an `impl Trait` parameter its type.
    let arguments: Vec<Ident> =
        (0..signature.inputs.len()).map(|it| local("argument", it)).collect();
    for (input, argument) in signature.inputs.iter_mut().zip(&arguments) {
        let ty = match &*input {
            FnArg::Receiver(receiver) => receiver_type(receiver),
            FnArg::Typed(input) => (*input.ty).clone(),
        };
        *input = parse_quote!(#argument: #ty);
    }
    let of_block: Vec<_> = generic_names(unshared).collect();
    let generics = generic_names(&signature.generics).filter(|name| !of_block.contains(name));
    let import = trait_import(implemented);
    let same = quote_spanned!(name.span()=> #private::lookup::no_other_method_has_this_name(<Self as #implemented>::#name::<#(#generics),*>, Self::#name));
    let call = match signature.safety {
        Safety::Unsafe(_) => quote!(unsafe { #same(#(#arguments),*) }),
        _ => quote!(#same(#(#arguments),*)),
    };
    let conditions = method.attrs.iter().filter(|it| is_cfg(it));
    quote! {
        #(#conditions)*
        #[allow(non_snake_case, unused_imports, deprecated, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        #signature { #import let _ = #call; }
    }
}
