//! Lets method syntax reach a tangent function, whether the receiver is plain or active.
//!
//! With `self` an input, the tangent function of `dot` takes it as an ordinary parameter, and gets forwarders:
//!
//! ```text
//! impl Vec3 { fn dot__with_differentiate_attribute(&self, via, other) }
//! impl<__M> Vec3AdfTwin<__M> { fn dot(&self, other); fn dot__with_differentiate_attribute(&self, via, other) }
//! ```

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{
    GenericArgument, Generics, Ident, ImplItem, ItemFn, ItemImpl, Path, PathArguments,
    ReceiverKind, ReturnType, Type, Visibility, parse_quote,
};

use super::{Emitter, with_first};
use crate::activity::Facts;
use crate::names;
use crate::parse::{
    Function, Owner, is_cfg, is_differentiate, receiver_type, replace_self, returns_borrow,
    ungrouped,
};

/// The name of the active type that the derive would give a type.
pub fn active_name(ty: &Type) -> Option<Ident> {
    let Type::Path(path) = ungrouped(ty) else { return None };
    Some(names::active_type(&path.path.segments.last()?.ident))
}

/// The active type of a type that has the derive, by its name, as the header of an `impl` needs it.
pub(super) fn named_active_type(ty: &Type) -> Option<TokenStream> {
    let Type::Path(path) = ungrouped(ty) else { return None };
    let arguments: Vec<&GenericArgument> = match &path.path.segments.last()?.arguments {
        PathArguments::AngleBracketed(list) => list.args.iter().collect(),
        _ => Vec::new(),
    };
    let name = active_name(ty);
    Some(quote!(#name<__M, #(#arguments),*>))
}

/// The block's generics, in which a float parameter of a derived type is `f32` or `f64`.
pub fn with_real_floats(owner: &Owner, runtime: &Path) -> Generics {
    let mut generics = owner.generics.clone();
    for float in owner.floats.iter().filter(|_| owner.is_derived()) {
        generics
            .make_where_clause()
            .predicates
            .push(parse_quote!(#float: #runtime::__private::GenericFloat));
    }
    generics
}

/// An `impl` for the active type of the block's type.
pub fn active_impl(
    owner: &Owner,
    runtime: &Path,
    implemented: Option<&Path>,
    items: &TokenStream,
) -> TokenStream {
    let mode = parse_quote!(__M: #runtime::__private::Mode);
    let (generics, active) =
        (with_first(with_real_floats(owner, runtime), mode), named_active_type(&owner.self_type));
    let ((generics, _, bounds), implemented) = (generics.split_for_impl(), implemented.iter());
    quote! {
        #[allow(dead_code, missing_docs, non_snake_case, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        impl #generics #(#implemented for)* #active #bounds { #items }
    }
}

/// A method that only reaches into `self` reads the same on the active type.
pub fn accessor(method: &ItemFn, owner: &Owner, runtime: &Path) -> TokenStream {
    let mut copy = method.clone();
    copy.attrs.retain(is_cfg);
    copy.sig.constness = None;
    if let ReturnType::Type(_, result) = &mut copy.sig.output {
        let types = owner.types(runtime, &method.sig.generics);
        **result = Type::Verbatim(types.active(result, &quote!(__M)));
    }
    copy.into_token_stream()
}

/// So do `Index` and `IndexMut`.
pub fn indexing(block: &ItemImpl, owner: &Owner, runtime: &Path) -> TokenStream {
    if !owner.is_derived() {
        return TokenStream::new();
    }
    let (types, mode) = (owner.types(runtime, &Generics::default()), quote!(__M));
    let mut items = block.items.clone();
    for item in &mut items {
        match item {
            ImplItem::Type(output) => types.activator(&mode).visit_type_mut(&mut output.ty),
            ImplItem::Fn(method) => {
                method.attrs.retain(|attribute| !is_differentiate(attribute));
                types.activator(&mode).visit_return_type_mut(&mut method.sig.output);
            }
            _ => {}
        }
    }
    let implemented = block.trait_.as_ref().map(|(path, _)| path);
    active_impl(owner, runtime, implemented, &quote!(#(#items)*))
}

/// The methods that the active type of the block's type gets for one of the type's own.
pub fn active_methods(function: &Function, facts: &Facts, owner: &Owner) -> TokenStream {
    let emitter = Emitter::new(function, facts, None);
    let (own, private) = (active_forwarders(&emitter, owner), emitter.private);
    let gradient = emitter.of_gradient().filter(|_| function.passive_receiver.is_none());
    let gradient = gradient.iter().map(|gradient| active_forwarders(gradient, owner));
    quote!(#own #(#private::with_std! { #gradient })*)
}

fn active_forwarders(emitter: &Emitter<'_>, owner: &Owner) -> TokenStream {
    let function = emitter.function;
    let Some(receiver) = function.signature.receiver() else { return TokenStream::new() };
    let (private, own) = (emitter.private, receiver.self_token);
    let (plain, is_input) = (&owner.self_type, function.passive_receiver.is_none());
    let argument = match &receiver.kind {
        ReceiverKind::Typed(..) => return TokenStream::new(),
        _ if emitter.is_renamed_method() => return TokenStream::new(),
        _ if is_input => quote!(#own),
        // Nothing that it returns or writes can hold a float, so it needs no derivatives.
        ReceiverKind::Reference(..) => quote!(&#private::plain_stand_in::<__M, Self>(#own)),
        _ => quote!(#private::Layout::unseed::<__M>(#own, &mut |_| ())),
    };
    let tangent_fn = names::method_tangent_fn(&emitter.called_name());
    let site = quote!(#receiver, _: #private::CallSite<__N, impl #private::core::marker::Sized>,);
    let (mut generics, mode) =
        (emitter.tangent_fn_generics(parse_quote!(__N), &quote!(__M)), quote!(__M));
    if !is_input {
        let clone = quote!(#private::core::clone::Clone);
        generics
            .make_where_clause()
            .predicates
            .push(parse_quote!(#private::ActiveOf<Self, #mode>: #clone));
    }
    let with_site = emitter.forwarder(&tangent_fn, &generics, &site, &argument);
    let is_added = |parameter: &syn::GenericParam| matches!(parameter, syn::GenericParam::Type(it) if it.ident == "__N");
    generics.params =
        generics.params.into_iter().filter(|parameter| !is_added(parameter)).collect();
    let as_written =
        emitter.forwarder(&emitter.called_name(), &generics, &quote!(#receiver,), &argument);
    let marked = emitter.marked(&named_active_type(plain).unwrap_or_default());
    replace_self(quote!(#marked #with_site #as_written), &plain.to_token_stream())
}

impl Emitter<'_> {
    /// A tangent function is called as a method or by its path, and the forwarder gives it the other form.
    pub(super) fn plain_forwarder(&self) -> Option<TokenStream> {
        let (function, private) = (self.function, self.private);
        let receiver = function.signature.receiver().filter(|_| !self.is_renamed_method())?;
        let name = &self.called_name();
        let generics = self.tangent_fn_generics(parse_quote!(__M: #private::Mode), &quote!(__M));
        let site = quote!(_: #private::CallSite<__M, impl #private::core::marker::Sized>,);
        match (&function.passive_receiver, &receiver.kind) {
            (Some(_), _) if returns_borrow(&function.signature) => None,
            (Some(_), _) => {
                let (own, ty) = (names::local("receiver", 0), receiver_type(receiver));
                Some(self.forwarder(
                    &names::function_tangent_fn(name),
                    &generics,
                    &quote!(#site #own: #ty,),
                    &quote!(#own),
                ))
            }
            // A plain receiver could not hold what the method writes.
            (None, ReceiverKind::Typed(..) | ReceiverKind::Reference(_, _, Some(_))) => None,
            (None, _) => {
                let own = receiver.self_token.to_token_stream();
                Some(self.forwarder(
                    &names::method_tangent_fn(name),
                    &generics,
                    &quote!(#receiver, #site),
                    &own,
                ))
            }
        }
    }

    /// In a trait's `impl` each sibling is an error that names it, so the first one gives advice.
    /// In a trait an `impl` could override the method and inherit its tangent function, so that is refused.
    pub(super) fn advice_for_traits(&self) -> Option<TokenStream> {
        let (function, private) = (self.function, self.private);
        let may_be_in_trait =
            function.types.has_unseen_owner && matches!(function.visibility, Visibility::Inherited);
        let (name, inherited) =
            (self.member("_needs_the_attribute_on_its_impl_block_too"), self.inherited());
        may_be_in_trait.then(|| {
            quote!(#inherited #private::for_a_trait_put_the_attribute_on_each_impl_block!(#name);)
        })
    }

    fn forwarder(
        &self,
        name: &Ident,
        generics: &Generics,
        leading: &TokenStream,
        own: &TokenStream,
    ) -> TokenStream {
        let (function, private, head) = (self.function, self.private, self.head());
        let is_input = function.passive_receiver.is_none();
        let others = usize::from(is_input)..function.parameters.len();
        let parameters = others.clone().map(|index| self.tangent_fn_parameter(index).0);
        let arguments = others.map(|index| &function.parameters[index].name);
        let first = quote!(#private::CallSite::<__M, _>::new(()));
        let first = if is_input { quote!(#first, #own) } else { quote!(#own, #first) };
        let (tangent_fn, generic_arguments) = (self.tangent_fn_name(), self.generic_arguments());
        let call = self.trusted(
            &quote!(Self::#tangent_fn::<__M, #generic_arguments>(#first, #(#arguments),*)),
        );
        let result = self.tangent_fn_result(&quote!(__M));
        let (mut name, bounds) = (name.clone(), &generics.where_clause);
        name.set_span(proc_macro2::Span::call_site());
        let located = self.is_of_gradient.then(|| quote!(#[track_caller]));
        quote! {
            #[doc(hidden)]
            #[inline(always)]
            #located
            #head #name #generics(#leading #(#parameters),*) -> #result #bounds { #call }
        }
    }
}
