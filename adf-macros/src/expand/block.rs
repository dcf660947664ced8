//! Runs the stages on the methods of an `impl` block.
//!
//! What they need depends on whether the block's type has `#[derive(Differentiable)]`, which a
//! macro cannot see. So the derive leaves a macro under the name of the active type, and the block asks:
//!
//! ```text
//! const _: () = {
//!     use underived as __answer;
//!     fn PointAdfTwin() {}  // so that the import finds something in any case
//!     const _: () = { use PointAdfTwin as __answer; const _: () = { __answer! { .. } }; };
//! };
//! ```
//!
//! Either answer calls [`siblings`].

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, ItemImpl, LitBool, Type};

use super::function::transform;
use crate::exit::report;
use crate::parse::{Function, ImplBlock, Options, Owner, names_floats};
use crate::{emit, parse};

/// The block, followed by the first question.
pub fn differentiate(options: &TokenStream, item: &ItemImpl) -> TokenStream {
    let plain = ImplBlock::parse(item.clone(), &mut Vec::new()).item;
    let rest = proceed(&[], options, item);
    quote!(#plain #rest)
}

/// Reads `answer [earlier answers] (options) block`.
pub fn siblings(input: TokenStream) -> TokenStream {
    let parse = |input: ParseStream<'_>| {
        let (last, earlier, options): (LitBool, _, _);
        last = input.parse()?;
        syn::bracketed!(earlier in input);
        syn::parenthesized!(options in input);
        let mut answers = Vec::new();
        while !earlier.is_empty() {
            answers.push(earlier.parse::<LitBool>()?.value);
        }
        answers.push(last.value);
        Ok(proceed(&answers, &options.parse()?, &input.parse()?))
    };
    parse.parse2(input).unwrap_or_else(report)
}

/// Asks about the next type, or has all the answers and emits.
fn proceed(answers: &[bool], options: &TokenStream, item: &ItemImpl) -> TokenStream {
    let mut errors = Vec::new();
    let block = ImplBlock::parse(item.clone(), &mut errors);
    let shared = Options::parse(options.clone(), &mut errors);
    let (subjects, runtime) = (block.subjects(), shared.runtime());
    let private = quote!(#runtime::__private);
    if let Some(mut active) = subjects.get(answers.len()).and_then(emit::active_name) {
        // An import looks in the enclosing scopes only since the 2018 edition, which this span has.
        active.set_span(Span::call_site());
        return quote! {
            #[allow(unused_imports, dead_code, non_snake_case)]
            const _: () = {
                use #private::underived as __answer;
                fn #active() {}
                const _: () = {
                    use #active as __answer;
                    const _: () = { __answer! { [#(#answers)*] (#options) #item } };
                };
            };
        };
    }
    let (mut tokens, mut derived) = (TokenStream::new(), Vec::new());
    for (subject, &is_derived) in subjects.into_iter().zip(answers) {
        match is_derived {
            true => derived.push(subject),
            false => tokens.extend(require_active_type_in_scope(&subject, item, &private)),
        }
    }
    let owner = block.owner(derived);
    tokens.extend(match () {
        () if !errors.is_empty() => TokenStream::new(),
        () if block.is_operator() => operator(&block, options, &owner, &mut errors),
        () if block.implements(&["Index", "IndexMut"]) => emit::indexing(item, &owner, &runtime),
        () => methods(&block, (options, &shared), &owner, &mut errors),
    });
    tokens.extend(errors.into_iter().map(report));
    tokens
}

/// A type that has the derive must not pass for one that has not, or `self` would be left out.
fn require_active_type_in_scope(
    ty: &Type,
    item: &ItemImpl,
    private: &TokenStream,
) -> Option<TokenStream> {
    let active = emit::active_name(ty).filter(|_| item.generics.params.is_empty())?;
    let message = format!(
        "this block needs the active type that `#[derive(Differentiable)]` put beside its type: import `{active}` too"
    );
    let assertion = quote_spanned!(ty.span()=> #private::core::assert!(!<#private::Derivation<#ty>>::IS_DERIVED, #message));
    Some(quote! {
        #[allow(unused_imports, clippy::assertions_on_constants)]
        const _: () = { use #private::Underived as _; #assertion };
    })
}

/// The siblings go in an inherent block, since a trait's has no room for them.
fn methods(
    block: &ImplBlock,
    (options, shared): (&TokenStream, &Options),
    owner: &Owner,
    errors: &mut Vec<Error>,
) -> TokenStream {
    let self_type = &owner.self_type;
    if !block.is_nominal(self_type) && !matches!(self_type, Type::TraitObject(_)) {
        let message = "only a struct or an enum of this crate can be given derivatives of its methods; \
                       move the body into a marked function, and name that in its callers with `using(method = function)`";
        errors.push(Error::new_spanned(self_type, message));
        return TokenStream::new();
    }
    let (runtime, wrt) = (shared.runtime(), shared.wrt.iter().flat_map(|names| &names.0));
    let takes_all = block.methods.iter().all(|method| method.options.is_none());
    for name in
        wrt.filter(|name| takes_all && !block.methods.iter().any(|it| it.has_parameter(name)))
    {
        errors.push(Error::new(
            name.span(),
            format!("no method of this block has a parameter `{name}`"),
        ));
    }
    let (mut siblings, mut active_methods) = (TokenStream::new(), TokenStream::new());
    for method in block.methods.iter().filter(|method| takes_all || method.options.is_some()) {
        let item = &method.item;
        let types = owner.types(&runtime, &item.sig.generics);
        let is_accessor = owner.is_derived() && parse::is_accessor(item, &types);
        let unhidden = owner.implemented.as_ref().map(|implemented| {
            emit::require_unhidden(item, &block.item.generics, implemented, &types.private)
        });
        if is_accessor {
            siblings.extend(unhidden.clone());
            active_methods.extend(emit::accessor(item, owner, &runtime));
        }
        if (takes_all || is_accessor) && parse::returns_borrow(&item.sig) {
            continue;
        }
        let mut own_errors = Vec::new();
        let mut options = method.options_with(options, &mut own_errors);
        if takes_all {
            options
                .wrt
                .iter_mut()
                .for_each(|names| names.0.retain(|name| method.has_parameter(name)));
            options.wrt.take_if(|names| names.0.is_empty());
        }
        let mut function = Function::parse(options, item.clone(), Some(owner), &mut own_errors);
        if takes_all && builds_underived(&function, owner) {
            continue;
        }
        let (facts, body) = transform(&mut function, &mut own_errors);
        // Taking all is no request for a method that cannot be differentiated and gives no floats.
        let outputs = function.parameters.iter().filter(|parameter| parameter.is_output());
        let gives_floats = outputs
            .map(|output| &output.ty)
            .chain([&function.result])
            .any(|ty| names_floats(ty) || function.types.names_float_parameter(ty));
        if takes_all && body.is_none() && !gives_floats {
            continue;
        }
        siblings.extend(match takes_all && function.inputs.is_empty() {
            true => emit::tangent_fn_alone(&function, &facts, body),
            false => emit::companion(&function, &facts, body),
        });
        siblings.extend(unhidden.filter(|_| !is_accessor && function.options.name.is_none()));
        let needs_no_self = || parse::is_floatless(&item.sig, &item.block, &types);
        if owner.is_derived() && !is_accessor && (function.types.self_is_active || needs_no_self())
        {
            active_methods.extend(emit::active_methods(&function, &facts, owner));
        }
        errors.append(&mut own_errors);
    }
    let generics = emit::with_real_floats(owner, &runtime);
    let (generics, _, bounds) = generics.split_for_impl();
    let active_impl =
        owner.is_derived().then(|| emit::active_impl(owner, &runtime, None, &active_methods));
    quote! {
        #[allow(dead_code)]
        impl #generics #self_type #bounds { #siblings }
        #active_impl
    }
}

/// Whether the function returns the block's type, which has nowhere to keep a derivative.
fn builds_underived(function: &Function, owner: &Owner) -> bool {
    let own = emit::active_name(&owner.self_type);
    let is_own = |ty: &Type| {
        matches!(ty, Type::Path(path) if path.path.is_ident("Self")) || emit::active_name(ty) == own
    };
    !owner.is_derived() && function.types.any(&function.result, &is_own)
}

fn operator(
    block: &ImplBlock,
    shared: &TokenStream,
    owner: &Owner,
    errors: &mut Vec<Error>,
) -> TokenStream {
    let (Some((implemented, _)), [method]) = (&block.item.trait_, &block.methods[..]) else {
        return TokenStream::new();
    };
    if owner.derived.is_empty() {
        let message = "an operator can be differentiated only for a type with `#[derive(Differentiable)]`, \
                       in an `impl` without type parameters";
        errors.push(Error::new_spanned(&block.item.self_ty, message));
        return TokenStream::new();
    }
    if method.item.sig.inputs.is_empty() {
        // rustc explains the wrong signature.
        return TokenStream::new();
    }
    let item = match block.free_function(&method.item) {
        Ok(item) => item,
        Err(error) => return report(error),
    };
    let options = method.options_with(shared, errors);
    if let Some(name) = options.wrt.iter().flat_map(|names| &names.0).next() {
        let message = "both operands of an operator are inputs; remove `wrt`";
        return report(Error::new(name.span(), message));
    }
    let mut function = Function::parse(options, item, Some(owner), errors);
    let (facts, body) = transform(&mut function, errors);
    emit::operator(&block.item, implemented, &function, &facts, body)
}
