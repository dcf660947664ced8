//! Gives `check` the user's line for what the standard library does with active values.
//!
//! `#[track_caller]` stops at a library function that lacks it, so `(0.0..1.0).contains(&x)`
//! becomes `located((0.0..1.0).contains(&x))`.

use proc_macro2::Span;
use quote::quote_spanned;
use syn::Expr;

use super::{Rewriter, operands};
use crate::activity::{Action, is_comparison};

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

impl Rewriter<'_> {
    /// Whether a library may compare or multiply active values in this expression itself.
    pub(super) fn hands_to_library(&self, expr: &mut Expr) -> bool {
        if !matches!(self.facts.action(expr), None | Some(Action::ActiveTurbofish)) {
            return false;
        }
        let acts = match expr {
            Expr::MethodCall(call) => METHODS.iter().any(|name| call.method == name),
            Expr::Binary(binary) => is_comparison(&binary.op),
            _ => false,
        };
        acts && operands(expr).iter().any(|operand| self.facts.activity(operand).may_be_active())
    }
}

/// The rewritten expression, marked with its line.
pub(super) fn located(expr: &Expr, span: Span) -> Expr {
    Expr::Verbatim(quote_spanned!(span=> __adf::located::<__M, _>(#expr)))
}
