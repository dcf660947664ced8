//! An operator's `impl` again for each mix of plain and active operands, all calling one tangent function.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ItemImpl, Path, PathArguments, ReturnType, Type, parse_quote};

use super::methods::named_active_type;
use super::{Emitter, with_first};
use crate::activity::Facts;
use crate::names::local;
use crate::parse::{Function, Kind, Role};
use crate::rewrite::Body;

/// One way to write an operand's type.
struct Operand {
    ty: TokenStream,
    /// Whether it determines the mode, as one of an `impl`'s types must.
    names_mode: bool,
}

/// `function` is the operator's method as a free function.
pub fn operator(
    block: &ItemImpl,
    implemented: &Path,
    function: &Function,
    facts: &Facts,
    body: Option<Body>,
) -> TokenStream {
    let emitter = Emitter::new(function, facts, body.as_ref());
    let mut tokens = emitter.tangent_fn();
    let rights = match function.parameters.len() {
        1 => vec![None],
        _ => emitter.operands(1).into_iter().map(Some).collect(),
    };
    for left in emitter.operands(0) {
        for right in &rights {
            if left.names_mode || right.as_ref().is_some_and(|right| right.names_mode) {
                let right = right.as_ref().map(|right| &right.ty);
                tokens.extend(emitter.operator_impl(block, implemented, &left.ty, right));
            }
        }
    }
    let allowed = super::allowed_lints();
    quote!(#allowed const _: () = { #tokens };)
}

impl Emitter<'_> {
    fn operands(&self, index: usize) -> Vec<Operand> {
        let (types, parameter) = (&self.function.types, &self.function.parameters[index]);
        let (borrow, ty) = match &parameter.ty {
            Type::Reference(reference) if index == 0 && parameter.is_output() => {
                (None, &*reference.elem)
            }
            Type::Reference(reference) => {
                let lifetime = &reference.lifetime;
                (Some(quote!(&#lifetime)), &*reference.elem)
            }
            ty => (None, ty),
        };
        let operand = |ty: TokenStream, names_mode| Operand { ty: quote!(#borrow #ty), names_mode };
        let plain = (!parameter.is_output()).then(|| operand(ty.to_token_stream(), false));
        let active = match types.kind(ty) {
            _ if parameter.role == Role::Passive => None,
            Kind::Float => Some(types.active(ty, &quote!(__M))),
            _ if types.is_derived(ty) => named_active_type(ty),
            // An alias, whose active type may be the type itself: two impls could be one.
            _ => return vec![operand(types.active(ty, &quote!(__M)), false)],
        };
        plain.into_iter().chain(active.map(|ty| operand(ty, true))).collect()
    }

    fn operator_impl(
        &self,
        block: &ItemImpl,
        implemented: &Path,
        left: &TokenStream,
        right: Option<&TokenStream>,
    ) -> TokenStream {
        let (function, private) = (self.function, self.private);
        let mut implemented = implemented.clone();
        if let (Some(last), Some(right)) = (implemented.segments.last_mut(), right) {
            last.arguments = PathArguments::AngleBracketed(parse_quote!(<#right>));
        }
        let generics = with_first(block.generics.clone(), parse_quote!(__M: #private::Mode));
        let (generics, _, bounds) = generics.split_for_impl();
        let (name, tangent_fn, result) = (
            &function.signature.ident,
            self.tangent_fn_name(),
            self.tangent_fn_result(&quote!(__M)),
        );
        let (output, receiver) = match function.signature.output {
            ReturnType::Default => (None, quote!(&mut self)),
            ReturnType::Type(..) => (Some(quote!(type Output = #result;)), quote!(self)),
        };
        let other = right.map(|_| local("argument", 1));
        let (parameter, generic_arguments) =
            (right.map(|right| quote!(#other: #right)), self.generic_arguments());
        quote! {
            #[doc(hidden)]
            #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
            impl #generics #implemented for #left #bounds {
                #output

                #[inline]
                fn #name(#receiver, #parameter) -> #result {
                    #tangent_fn::<__M, #generic_arguments>(#private::CallSite::new(()), self, #other)
                }
            }
        }
    }
}
