//! Whether a body gives tangents to intermediate results, which one region would not.

use syn::visit::{self, Visit};
use syn::{Block, Expr, Local};

use super::{Action, Facts};

pub(super) fn has_temporaries(body: &Block, facts: &Facts) -> bool {
    let mut finder = Finder { facts, is_found: false };
    finder.visit_block(body);
    finder.is_found
}

struct Finder<'a> {
    facts: &'a Facts,
    is_found: bool,
}

impl Finder<'_> {
    /// Notes a value that more arithmetic will use, if it ends a region.
    fn used(&mut self, value: &Expr) {
        match value {
            Expr::Paren(paren) => self.used(&paren.expr),
            Expr::If(_) | Expr::Match(_) => self.is_found |= self.facts.ty(value).may_be_active(),
            _ => {}
        }
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match (self.facts.action(expr), expr) {
            (Some(Action::Rule(rule)), _)
                if ["max", "min", "clamp"].iter().any(|it| rule.to_string().starts_with(it)) =>
            {
                self.is_found = true
            }
            (Some(Action::Update | Action::Call(_) | Action::Method { .. }), _) => {
                self.is_found = true
            }
            (_, Expr::Binary(binary)) => {
                [&binary.left, &binary.right].into_iter().for_each(|it| self.used(it))
            }
            (_, Expr::Assign(_)) => self.is_found = true,
            _ => {}
        }
        visit::visit_expr(self, expr);
    }

    fn visit_local(&mut self, local: &Local) {
        local.init.iter().for_each(|init| self.used(&init.expr));
        visit::visit_local(self, local);
    }
}
