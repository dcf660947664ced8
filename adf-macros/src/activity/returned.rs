//! Finds a returned `Vec` of floats that is never read, so that it needs no tangents of its own.

use std::collections::HashMap;

use syn::visit::{self, Visit};
use syn::{Expr, ExprClosure, Pat, Stmt};

use super::arithmetic::accumulates;
use super::conversions::tail;
use super::{AbstractType, Action, Activity, Container, Facts, Node, VariableId};
use crate::parse::macros::{self, Known};
use crate::parse::{Function, Kind};

/// What a piece of syntax does to the returned `Vec`.
#[derive(Clone, Copy, PartialEq)]
pub enum ResultWrite {
    /// The initialiser `vec![constant; len]`, `Vec::new()` or `Vec::with_capacity(len)`.
    Declare,
    /// `=`, `+=` or `-=` on an element.
    Write,
    Push,
    /// The variable, as the function's last expression.
    Finish,
    /// `iterator.map(closure).collect()`, as the function's last expression.
    Collect,
}

/// Empty unless the function has such a `Vec`.
pub(super) fn result_writes(function: &Function, facts: &Facts) -> HashMap<Node, ResultWrite> {
    let types = &function.types;
    let returns_floats = matches!(types.kind(&function.result), Kind::Vec(item) if matches!(types.kind(item), Kind::Float));
    let Some(last) =
        tail(&function.body).filter(|last| returns_floats && facts.adjustments(last).is_empty())
    else {
        return HashMap::new();
    };
    if mapping(last, "collect", facts).is_some() {
        return HashMap::from([(facts.node(last), ResultWrite::Collect)]);
    }
    let found = facts.variable_of(last).and_then(|id| {
        let variable = facts.variable(id);
        let (position, initialiser) = declaration(&function.body.stmts, id, facts)?;
        let result_writes = HashMap::from([
            (facts.node(last), ResultWrite::Finish),
            (facts.node(initialiser), ResultWrite::Declare),
        ]);
        let mut finder = Uses { facts, id, result_writes, count: 1 };
        let later = &function.body.stmts[position..];
        later.iter().for_each(|statement| finder.visit_stmt(statement));
        // Rows that were written cannot be taken back for another result.
        let is_whole = finder.count == variable.usage.reads
            && !later.iter().any(|statement| exits(|exits| exits.visit_stmt(statement)));
        let is_active = variable.ty == AbstractType::Float(Activity::Active).sequence();
        (is_whole && is_active && !variable.usage.is_captured).then_some(finder.result_writes)
    });
    found.unwrap_or_default()
}

/// The closure of `iterator.map(closure).consumer()`, if it has one way out, with an active float.
pub fn mapping<'a>(expr: &'a Expr, consumer: &str, facts: &Facts) -> Option<&'a ExprClosure> {
    let Expr::MethodCall(last) = expr else { return None };
    let Expr::MethodCall(map) = &*last.receiver else { return None };
    let Some(Expr::Closure(closure)) = map.args.first() else { return None };
    let is_plain = last.method == consumer
        && map.method == "map"
        && facts.adjustments(&last.receiver).is_empty();
    let yields_floats =
        *facts.ty(&last.receiver) == AbstractType::Float(Activity::Active).iterator();
    let has_one_way_out = matches!(closure.output, syn::ReturnType::Default)
        && !exits(|exits| exits.visit_expr(&closure.body));
    (is_plain && yields_floats && has_one_way_out && is_iterator(&map.receiver, facts))
        .then_some(closure)
}

/// Anything may have a `map`, so the chain must start from something else.
fn is_iterator(expr: &Expr, facts: &Facts) -> bool {
    match expr {
        Expr::MethodCall(call) if call.method == "map" => is_iterator(&call.receiver, facts),
        _ => matches!(facts.ty(expr), AbstractType::Many(Container::Iterator, _)),
    }
}

/// The position and the initialiser of the statement that declares a variable as a passive `Vec`.
fn declaration<'a>(
    statements: &'a [Stmt],
    id: VariableId,
    facts: &Facts,
) -> Option<(usize, &'a Expr)> {
    statements.iter().enumerate().find_map(|(position, statement)| {
        let Stmt::Local(local) = statement else { return None };
        let name = if let Pat::Type(typed) = &local.pat { &typed.pat } else { &local.pat };
        let initialiser = &*local.init.as_ref()?.expr;
        let Expr::Call(call) = initialiser else { return None };
        let is_known = match (&*call.func, call.args.first()) {
            (Expr::Macro(callee), Some(items))
                if macros::known(&callee.mac) == Some(Known::Vec) =>
            {
                match items {
                    Expr::Repeat(repeat) => !facts.ty(&repeat.expr).may_be_active(),
                    Expr::Array(array) => array.elems.is_empty(),
                    _ => false,
                }
            }
            (Expr::Path(_), _) => *facts.ty(initialiser) == AbstractType::Never.sequence(),
            _ => false,
        };
        (facts.bindings.get(&facts.node(name)) == Some(&id) && is_known && local.attrs.is_empty())
            .then_some((position, initialiser))
    })
}

/// Counts the uses of a variable that only fill it or measure it.
struct Uses<'a> {
    facts: &'a Facts,
    id: VariableId,
    result_writes: HashMap<Node, ResultWrite>,
    count: usize,
}

impl Visit<'_> for Uses<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let is_it = |expr: &Expr| self.facts.variable_of(expr) == Some(self.id);
        let is_element = |place: &Expr| matches!(place, Expr::Index(index) if is_it(&index.expr));
        let result_write = match expr {
            Expr::Assign(assignment) if is_element(&assignment.left) => Some(ResultWrite::Write),
            Expr::Binary(update) if accumulates(&update.op) && is_element(&update.left) => {
                matches!(self.facts.action(expr), Some(Action::Update))
                    .then_some(ResultWrite::Write)
            }
            Expr::MethodCall(call) if is_it(&call.receiver) => {
                self.count += usize::from(call.method == "len");
                (call.method == "push").then_some(ResultWrite::Push)
            }
            _ => None,
        };
        self.count += usize::from(result_write.is_some());
        self.result_writes
            .extend(result_write.map(|result_write| (self.facts.node(expr), result_write)));
        visit::visit_expr(self, expr);
    }
}

/// Finds `return`, `?` and the macros that may hide them, outside closures.
struct Exits(bool);

fn exits(visit: impl FnOnce(&mut Exits)) -> bool {
    let mut exits = Exits(false);
    visit(&mut exits);
    exits.0
}

impl Visit<'_> for Exits {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Return(_) | Expr::Try(_) => self.0 = true,
            Expr::Closure(_) => {}
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, invocation: &syn::Macro) {
        self.0 |= macros::known(invocation).is_none();
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
