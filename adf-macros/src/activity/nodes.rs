//! Numbers for the parts of a body, by which the facts about them are kept.

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::{Block, Expr, ExprClosure, Pat, ReturnType};

/// An expression, a pattern, a block or a closure's result type. They are numbered in order of
/// appearance, so a copy of a body has the same numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node(u32);

/// Syntax that has a number.
pub trait Numbered {
    /// Tells it from a part of itself that starts where it does.
    const KIND: u8;
}

macro_rules! numbered {
    ($($Syntax:ident $kind:literal)*) => {$(
        impl Numbered for $Syntax {
            const KIND: u8 = $kind;
        }
    )*};
}

numbered!(Expr 0 Pat 1 Block 2 ExprClosure 3 ReturnType 4);

/// The numbers of one body. syn has no room for them in its tree, so they are looked up by where
/// each part lies, and a part that has moved has none.
#[derive(Default)]
pub struct Nodes(HashMap<(usize, u8), Node>);

impl Nodes {
    pub fn of(body: &Block) -> Self {
        let mut nodes = Self::default();
        nodes.visit_block(body);
        nodes
    }

    pub fn get<T: Numbered>(&self, syntax: &T) -> Option<Node> {
        self.0.get(&(std::ptr::from_ref(syntax).addr(), T::KIND)).copied()
    }

    fn add<T: Numbered>(&mut self, syntax: &T) {
        let next = Node(self.0.len() as u32);
        self.0.insert((std::ptr::from_ref(syntax).addr(), T::KIND), next);
    }
}

impl Visit<'_> for Nodes {
    fn visit_expr(&mut self, expr: &Expr) {
        self.add(expr);
        visit::visit_expr(self, expr);
    }

    fn visit_pat(&mut self, pattern: &Pat) {
        self.add(pattern);
        visit::visit_pat(self, pattern);
    }

    fn visit_block(&mut self, block: &Block) {
        self.add(block);
        visit::visit_block(self, block);
    }

    fn visit_expr_closure(&mut self, closure: &ExprClosure) {
        self.add(closure);
        self.add(&closure.output);
        visit::visit_expr_closure(self, closure);
    }
}
