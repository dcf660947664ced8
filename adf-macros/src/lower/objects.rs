//! Operators and calls on values that may be vectors or the user's structs.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall};

use super::{Lowerer, operands, span_of};
use crate::analyze::{ObjectAction, Shape};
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
        let is_method = matches!(expr, Expr::MethodCall(_));
        for (index, operand) in operands(expr).into_iter().enumerate() {
            match (index, action) {
                (0, ObjectAction::LiftArguments) => self.visit_expr_mut(operand),
                _ => self.lift_operand(operand, is_method && index == 0),
            }
        }
        if let Expr::Call(call) = expr
            && let Expr::Path(function) = &mut *call.func
        {
            self.function.types.activator(&quote!(__M)).visit_path_mut(&mut function.path);
        }
        None
    }

    pub(super) fn lift_operand(&mut self, operand: &mut Expr, is_receiver: bool) {
        let (shape, span) = (self.facts.shape(operand), span_of(operand));
        let is_temporary =
            |expr: &Expr| matches!(expr, Expr::MethodCall(_) | Expr::Call(_) | Expr::Array(_));
        let is_ready = shape.is_lifted() || matches!(shape, Shape::Exclusive(..));
        match operand {
            Expr::Closure(_) => return self.visit_expr_mut(operand),
            _ if is_ready => return self.visit_expr_mut(operand),
            Expr::Reference(reference) if is_temporary(&reference.expr) => {
                return self.lift_operand(&mut reference.expr, false);
            }
            _ => {}
        }
        // A method borrows its receiver, which must not be moved out of its place.
        let borrow = (is_receiver && !matches!(shape, Shape::Shared(_))).then(|| quote!(&));
        let value = self.tokens(operand);
        let lifted = match shape {
            _ if shape.is_float() => self.lifted(&value, shape.referent(), true, span),
            _ if shape.is_unknown() && (is_receiver || matches!(shape, Shape::Shared(_))) => {
                quote_spanned!(span=> &*__adf::Probe::<__M, _>::new(#borrow #value).lent())
            }
            _ => self.lifted(&value, shape, true, span),
        };
        *operand = Expr::Verbatim(quote_spanned!(span=> (#lifted)));
    }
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
            names::function_twin(&last)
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
