//! Has a closure copy what it captures, where that cannot change its meaning.
//!
//! Behind a reference, a coefficient must be loaded again after every store, and nothing that is
//! computed from it, such as its reciprocal, can leave the loop.

use std::collections::HashSet;

use syn::visit::{self, Visit};
use syn::{Expr, ExprClosure, ExprUnary, Pat, UnOp};

use super::Rewriter;
use crate::activity::{AbstractType, Activity, Container, Facts, VariableId};
use crate::parse::{Kind, has_word};

#[derive(Default)]
struct Variables {
    used: HashSet<VariableId>,
    declared: HashSet<VariableId>,
    /// A float that is dereferenced is in a `Box`, which the analysis sees through.
    boxed: HashSet<VariableId>,
    /// A macro may use variables that the analysis did not see.
    has_macro: bool,
}

struct Finder<'a> {
    facts: &'a Facts,
    found: Variables,
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.found.used.extend(self.facts.variable_of(expr));
        if let Expr::Unary(ExprUnary { op: UnOp::Deref(_), expr: pointer, .. }) = expr
            && matches!(self.facts.ty(pointer), AbstractType::Float(_))
        {
            self.found.boxed.extend(self.facts.variable_of(pointer));
        }
        visit::visit_expr(self, expr);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        self.found.declared.extend(self.facts.bindings.get(&self.facts.node(pattern)));
        visit::visit_pat(self, pattern);
    }

    fn visit_macro(&mut self, _: &syn::Macro) {
        self.found.has_macro = true;
    }
}

impl Rewriter<'_> {
    pub(super) fn capture_by_value(&self, closure: &mut ExprClosure) {
        let mut finder = Finder { facts: self.facts, found: Variables::default() };
        finder.visit_expr_closure(closure);
        let Variables { used, declared, boxed, has_macro } = finder.found;
        let can_copy = |id| self.is_constant_copy(id) && !boxed.contains(&id);
        // A result may borrow from the enclosing function, but not from the closure's own copy.
        if !has_macro
            && !may_borrow(self.facts.ty(&closure.body))
            && used.difference(&declared).copied().all(can_copy)
        {
            closure.capture.get_or_insert_default();
        }
    }

    /// Whether a variable never changes and is certainly `Copy`.
    fn is_constant_copy(&self, id: VariableId) -> bool {
        let variable = self.facts.variable(id);
        let is_copy = match self.function.parameters.get(id.0) {
            Some(parameter) => match self.function.types.kind(&parameter.ty) {
                Kind::Float | Kind::Shared(_) => true,
                Kind::Discrete => !has_word(&parameter.ty, "String"),
                _ => false,
            },
            None => variable.ty == AbstractType::Float(Activity::Active),
        };
        is_copy && !variable.is_mutable
    }
}

fn may_borrow(ty: &AbstractType) -> bool {
    match ty {
        AbstractType::Shared(_)
        | AbstractType::Exclusive(..)
        | AbstractType::Closure(..)
        | AbstractType::Many(Container::Iterator, _) => true,
        AbstractType::Many(_, item) => may_borrow(item),
        AbstractType::Tuple(fields) => fields.iter().any(may_borrow),
        _ => false,
    }
}
