//! The members of `Layout` that copy a value field by field, and that refuse a use which would go wrong.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::Type;
use syn::spanned::Spanned;

use super::model::{Field, Model};
use crate::names::{self, local};
use crate::parse::{has_word, mentions};

impl Model {
    pub(super) fn copying(&self) -> TokenStream {
        let (private, active, value) = (&self.types.private, self.active(), local("value", 0));
        let option = quote!(#private::core::option::Option);
        let copy = |owner: &syn::Ident, function: TokenStream| {
            let arms = self.variants.iter().map(|variant| {
                let copy = variant.with(owner, |field, binding| {
                    let layout = self.as_layout(field);
                    quote!(#layout::#function(#binding).or_else(|| #private::Probe::<(), _>::new(#binding).try_clone())?)
                });
                let pattern = variant.pattern(owner);
                quote!(#pattern => #copy)
            });
            quote!(#[allow(unused_imports)] use #private::Floatless as _; #option::Some(match #value { #(#arms,)* }))
        };
        let plain_copy = copy(&self.name, quote!(copy_plain));
        let active_copy = copy(&names::active_type(&self.name), quote!(copy_active::<__M>));
        let requirements = self.fields().map(|field| self.requirements(field));
        quote! {
            const HOLDS_DERIVED: #private::core::primitive::bool = true;
            #[inline(always)]
            fn require<__U: #private::Use>() {
                #[allow(unused_imports)]
                use #private::{self as __adf, Otherwise as _};
                #(#requirements)*
            }
            #[inline]
            fn copy_plain(#value: &Self) -> #option<Self> { #plain_copy }
            #[inline]
            fn copy_active<__M: #private::Mode>(#value: &#active) -> #option<#active> { #active_copy }
        }
    }

    /// The field's own type is only mentioned, so that a recursive one ends.
    fn requirements(&self, field: &Field) -> TokenStream {
        let (types, layout) = (&self.types, self.as_layout(field));
        let place = format!("the field `{}` of `{}`", field.member.to_token_stream(), self.name);
        let hidden = format!(
            "{place} holds floats that adf cannot make inputs; hold them directly or in an array, a `Vec` or an \
             `Option`, or mark the field `#[differentiable(passive)]`"
        );
        let lost = format!(
            "a derivative works on a copy of this borrowed value, so a change made through {place} would be lost; \
             put it behind an `Rc` or an `Arc`"
        );
        let require = |part: &Type| {
            let (of, own) = (quote!(<__adf::Field<#part>>), types.layout(part, false));
            let is_opaque = match field.is_passive {
                true => quote!(true),
                false => quote!(!<#own as __adf::Layout>::HOLDS_FLOATS),
            };
            let has_cell = match () {
                // Losing what a lazy value has computed costs only time.
                () if has_word(part, "OnceCell") => quote!(false),
                () if is_unshared_lock(part) => quote!(true),
                () => {
                    quote!((#of::IS_CLONE && #of::IS_SEND && !#of::IS_SYNC) || (#of::IS_UNWIND_SAFE && !#of::IS_REF_UNWIND_SAFE))
                }
            };
            let is_active = !field.is_passive;
            let fail = |message: &str| quote_spanned!(part.span()=> __adf::core::panic!(#message));
            let (hidden, lost) = (fail(&hidden), fail(&lost));
            quote!(const {
                if __U::IS_INPUT && #is_active && #is_opaque && #of::HAS_FLOATS { #hidden }
                if __U::IS_COPY && #is_opaque && (#has_cell) { #lost }
            };)
        };
        let parts = types.named_parts(&field.ty).into_iter().filter(|part| !types.is_generic(part));
        let own = parts.map(require);
        quote!(#(#own)* let _: fn() = #layout::require::<__U>;)
    }
}

/// Whether the type names state that threads can share, with no pointer that would share it with a copy.
fn is_unshared_lock(ty: &Type) -> bool {
    let is_lock = |word: &syn::Ident| {
        let word = word.to_string();
        let integer = word.strip_prefix("Atomic").is_some_and(|rest| {
            ["Bool", "Usize", "Isize"].contains(&rest) || rest.ends_with(char::is_numeric)
        });
        integer || word == "Mutex" || word == "RwLock"
    };
    mentions(ty.to_token_stream(), &is_lock) && !has_word(ty, "Rc") && !has_word(ty, "Arc")
}
