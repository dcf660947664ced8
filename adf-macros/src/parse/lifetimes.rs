//! Names the lifetime that a result elides, since the companion's calls take more references.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{Lifetime, Signature, parse_quote};

pub(super) fn name_elided_lifetime(signature: &mut Signature) {
    let mut namer = Namer { name: Lifetime::new("'__result", Span::call_site()), count: 0 };
    let mut named = signature.clone();
    namer.visit_return_type_mut(&mut named.output);
    if std::mem::take(&mut namer.count) == 0 || signature.receiver().is_some() {
        return;
    }
    named.inputs.iter_mut().for_each(|input| namer.visit_fn_arg_mut(input));
    if namer.count == 1 {
        let name = namer.name;
        named.generics.params.insert(0, parse_quote!(#name));
        *signature = named;
    }
}

struct Namer {
    name: Lifetime,
    count: usize,
}

impl VisitMut for Namer {
    fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
        reference.lifetime.get_or_insert_with(|| parse_quote!('_));
        visit_mut::visit_type_reference_mut(self, reference);
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if lifetime.ident == "_" {
            *lifetime = self.name.clone();
            self.count += 1;
        }
    }

    // The lifetimes in a function's type are its own.
    fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}

    fn visit_parenthesized_generic_arguments_mut(
        &mut self,
        _: &mut syn::ParenthesizedGenericArguments,
    ) {
    }
}
