//! Has a closure copy what it captures, where that cannot change its meaning.
//!
//! Behind a reference, a coefficient must be loaded again after every store, and nothing that is
//! computed from it, such as its reciprocal, can leave the loop.

use std::collections::HashSet;

use syn::visit::{self, Visit};
use syn::{Expr, ExprClosure, Pat};

use super::Lowerer;
use crate::analyze::{Activity, Facts, Node, Shape, VariableId};
use crate::parse::{Kind, mentions};

#[derive(Default)]
struct Variables {
    used: HashSet<VariableId>,
    declared: HashSet<VariableId>,
    /// A macro may use variables that the analysis did not see.
    has_macro: bool,
}

struct Finder<'a>(&'a Facts, Variables);

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.1.used.extend(self.0.variable_of(expr));
        visit::visit_expr(self, expr);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        self.1.declared.extend(self.0.bindings.get(&Node::of(pattern)));
        visit::visit_pat(self, pattern);
    }

    fn visit_macro(&mut self, _: &syn::Macro) {
        self.1.has_macro = true;
    }
}

impl Lowerer<'_> {
    pub(super) fn capture_by_value(&self, closure: &mut ExprClosure) {
        let mut finder = Finder(self.facts, Variables::default());
        finder.visit_expr_closure(closure);
        let Variables { used, declared, has_macro } = finder.1;
        if !has_macro && used.difference(&declared).all(|&id| self.is_constant_copy(id)) {
            closure.capture.get_or_insert_default();
        }
    }

    /// Whether a variable never changes and is certainly `Copy`.
    fn is_constant_copy(&self, id: VariableId) -> bool {
        let variable = self.facts.variable(id);
        let is_copy = match self.function.parameters.get(id.0) {
            Some(parameter) => match self.function.types.kind(&parameter.ty) {
                Kind::Float | Kind::Shared(_) => true,
                Kind::Discrete => {
                    !mentions(quote::ToTokens::to_token_stream(&parameter.ty), &|name| {
                        name == "String"
                    })
                }
                _ => false,
            },
            None => variable.shape == Shape::Float(Activity::Active),
        };
        is_copy && !variable.is_mutable
    }
}
