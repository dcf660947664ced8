//! Gives `check` the user's line for what the standard library does with active values.
//!
//! `#[track_caller]` stops at a library function that lacks it, so `(0.0..1.0).contains(&x)`
//! becomes `located((0.0..1.0).contains(&x))`.

use quote::quote_spanned;
use syn::{BinOp, Expr};

use super::{Lowerer, operands, span_of};

/// The methods of containers, ranges and iterators that compare or multiply their elements.
const METHODS: &[&str] = &[
    "contains",
    "dedup",
    "ends_with",
    "eq",
    "ge",
    "gt",
    "is_sorted",
    "le",
    "lt",
    "ne",
    "partial_cmp",
    "product",
    "starts_with",
];

impl Lowerer<'_> {
    /// [`Lowerer::descend`], which also marks the line if a library may act on active values there.
    pub(super) fn descend_located(&mut self, expr: &mut Expr) {
        let acts = match expr {
            Expr::MethodCall(call) => METHODS.iter().any(|name| call.method == name),
            Expr::Binary(binary) => matches!(
                binary.op,
                BinOp::Eq(_)
                    | BinOp::Ne(_)
                    | BinOp::Lt(_)
                    | BinOp::Le(_)
                    | BinOp::Gt(_)
                    | BinOp::Ge(_)
            ),
            _ => false,
        };
        let is_active = acts
            && operands(expr).iter().any(|operand| self.facts.activity(operand).may_be_active());
        self.descend(expr);
        if is_active {
            *expr = Expr::Verbatim(quote_spanned!(span_of(expr)=> __adf::located::<__M, _>(#expr)));
        }
    }
}
