//! Floats like `items.sum()`, which take their type from where they go. A region borrows its
//! operands through a trait, which would tell them nothing.

use syn::{Block, Expr};

use super::Rewriter;
use crate::activity::{AbstractType, Container, is_default, tail};

impl Rewriter<'_> {
    /// Whether an expression's type is left to its context.
    pub(super) fn is_inferred(&self, expr: &Expr) -> bool {
        let ends_so = |block: &Block| tail(block).is_some_and(|last| self.is_inferred(last));
        match expr {
            Expr::MethodCall(call) => {
                call.turbofish.is_none()
                    && (call.method == "sum" || call.method == "product")
                    && matches!(
                        self.facts.ty(&call.receiver).referent(),
                        AbstractType::Many(Container::Iterator, _)
                    )
            }
            Expr::Paren(paren) => self.is_inferred(&paren.expr),
            Expr::Block(block) => ends_so(&block.block),
            Expr::If(branch) => {
                ends_so(&branch.then_branch)
                    || branch.else_branch.as_ref().is_some_and(|(_, other)| self.is_inferred(other))
            }
            Expr::Match(choice) => choice.arms.iter().any(|arm| self.is_inferred(&arm.body)),
            _ => is_default(expr),
        }
    }
}
