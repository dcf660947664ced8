//! What evaluating one expression may do, as the IR needs to know of its opaque operands.

use quote::ToTokens;
use syn::visit::{self, Visit};
use syn::{BinOp, Block, Expr};

use super::{AbstractType, Action, Container, Facts};
use crate::kernel::{Effect, Word};

/// `item_scope` tells apart the places in which a path may mean different items.
pub fn effect(expr: &Expr, facts: &Facts, item_scope: usize) -> Effect {
    let mut reader =
        Reader { facts, item_scope, words: Vec::new(), can_change: false, indexes: false };
    match (reader.read(expr), reader) {
        (None, _) => Effect::Any,
        (_, Reader { indexes: true, words, can_change, .. }) => {
            let is_place = matches!(bare(expr), Expr::Index(_)) && is_in_variable(expr, facts);

            Effect::Indexes((is_place && !can_change).then_some(words))
        }
        (_, Reader { words, can_change, .. }) => Effect::Reads { words, can_change },
    }
}

/// Whether a place is part of a variable, and not of a copy that is made for the occasion.
fn is_in_variable(place: &Expr, facts: &Facts) -> bool {
    facts.adjustments(place).is_empty()
        && match place {
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Index(syn::ExprIndex { expr, .. })
            | Expr::Field(syn::ExprField { base: expr, .. }) => is_in_variable(expr, facts),
            _ => facts.variable_of(place).is_some(),
        }
}

pub(super) fn bare(expr: &Expr) -> &Expr {
    if let Expr::Paren(paren) = expr { bare(&paren.expr) } else { expr }
}

struct Reader<'a> {
    facts: &'a Facts,
    item_scope: usize,
    /// In postfix order, which needs no brackets.
    words: Vec<Word>,
    can_change: bool,
    indexes: bool,
}

impl Reader<'_> {
    fn read(&mut self, expr: &Expr) -> Option<()> {
        let symbol = match expr {
            Expr::Paren(paren) => return self.read(&paren.expr),
            Expr::Lit(literal) => literal.lit.to_token_stream().to_string(),
            Expr::Path(path) => {
                let variable = self.facts.variable_of(expr);
                self.can_change |= variable.is_some_and(|id| self.facts.variable(id).can_change());
                self.words.push(match variable {
                    Some(id) => Word::Variable(id, Vec::new()),
                    None => Word::Item(path.to_token_stream().to_string(), self.item_scope),
                });
                return Some(());
            }
            Expr::Unary(unary) => {
                self.read(&unary.expr)?;
                format!("unary {}", unary.op.to_token_stream())
            }
            Expr::Cast(cast) => {
                self.read(&cast.expr)?;
                format!("as {}", cast.ty.to_token_stream())
            }
            Expr::Field(field) => {
                self.read(&field.base)?;
                format!(".{}", field.member.to_token_stream())
            }
            Expr::Index(index) => {
                self.read(&index.expr)?;
                self.read(&index.index)?;
                self.indexes |= !matches!(
                    self.facts.ty(&index.expr).referent(),
                    AbstractType::Many(Container::Sequence, _)
                );
                "[]".to_owned()
            }
            Expr::Binary(binary)
                if matches!(
                    binary.op,
                    BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_)
                ) =>
            {
                self.read(&binary.right)?;
                self.read(&binary.left)?;
                binary.op.to_token_stream().to_string()
            }
            _ => return None,
        };
        self.words.push(Word::Symbol(symbol));
        Some(())
    }
}

/// Finds the variables that are named only to read floats out of them, whatever their type.
pub(super) fn mark_tables(body: &Block, facts: &mut Facts) {
    struct Counter<'a>(&'a Facts, Vec<usize>);
    impl Visit<'_> for Counter<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            let is_arithmetic = matches!(
                self.0.action(expr),
                Some(Action::Rule(_) | Action::Product { .. } | Action::Compare)
            );
            let by_value: Vec<&Expr> = match expr {
                Expr::Binary(binary) if is_arithmetic => vec![&binary.left, &binary.right],
                Expr::Unary(unary) if is_arithmetic => vec![&unary.expr],
                Expr::MethodCall(call) => {
                    call.args.iter().chain(is_arithmetic.then_some(&*call.receiver)).collect()
                }
                Expr::Call(call) => call.args.iter().collect(),
                Expr::Assign(assignment) => vec![&assignment.right],
                _ => Vec::new(),
            };
            for operand in by_value {
                if let Expr::Index(element) = bare(operand)
                    && let Some(id) = self.0.variable_of(&element.expr)
                {
                    self.1[id.0] += 1;
                }
            }

            visit::visit_expr(self, expr);
        }
    }
    let mut counter = Counter(facts, vec![0; facts.variables.len()]);
    counter.visit_block(body);
    for (elements, variable) in counter.1.into_iter().zip(&mut facts.variables) {
        variable.usage.is_table = elements == variable.usage.reads;
    }
}

/// Whether control may leave an expression other than with its value, or it has a loop or an item.
pub fn jumps(expr: &Expr) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 |= matches!(
                expr,
                Expr::Break(_)
                    | Expr::Continue(_)
                    | Expr::Return(_)
                    | Expr::Try(_)
                    | Expr::ForLoop(_)
                    | Expr::While(_)
                    | Expr::Loop(_)
            );
            visit::visit_expr(self, expr);
        }

        fn visit_item(&mut self, _: &syn::Item) {
            self.0 = true;
        }

        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }
    let mut finder = Finder(false);
    finder.visit_expr(expr);
    finder.0
}
