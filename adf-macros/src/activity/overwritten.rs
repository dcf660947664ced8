//! Whether a body that is not analysed certainly discards what an output held.

use syn::visit::{self, Visit};
use syn::{Block, Expr, Ident, Stmt, UnOp};

use crate::parse::{Parameter, Passing, macros};

/// Whether the body replaces all of the output before it can read it or return.
pub fn is_overwritten(output: &Parameter, body: &Block) -> bool {
    let mut uses = Uses { name: &output.name, may_matter: false };
    for statement in &body.stmts {
        if let Some(sources) = replacement(statement, output) {
            sources.into_iter().for_each(|source| uses.visit_expr(source));
            return !uses.may_matter;
        }
        uses.visit_stmt(statement);
    }
    false
}

/// What the statement makes the output from, if it replaces all of it.
fn replacement<'a>(statement: &'a Stmt, output: &Parameter) -> Option<Vec<&'a Expr>> {
    match statement {
        Stmt::Expr(Expr::MethodCall(call), _)
            if call.attrs.is_empty()
                && matches!(output.passing, Passing::Output { .. })
                && is_variable(&call.receiver, &output.name)
                && ["fill", "clear", "copy_from_slice"].iter().any(|it| call.method == it) =>
        {
            Some(call.args.iter().collect())
        }
        Stmt::Expr(Expr::Assign(assignment), _) if assignment.attrs.is_empty() => {
            let Expr::Unary(place) = &*assignment.left else { return None };
            let is_whole = matches!(place.op, UnOp::Deref(_))
                && place.attrs.is_empty()
                && is_variable(&place.expr, &output.name);
            is_whole.then(|| vec![&*assignment.right])
        }
        _ => None,
    }
}

fn is_variable(expr: &Expr, name: &Ident) -> bool {
    matches!(expr, Expr::Path(path) if path.attrs.is_empty() && path.path.is_ident(name))
}

/// Looks for what may read the output, hide its name or leave the function.
struct Uses<'a> {
    name: &'a Ident,
    may_matter: bool,
}

impl Visit<'_> for Uses<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::MethodCall(it) if it.method == "len" && is_variable(&it.receiver, self.name) => {}
            Expr::Return(_) | Expr::Try(_) | Expr::Verbatim(_) => self.may_matter = true,
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_ident(&mut self, name: &Ident) {
        self.may_matter |= name == self.name;
    }

    /// The arguments of a known macro are those of a call by now. Any other may hide a `return`.
    fn visit_macro(&mut self, invocation: &syn::Macro) {
        self.may_matter |= macros::known(invocation).is_none() || !invocation.tokens.is_empty();
    }
}
