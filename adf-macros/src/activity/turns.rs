//! Finds the loops whose turns hand on nothing but one sum and some buffers, such as a loss over data.
//! Reverse mode folds their tape as they go, and must then know every variable that may hold a new number.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{Expr, ExprArray, ExprAssign, ExprClosure, ExprForLoop, ExprTuple};

use super::facts::Variable;
use super::{AbstractType, Analyzer, Container, Facts, Node, VariableId};

/// How the generated code makes sure of a variable from outside the loop.
#[derive(Clone, Copy)]
pub enum Holding {
    /// The loop changes it, and its numbers may move on the tape.
    Changed,
    /// It has `mut`, and must turn out to hold no new number.
    Mutable,
    /// Its type must show that nothing can be stored through it.
    Unknown,
}

pub struct Turns {
    /// Unless the loop is that of `sum`.
    pub total: Option<VariableId>,
    pub held: Vec<(VariableId, Holding)>,
}

/// The adaptors that compute nothing, and so keep no number of their own between turns.
const PLAIN_ADAPTORS: [&str; 15] = [
    "iter",
    "into_iter",
    "zip",
    "chain",
    "enumerate",
    "chunks",
    "chunks_exact",
    "windows",
    "rev",
    "skip",
    "take",
    "step_by",
    "copied",
    "cloned",
    "len",
];

impl Turns {
    pub fn of_loop(repeat: &ExprForLoop, facts: &Facts) -> Option<Self> {
        let changed = facts.changed.get(&facts.node(&repeat.body))?;
        let mut named = Named::after(facts, &repeat.expr, changed)?;
        named.visit_pat(&repeat.pat);
        named.visit_block(&repeat.body);
        // A variable that is named only on the way out may be borrowed until then.
        let may_be_borrowed = |&(id, holding): &(VariableId, Holding)| {
            matches!(holding, Holding::Changed) || is_lent(id, facts)
        };
        named.turns(changed).filter(|turns| {
            turns.total.is_some()
                && !(turns.held.iter().any(may_be_borrowed) && leaves_early(&repeat.body))
        })
    }

    /// For `iterator.map(closure).sum()`.
    pub fn of_sum(iterator: &Expr, closure: &ExprClosure, facts: &Facts) -> Option<Self> {
        let changed = facts.changed.get(&facts.node(closure))?;
        let mut named = Named::after(facts, iterator, changed)?;
        named.visit_expr_closure(closure);
        named.turns(changed).filter(|turns| turns.total.is_none() && closure.capture.is_none())
    }
}

impl Analyzer<'_> {
    /// How often each variable in scope may have been changed so far, outside all loops and closures.
    pub(super) fn write_counts(&self) -> Vec<(VariableId, usize)> {
        let scope = if self.depth == 0 { &self.scope[..] } else { &[] };
        scope.iter().map(|&id| (id, self.facts.variable(id).usage.writes)).collect()
    }

    pub(super) fn note_changes(&mut self, code: Node, before: Vec<(VariableId, usize)>) {
        if self.depth == 0 {
            let changed = before
                .into_iter()
                .filter(|&(id, writes)| self.facts.variable(id).usage.writes > writes);
            self.facts.changed.insert(code, changed.map(|(id, _)| id).collect());
        }
    }
}

/// The variables that a loop names.
struct Named<'a> {
    facts: &'a Facts,
    used: BTreeSet<VariableId>,
    declared: BTreeSet<VariableId>,
    /// Those that are assigned before any other use, and so may have no value when a turn begins.
    assigned_first: BTreeSet<VariableId>,
    has_closure: bool,
    /// A macro may name variables that are not in sight.
    has_opaque_macro: bool,
}

impl<'a> Named<'a> {
    /// None yet, if the iterator is plain and borrows nothing that the loop changes.
    fn after(facts: &'a Facts, iterator: &Expr, changed: &[VariableId]) -> Option<Self> {
        let mut named = Self {
            facts,
            used: BTreeSet::new(),
            declared: BTreeSet::new(),
            assigned_first: BTreeSet::new(),
            has_closure: false,
            has_opaque_macro: false,
        };
        named.visit_expr(iterator);
        let is_apart = std::mem::take(&mut named.used)
            .iter()
            .all(|id| !changed.contains(id) && !may_run_code(&facts.variable(*id).ty));
        (is_apart && !named.has_closure && named.is_plain(iterator)).then_some(named)
    }

    fn is_plain(&self, iterator: &Expr) -> bool {
        let ty = self.facts.ty(iterator);
        match iterator {
            _ if !ty.may_be_active() && ty.stored().is_empty() => true,
            _ if has_exclusive(self.facts.ty(iterator)) => false,
            Expr::MethodCall(call) => {
                PLAIN_ADAPTORS.iter().any(|it| call.method == it)
                    && self.facts.standard_calls.contains(&self.facts.node(iterator))
                    && call.args.iter().chain([&*call.receiver]).all(|it| self.is_plain(it))
            }
            _ => matches!(ty.referent(), AbstractType::Many(Container::Sequence, _)),
        }
    }

    fn turns(&self, changed: &[VariableId]) -> Option<Turns> {
        let mut turns = Turns { total: None, held: Vec::new() };
        let outer: BTreeSet<_> =
            self.used.iter().chain(changed).filter(|id| !self.declared.contains(id)).collect();
        for &id in outer {
            let (variable, is_changed) = (self.facts.variable(id), changed.contains(&id));
            let parts = variable.ty.all();
            let holding = match () {
                () if variable.is_total() => {
                    turns.total.replace(id).is_none().then_some(())?;
                    continue;
                }
                () if !variable.ty.may_be_active()
                    && variable.ty.stored().is_empty()
                    && !may_run_code(&variable.ty) =>
                {
                    continue;
                }

                () if has_exclusive(&variable.ty) => return None,
                () if variable.is_mutable
                    && !parts.iter().all(|it| {
                        matches!(
                            it,
                            AbstractType::Float(_) | AbstractType::Many(Container::Sequence, _)
                        )
                    }) =>
                {
                    return None;
                }
                () if !self.used.contains(&id) || !variable.has_initialiser => return None,
                () if self.assigned_first.contains(&id) && may_move(variable) => return None,
                () if is_changed && variable.is_mutable => Holding::Changed,
                () if is_changed => return None,
                () if variable.is_mutable => Holding::Mutable,
                () if parts.iter().any(|it| it.is_unknown()) => Holding::Unknown,
                () => continue,
            };
            turns.held.push((id, holding));
        }
        (!self.has_opaque_macro).then_some(turns)
    }

    fn note_assigned(&mut self, place: &Expr) {
        match place {
            Expr::Tuple(ExprTuple { elems, .. }) | Expr::Array(ExprArray { elems, .. }) => {
                elems.iter().for_each(|part| self.note_assigned(part));
            }
            Expr::Paren(inner) => self.note_assigned(&inner.expr),
            _ => {
                let id = self.facts.variable_of(place);
                self.assigned_first.extend(id.filter(|id| !self.used.contains(id)));
            }
        }
    }
}

impl Visit<'_> for Named<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.used.extend(self.facts.variable_of(expr));
        self.has_closure |= matches!(expr, Expr::Closure(_));
        self.has_opaque_macro |=
            matches!(self.facts.action(expr), Some(super::Action::Isolate { .. }));
        visit::visit_expr(self, expr);
    }

    fn visit_expr_assign(&mut self, assignment: &ExprAssign) {
        self.visit_expr(&assignment.right);
        self.note_assigned(&assignment.left);
        self.visit_expr(&assignment.left);
    }

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        self.declared.extend(self.facts.bindings.get(&self.facts.node(pattern)));
        visit::visit_pat(self, pattern);
    }
}

fn leaves_early(body: &syn::Block) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 |= matches!(expr, Expr::Break(_) | Expr::Return(_));
            visit::visit_expr(self, expr);
        }
    }
    let mut finder = Finder(false);
    finder.visit_block(body);
    finder.0
}

/// Whether its type may not be `Copy`.
fn may_move(variable: &Variable) -> bool {
    let is_float = |ty: &AbstractType| matches!(ty, AbstractType::Float(_));
    !(is_float(&variable.ty) || variable.is_array && is_float(&variable.ty.item()))
}

/// Whether any variable holds a mutable reference into this one.
fn is_lent(id: VariableId, facts: &Facts) -> bool {
    let mut parts = facts.variables.iter().flat_map(|variable| variable.ty.all());
    parts.any(|it| matches!(it, AbstractType::Exclusive(_, targets) if targets.contains(&id)))
}

fn has_exclusive(ty: &AbstractType) -> bool {
    ty.all().iter().any(|it| matches!(it, AbstractType::Exclusive(..)))
}

/// Whether it may hold a closure, which could store numbers where the loop does not show it.
fn may_run_code(ty: &AbstractType) -> bool {
    ty.all().iter().any(|it| {
        matches!(
            it,
            AbstractType::Closure(..)
                | AbstractType::Function(..)
                | AbstractType::Many(Container::Iterator, _)
        )
    })
}
