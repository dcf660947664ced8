//! Stage 4: wraps the rewritten body in a tangent function, and the tangent function in the calls that users make.

mod callee;
mod entries;
mod generic;
mod gradient;
mod identity;
mod matrix_rule;
mod methods;
mod nested;
mod operators;
mod rule;
mod runner;
mod slow_paths;
mod speculation;
mod stack;
mod tangent;
mod verify;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{GenericParam, Generics, Ident, Meta};

pub use self::identity::require_unhidden;
pub use self::methods::{
    accessor, active_impl, active_methods, active_name, indexing, with_real_floats,
};
pub use self::operators::operator;
use crate::activity::Facts;
use crate::names;
use crate::parse::{Function, generic_names};
use crate::rewrite::Body;

/// The companion of a function, or the siblings of a method. Without a `body`, as after an error,
/// only their signatures are real.
pub fn companion(function: &Function, facts: &Facts, body: Option<Body>) -> TokenStream {
    let emitter = Emitter::new(function, facts, body.as_ref());
    let (tangent_fn, entries) = (emitter.tangent_fn(), emitter.entries());
    let local_floats = emitter.local_floats();
    let nested = emitter.of_gradient().and_then(|gradient| gradient.nested_members());
    if function.is_associated {
        let (advice, forwarder) = (emitter.advice_for_traits(), emitter.plain_forwarder());
        let marked = emitter.marked(&quote!(Self));
        return quote!(#advice #marked #tangent_fn #forwarder #local_floats #entries #nested);
    }
    let (visibility, conditions) = (&function.visibility, emitter.inherited());
    let name = function.companion_name();
    let (variants, alias, members) =
        (emitter.variants(), emitter.alias(), emitter.callee_members());
    let summary = format!("The derivatives of [`{0}`](fn@{0}).", function.signature.ident.unraw());
    let hidden = function
        .attributes
        .iter()
        .filter(|attribute| attribute.meta.to_token_stream().to_string() == "doc(hidden)");
    // An enum, unlike a module, is imported along with the function and sees the function's scope.
    let (private, allowed) = (emitter.private, allowed_lints());
    quote! {
        #private::inside_an_impl_block_put_the_attribute_on_the_block_too!();

        #[doc = #summary]
        #(#hidden)*
        #conditions
        #[derive(Clone, Copy, Debug)]
        #[allow(non_camel_case_types, dead_code, clippy::all, clippy::pedantic, clippy::restriction)]
        #visibility enum #name { #variants }
        #alias

        #conditions
        #allowed
        impl #name { #tangent_fn #members #local_floats #entries #nested }
    }
}

/// The tangent function of a method that has no inputs, for callers that cannot tell.
pub fn tangent_fn_alone(function: &Function, facts: &Facts, body: Option<Body>) -> TokenStream {
    let emitter = Emitter::new(function, facts, body.as_ref());
    let (marked, tangent_fn) = (emitter.marked(&quote!(Self)), emitter.tangent_fn());
    quote!(#marked #tangent_fn)
}

/// The plain function gets the lints that the user's code deserves, so its copies get none.
fn allowed_lints() -> TokenStream {
    quote! {
        #[allow(unused_parens, unused_braces, unused_mut, unused_variables, unused_assignments, unused_imports)]
        #[allow(unreachable_code, non_snake_case, deprecated, unused_qualifications, private_interfaces, private_bounds)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
    }
}

struct Emitter<'a> {
    function: &'a Function,
    facts: &'a Facts,
    /// The path of the runtime's hidden module.
    private: &'a TokenStream,
    /// `None` after an error.
    body: Option<&'a Body>,
    /// Whether the tangent function at hand is that of the function's `grad`.
    is_of_gradient: bool,
}

impl<'a> Emitter<'a> {
    fn new(function: &'a Function, facts: &'a Facts, body: Option<&'a Body>) -> Self {
        Self { function, facts, private: &function.types.private, body, is_of_gradient: false }
    }

    /// The name under which the plain code calls what the tangent function stands for.
    fn called_name(&self) -> Ident {
        if self.is_of_gradient {
            self.member("grad")
        } else {
            self.function.signature.ident.clone()
        }
    }

    /// The name of a member of the companion, or of a sibling.
    fn member(&self, name: &str) -> Ident {
        match self.function.is_associated {
            true => format_ident!(
                "{}_{name}",
                self.function.companion_name().unraw(),
                span = Span::call_site()
            ),
            false => Ident::new(name, Span::call_site()),
        }
    }

    /// The function's attributes that hold for its copies too.
    fn inherited(&self) -> TokenStream {
        let copy = |attribute: &syn::Attribute| match &attribute.meta {
            Meta::List(list) if list.path.is_ident("cfg") => Some(quote!(#[#list])),
            Meta::List(syn::MetaList { path, tokens, .. })
                if path.is_ident("allow") || path.is_ident("expect") =>
            {
                Some(quote!(#[allow(#tokens)]))
            }
            _ => None,
        };
        self.function.attributes.iter().filter_map(copy).collect()
    }

    /// The attributes, visibility and qualifiers of every generated function.
    fn head(&self) -> TokenStream {
        let (visibility, safety) = (&self.function.visibility, &self.function.signature.safety);
        // A companion's `impl` block has these for all its members, which is less for rustc to read.
        let attributes = self.function.is_associated.then(|| [self.inherited(), allowed_lints()]);
        let attributes = attributes.into_iter().flatten();
        quote!(#(#attributes)* #visibility #safety fn)
    }

    /// Lets the body of a generated function call the others, if they are `unsafe` as the user's is.
    fn trusted(&self, body: &TokenStream) -> TokenStream {
        match &self.function.signature.safety {
            syn::Safety::Unsafe(_) => quote!(#[allow(unused_unsafe)] unsafe { #body }),
            _ => body.clone(),
        }
    }

    fn generics_with(&self, first: GenericParam) -> Generics {
        with_first(self.function.signature.generics.clone(), first)
    }

    /// The function's type and const parameters, as arguments.
    fn generic_arguments(&self) -> TokenStream {
        let names = generic_names(&self.function.signature.generics);
        quote!(#(#names,)*)
    }

    /// A passive `self`, as a parameter and as an argument, each with its comma.
    fn receiver(&self) -> (TokenStream, TokenStream) {
        let Some(receiver) = &self.function.passive_receiver else { return Default::default() };
        let token = receiver.self_token;
        (quote!(#receiver,), quote!(#token,))
    }

    /// The path of the plain function, with its generic arguments.
    fn plain_function(&self) -> TokenStream {
        let (name, generics) = (&self.function.signature.ident, &self.function.signature.generics);
        let generics = generic_names(generics).filter(|name| !names::is_unnamed_type(name));
        let owner = self.function.is_associated.then(|| quote!(Self::));
        quote!(#owner #name::<#(#generics),*>)
    }

    fn unreachable(&self) -> TokenStream {
        let private = self.private;
        quote!(#private::core::unreachable!())
    }
}

/// The generics, with one more parameter before the types and constants.
fn with_first(mut generics: Generics, first: GenericParam) -> Generics {
    generics.params.insert(generics.lifetimes().count(), first);
    generics
}

#[cfg(test)]
mod tests;
