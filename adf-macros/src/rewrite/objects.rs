//! Operators and calls on values that may be vectors or the user's structs.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprCall};

use super::{Rewriter, operands, span_of};
use crate::activity::{AbstractType, ObjectAction};
use crate::names::{self, TANGENT_FN, is_capitalised};

impl Rewriter<'_> {
    pub(super) fn object_action(
        &mut self,
        expr: &mut Expr,
        action: ObjectAction,
    ) -> Option<TokenStream> {
        if let ObjectAction::CallTangentFnIfAny = action {
            operands(expr).into_iter().for_each(|argument| self.visit_expr_mut(argument));
            return if let Expr::Call(call) = expr { tangent_fn_if_any(call) } else { None };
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
        let (ty, span) = (self.facts.ty(operand), span_of(operand));
        let is_temporary =
            |expr: &Expr| matches!(expr, Expr::MethodCall(_) | Expr::Call(_) | Expr::Array(_));
        let is_ready = ty.is_lifted() || matches!(ty, AbstractType::Exclusive(..));
        match operand {
            Expr::Closure(_) => return self.visit_expr_mut(operand),
            _ if is_ready => return self.visit_expr_mut(operand),
            Expr::Reference(reference) if is_temporary(&reference.expr) => {
                return self.lift_operand(&mut reference.expr, false);
            }
            _ => {}
        }
        // A method borrows its receiver, which must not be moved out of its place.
        let borrow = (is_receiver && !matches!(ty, AbstractType::Shared(_))).then(|| quote!(&));
        let value = self.tokens(operand);
        let lifted = match ty {
            _ if ty.is_float() => self.lifted(&value, ty.referent(), true, span),
            _ if ty.is_unknown() && (is_receiver || matches!(ty, AbstractType::Shared(_))) => {
                quote_spanned!(span=> &*__adf::Probe::<__M, _>::new(#borrow #value).lent())
            }
            _ => self.lifted(&value, ty, true, span),
        };
        *operand = Expr::Verbatim(quote_spanned!(span=> (#lifted)));
    }
}

/// Calls the tangent function of `Type::function` or of a constructor. An inherent function is found before a
/// trait's, so the trait declared here gets the call only where the type has no such tangent function.
fn tangent_fn_if_any(call: &ExprCall) -> Option<TokenStream> {
    let Expr::Path(function) = &*call.func else { return None };
    let mut owner = function.path.clone();
    let last = owner.segments.last()?.ident.clone();
    let span = last.span();
    let tangent_fn = match owner.segments.iter().rev().nth(1) {
        Some(segment) if is_capitalised(&segment.ident) => {
            owner.segments.pop();
            owner.segments.pop_punct();
            names::function_tangent_fn(&last)
        }
        _ => Ident::new(TANGENT_FN, span),
    };
    let (arguments, positions) = (call.args.iter(), 0..call.args.len());
    let types: Vec<_> = positions.clone().map(|index| format_ident!("__A{index}")).collect();
    let values: Vec<_> = positions.map(|index| names::local("argument", index)).collect();
    let found = quote!({
        #[allow(dead_code)]
        trait __Plain {
            fn #tangent_fn<__N, __R, #(#types),*>(
                __call_site: __adf::CallSite<__N, impl __adf::core::ops::FnOnce(#(#types),*) -> __R>,
                #(#values: #types),*
            ) -> __R {
                __call_site.into_plain()(#(#values),*)
            }
        }
        impl<__T: ?__adf::core::marker::Sized> __Plain for __T {}
        <#owner>::#tangent_fn
    });
    Some(
        quote_spanned!(span=> (#found)(__adf::CallSite::<__M, _>::new(#function), #(#arguments),*)),
    )
}
