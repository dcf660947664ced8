//! Operators and calls on values that may be vectors or the user's structs.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall};

use super::{Lowerer, operands, span_of};
use crate::analyze::{ObjectAction, Shape, operator_rule};
use crate::names::{self, TWIN, is_capitalised};

impl Lowerer<'_> {
    pub(super) fn object_action(
        &mut self,
        expr: &mut Expr,
        action: ObjectAction,
    ) -> Option<TokenStream> {
        if let ObjectAction::CallTwinIfAny = action {
            operands(expr).into_iter().for_each(|argument| self.visit_expr_mut(argument));
            return if let Expr::Call(call) = expr { twin_if_any(call) } else { None };
        }
        let updates = matches!(expr, Expr::Binary(binary) if is_update(&binary.op));
        for (index, operand) in operands(expr).into_iter().enumerate() {
            if updates && index == 0 {
                self.visit_expr_mut(operand);
            } else {
                self.lift_operand(operand);
            }
        }
        None
    }

    fn lift_operand(&mut self, operand: &mut Expr) {
        let (facts, span) = (self.facts, span_of(operand));
        let shape = facts.shape(operand);
        match operand {
            // A temporary may be a view, which cannot be kept.
            Expr::Reference(syn::ExprReference { expr, .. })
                if matches!(**expr, Expr::MethodCall(_) | Expr::Call(_)) =>
            {
                self.lift_operand(expr);
            }
            _ if !shape.stored().is_empty() || matches!(shape, Shape::Exclusive(..)) => {
                self.visit_expr_mut(operand);
            }
            _ => {
                let value = self.tokens(operand);
                let shape = if shape.is_float() { shape.referent() } else { shape };
                let lifted = self.lifted(&value, shape, true, span);
                *operand = Expr::Verbatim(quote_spanned!(span=> (#lifted)));
            }
        }
    }
}

fn is_update(operator: &syn::BinOp) -> bool {
    operator_rule(operator).is_some() && quote!(#operator).to_string().ends_with('=')
}

/// Calls the twin of `Type::function` or of a constructor. An inherent function is found before a
/// trait's, so the trait declared here gets the call only where the type has no such twin.
fn twin_if_any(call: &ExprCall) -> Option<TokenStream> {
    let Expr::Path(function) = &*call.func else { return None };
    let mut owner = function.path.clone();
    let last = owner.segments.last()?.ident.clone();
    let span = last.span();
    let twin = match owner.segments.iter().rev().nth(1) {
        Some(segment) if is_capitalised(&segment.ident) => {
            owner.segments.pop();
            owner.segments.pop_punct();
            names::method_twin(&last)
        }
        _ => Ident::new(TWIN, span),
    };
    let (arguments, positions) = (call.args.iter(), 0..call.args.len());
    let types: Vec<_> = positions.clone().map(|index| format_ident!("__A{index}")).collect();
    let values: Vec<_> = positions.map(|index| names::local("argument", index)).collect();
    let found = quote!({
        #[allow(dead_code)]
        trait __Plain {
            fn #twin<__N, __R, #(#types),*>(
                __via: __adf::Via<__N, impl __adf::core::ops::FnOnce(#(#types),*) -> __R>,
                #(#values: #types),*
            ) -> __R {
                __via.into_plain()(#(#values),*)
            }
        }
        impl<__T: ?__adf::core::marker::Sized> __Plain for __T {}
        <#owner>::#twin
    });
    Some(quote_spanned!(span=> (#found)(__adf::Via::<__M, _>::new(#function), #(#arguments),*)))
}
