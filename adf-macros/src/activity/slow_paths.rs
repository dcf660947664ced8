//! Finds the statements that leave the fast path, for `f::slow_paths()`.

use proc_macro2::Span;
use syn::Expr;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::arithmetic::accumulates;
use super::{AbstractType, Action, Activity, Facts, operator_rule};
use crate::parse::{Function, Passing, Role};

/// A place in the user's code, and why it is slow.
pub type SlowPath = (Span, String);

pub(super) fn slow_paths(function: &Function, facts: &Facts) -> Vec<SlowPath> {
    let mut finder = Finder { facts, found: Vec::new(), loops: 0 };
    for (index, parameter) in function.parameters.iter().enumerate() {
        let (name, own_span) = (function.declared_name(index), parameter.name.span());
        let (span, reason) = match (&parameter.passing, facts.buffered.get(&index)) {
            (Passing::Slice { .. }, Some(&span)) => (
                span,
                "is copied at every call, because adf cannot follow this use; index it, iterate over it or pass it to a helper",
            ),
            (Passing::Slice { item, .. }, None)
                if !function.types.is_small(item) && parameter.role == Role::Input =>
            {
                (
                    own_span,
                    "is copied at every call, because its items are not floats or small arrays or tuples of them",
                )
            }
            (Passing::Output { .. }, Some(&span)) => (
                span,
                "goes through a buffer, because it is read or resized here; use only `=`, `+=`, `-=` and `fill` on it",
            ),
            (Passing::Output { .. }, None) if parameter.role == Role::Input => (
                own_span,
                "goes through a buffer, because it is an input too; name the inputs in `wrt`",
            ),
            _ => continue,
        };
        finder.found.push((span, format!("`{name}` {reason}")));
    }
    finder.visit_block(&function.body);
    finder.found
}

struct Finder<'a> {
    facts: &'a Facts,
    found: Vec<SlowPath>,
    /// The number of loops and closures around the current expression.
    loops: usize,
}

impl Finder<'_> {
    fn reason(&self, expr: &Expr) -> Option<(Span, &'static str)> {
        let Expr::Binary(binary) = expr else { return None };
        let is_direct = self.facts.result_writes.contains_key(&self.facts.node(expr))
            || self
                .facts
                .variable_of(&binary.left)
                .is_some_and(|id| self.facts.variable(id).is_total());
        let adds = accumulates(&binary.op);
        let reason = match self.facts.action(expr) {
            Some(Action::Update) if adds && self.loops > 0 && !is_direct => {
                "each addition goes through a list of the derivatives so far; add into a `&mut` output, or into a variable that is read only after the loop"
            }
            None | Some(Action::Object(_))
                if operator_rule(&binary.op).is_some()
                    && *self.facts.ty(expr) == AbstractType::Unknown(Activity::Active) =>
            {
                "this operator is not preaccumulated, because adf cannot tell that its operands are floats; if they are, bind them with `let a: f64 = ..`"
            }
            _ => return None,
        };
        Some((binary.op.span(), reason))
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        if let Some((span, reason)) = self.reason(expr) {
            // Once is enough for a whole expression.
            return self.found.push((span, reason.to_owned()));
        }
        let repeats = usize::from(matches!(
            expr,
            Expr::ForLoop(_) | Expr::While(_) | Expr::Loop(_) | Expr::Closure(_)
        ));
        self.loops += repeats;
        visit::visit_expr(self, expr);
        self.loops -= repeats;
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
