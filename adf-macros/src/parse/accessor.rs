//! Recognises the methods that do no arithmetic on the floats of `self`.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{Block, Expr, FnArg, Ident, ItemFn, Macro, ReceiverKind, ReturnType, Signature};

use super::{Types, mentions};

/// Whether the result may borrow, which one made from an active copy cannot.
pub fn returns_borrow(signature: &Signature) -> bool {
    struct Finder(bool);

    impl Visit<'_> for Finder {
        fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
            self.0 |= reference.lifetime.as_ref().is_none_or(|name| name.ident != "static");
        }

        fn visit_type_impl_trait(&mut self, _: &syn::TypeImplTrait) {
            self.0 = true;
        }

        fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
            self.0 |= lifetime.ident != "static";
        }
    }

    let mut finder = Finder(false);
    finder.visit_return_type(&signature.output);
    finder.0
}

/// Whether no float can leave the method, by its result, a `&mut` or a cell, and none enters beside `self`.
pub fn is_floatless(signature: &Signature, body: &Block, types: &Types) -> bool {
    let stores =
        |word: &Ident| ["set", "borrow_mut", "lock", "store", "send"].iter().any(|it| word == it);
    let is_floatless_input = |input: &FnArg| match input {
        FnArg::Receiver(receiver) => {
            matches!(receiver.kind, ReceiverKind::Value | ReceiverKind::Reference(_, _, None))
        }
        FnArg::Typed(input) => types.is_discrete(&input.ty),
    };
    signature.inputs.iter().all(is_floatless_input)
        && !mentions(body.to_token_stream(), &stores)
        && match &signature.output {
            ReturnType::Default => true,
            ReturnType::Type(_, result) => types.is_discrete(result),
        }
}

/// Whether the method only lends out a part of `self`, or counts one.
pub fn is_accessor(method: &ItemFn, types: &Types) -> bool {
    struct Check(bool);

    impl Visit<'_> for Check {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 &= match expr {
                Expr::Field(_) | Expr::Index(_) | Expr::Reference(_) | Expr::Range(_) => true,
                Expr::Binary(_) | Expr::Unary(_) | Expr::Paren(_) | Expr::Lit(_) => true,
                Expr::Path(path) => path.path.segments.len() == 1,
                Expr::MethodCall(call) => {
                    matches!(*call.receiver, Expr::Field(_))
                        && ["len", "is_empty", "as_slice", "as_str"]
                            .iter()
                            .any(|it| call.method == it)
                }
                _ => false,
            };
            visit::visit_expr(self, expr);
        }

        fn visit_macro(&mut self, _: &Macro) {
            self.0 = false;
        }

        fn visit_item(&mut self, _: &syn::Item) {}
    }

    let signature = &method.sig;
    let takes_no_floats = |input: &FnArg| match input {
        FnArg::Receiver(_) => true,
        FnArg::Typed(input) => types.is_discrete(&input.ty),
    };
    let mut check =
        Check(signature.receiver().is_some() && signature.inputs.iter().all(takes_no_floats));
    check.visit_block(&method.block);
    check.0 && (returns_borrow(signature) || is_floatless(signature, &method.block, types))
}
