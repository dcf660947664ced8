//! Blocks, branches, loops and the ways out of them.

use syn::{Block, Expr, ExprIf, ExprMatch, Item, Label, Lifetime, Local, Pat, Stmt};

use super::conversions::tail;
use super::{Activity, Adjustment, Analyzer, Node, Shape, Unpacking};
use crate::names::is_capitalised;
use crate::parse::macros::{self, Known};
use crate::parse::{Kind, has_word, is_cfg, mentions};

/// A place that `return` or `break` can jump to, and the values that do.
pub(super) struct Exit<'a> {
    kind: ExitKind<'a>,
    values: Vec<(&'a Expr, Shape)>,
}

pub(super) enum ExitKind<'a> {
    Function,
    Loop(Option<&'a Label>),
    Block(&'a Label),
}

#[derive(Clone, Copy)]
pub(super) enum Jump<'a> {
    Return,
    Break(Option<&'a Lifetime>),
}

impl<'a> Analyzer<'a> {
    pub(super) fn function_body(&mut self) {
        self.declare_parameters();
        let function = self.function;
        let results = self.with_exit(ExitKind::Function, |this| this.block_value(&function.body));
        let (types, result) = (&function.types, &function.result);
        let activity =
            if types.may_hold_floats(result) { Activity::Unsure } else { Activity::Passive };
        let target = Shape::of_type(result, activity, types).lifted(activity);
        for (expr, _) in results {
            self.lift_as(expr, &target, result);
        }
    }

    /// Lifts a value whose plain type is declared, which a passive `into()` or `default()` needs.
    fn lift_as(&mut self, expr: &'a Expr, target: &Shape, declared: &syn::Type) {
        self.lift(expr, target);
        let is_passive = !self.facts.shape(expr).may_be_active();
        if let Some(adjustments) = self.facts.adjustments.get_mut(&Node::of(expr))
            && is_passive
            && matches!(adjustments[..], [Adjustment::Lift { .. }])
            && !has_word(declared, "impl")
        {
            adjustments.insert(0, Adjustment::Ascribe(Box::new(declared.clone())));
        }
    }

    /// Runs `inner`, and returns its value with all those that jump out of it.
    pub(super) fn with_exit(
        &mut self,
        kind: ExitKind<'a>,
        inner: impl FnOnce(&mut Self) -> Option<(&'a Expr, Shape)>,
    ) -> Vec<(&'a Expr, Shape)> {
        self.exits.push(Exit { kind, values: Vec::new() });
        let own = inner(self);
        self.exits.pop().into_iter().flat_map(|exit| exit.values).chain(own).collect()
    }

    pub(super) fn jump(&mut self, jump: Jump<'_>, value: Option<&'a Expr>) -> Shape {
        let Some(value) = value else { return Shape::Never };
        let shape = self.value(value);
        let is_target = |exit: &&mut Exit<'_>| match (&exit.kind, jump) {
            (ExitKind::Function, Jump::Return) | (ExitKind::Loop(_), Jump::Break(None)) => true,
            (ExitKind::Loop(Some(own)) | ExitKind::Block(own), Jump::Break(Some(label))) => {
                own.name.ident == label.ident
            }
            _ => false,
        };
        if let Some(exit) = self.exits.iter_mut().rev().find(is_target) {
            exit.values.push((value, shape));
        }
        Shape::Never
    }

    /// The block's last expression, which may keep references into slice parameters.
    fn flowing_block(&mut self, block: &'a Block) -> Option<(&'a Expr, Shape)> {
        self.scoped(|this| {
            let value = tail(block);
            let statements = &block.stmts[..block.stmts.len() - usize::from(value.is_some())];
            statements.iter().for_each(|statement| this.statement(statement));
            value.map(|value| (value, this.flowing(value)))
        })
    }

    fn block_value(&mut self, block: &'a Block) -> Option<(&'a Expr, Shape)> {
        self.flowing_block(block).map(|(value, shape)| (value, self.buffered(shape, value)))
    }

    pub(super) fn block(&mut self, block: &'a Block, label: Option<&'a Label>) -> Shape {
        let Some(label) = label else {
            return self.flowing_block(block).map_or(Shape::Never, |(_, shape)| shape);
        };
        let values = self.with_exit(ExitKind::Block(label), |this| this.block_value(block));
        self.unify(&values)
    }

    fn statement(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Expr(expr, _) => drop(self.flowing(expr)),
            Stmt::Macro(invocation) => drop(self.opaque_macro(&invocation.mac)),
            Stmt::Item(Item::Macro(definition)) => {
                drop(self.named_variables(definition.mac.tokens.clone()))
            }
            Stmt::Item(Item::Static(item)) => self.local_static(item),
            Stmt::Item(_) => {}
        }
    }

    /// The twin has its own copy of each item in the body, which must not matter.
    fn local_static(&mut self, item: &syn::ItemStatic) {
        let is_shared_state = |name: &syn::Ident| {
            name.to_string().starts_with("Atomic") || name == "Mutex" || name == "RwLock"
        };
        if matches!(item.mutability, syn::StaticMutability::Mut(_))
            || mentions(quote::ToTokens::to_token_stream(&item.ty), &is_shared_state)
        {
            self.reject(&item.ident, "the derivative would get its own copy of this static; declare it outside the function");
        }
    }

    fn local(&mut self, local: &'a Local) {
        let (pattern, annotation) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            pattern => (pattern, None),
        };
        let types = &self.function.types;
        let declared = annotation.map(|ty| Shape::of_type(ty, Activity::Passive, types));
        let init = local.init.as_ref().map(|init| &*init.expr);
        let mut shape = match init {
            Some(init) if declared.is_some() => self.value(init),
            Some(init) => self.flowing(init),
            None => Shape::Never,
        };
        if let Some((_, otherwise)) = local.init.as_ref().and_then(|init| init.diverge.as_ref()) {
            self.value(otherwise);
            shape = self.buffered(shape, pattern);
        }
        if let (&Shape::Closure(node, Activity::Active), Some(_)) = (shape.referent(), annotation) {
            // The annotation will make all its floats active.
            self.give_closure_away(node);
        }
        if shape.may_be_active() && annotation.is_some_and(|ty| self.fails_with_floats(ty)) {
            self.note_active_failure();
        }
        if let Some(declared) = &declared {
            shape = if annotation.is_some_and(|ty| types.is_discrete(ty)) {
                declared.clone()
            } else {
                declared.join(&shape)
            };
        }

        let is_plain =
            matches!(pattern, Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none());
        let is_written = is_plain
            && self.memory.written.contains_key(&super::VariableId(self.facts.variables.len()));
        let is_unsure_float = shape == Shape::Float(Activity::Unsure)
            || (shape.is_unknown() && shape.activity() == Activity::Unsure);
        if is_written || (annotation.is_some() && !is_unsure_float) {
            let target = if is_written { self.shape_after_writes(&shape) } else { shape.uniform() };
            match (init, annotation) {
                (Some(init), Some(ty)) => self.lift_as(init, &target, ty),
                (Some(init), None) => self.lift(init, &target),
                (None, _) => {}
            }
            shape = target;
        }
        if annotation.is_some() && shape.may_be_active() {
            let is_inferred = is_unsure_float
                && !is_written
                && annotation.is_some_and(|ty| matches!(types.kind(ty), Kind::Float));
            self.facts.unpackings.insert(
                Node::of(&local.pat),
                if is_inferred { Unpacking::InferredType } else { Unpacking::ActiveType },
            );
        }
        let roots = init.map(|init| self.roots(init)).unwrap_or_default();
        if local.attrs.iter().any(is_cfg) {
            // What it hides may be visible after all.
            self.named_variables(quote::ToTokens::to_token_stream(pattern));
        }
        let first = self.facts.variables.len();
        self.bind(pattern, &shape, &roots, true);
        let can_be_total = is_plain && init.is_some();
        for variable in &mut self.facts.variables[first..] {
            variable.usage.needs_every_value = !can_be_total;
            if is_plain {
                variable.lift_from = None;
                variable.is_vec = init.is_some_and(makes_vec);
            }
        }
    }

    pub(super) fn branch(&mut self, branch: &'a ExprIf) -> Shape {
        let then = self.scoped(|this| {
            this.condition(&branch.cond);
            this.block_value(&branch.then_branch)
        });
        let otherwise =
            branch.else_branch.as_ref().map(|(_, otherwise)| (&**otherwise, self.value(otherwise)));
        self.unify(&then.into_iter().chain(otherwise).collect::<Vec<_>>())
    }

    pub(super) fn choice(&mut self, choice: &'a ExprMatch) -> Shape {
        let (scrutinee, roots) = (self.flowing(&choice.expr), self.roots(&choice.expr));
        let arm = |arm: &'a syn::Arm| {
            self.scoped(|this| {
                // A bare name that leaves something to later arms is a constant.
                let is_last = choice.arms.last().is_some_and(|last| std::ptr::eq(last, arm));
                match &arm.pat {
                    Pat::Ident(name)
                        if name.subpat.is_none() && is_capitalised(&name.ident) && !is_last =>
                    {
                        let scrutinee = this.buffered(scrutinee.clone(), name);
                        this.compare_pattern(&arm.pat, &scrutinee);
                    }
                    pattern => this.bind(pattern, &scrutinee, &roots, false),
                }
                (&*arm.body, this.value(&arm.body))
            })
        };
        let arms: Vec<_> = choice.arms.iter().map(arm).collect();
        self.unify(&arms)
    }

    /// A loop of any kind. `head` analyses its condition or binds its pattern.
    pub(super) fn repetition(
        &mut self,
        label: Option<&'a Label>,
        body: &'a Block,
        head: impl FnOnce(&mut Self),
    ) -> Shape {
        self.depth += 1;
        let values = self.with_exit(ExitKind::Loop(label), |this| {
            this.scoped(|this| {
                head(this);
                this.block_value(body);
            });
            None
        });
        self.depth -= 1;
        self.unify(&values)
    }
}

/// Whether the expression is `vec![..]`, `Vec::new()` or `Vec::with_capacity(..)`.
fn makes_vec(expr: &Expr) -> bool {
    let Expr::Call(call) = expr else { return false };
    match &*call.func {
        Expr::Macro(callee) => macros::known(&callee.mac) == Some(Known::Vec),
        Expr::Path(callee) => matches!(&Vec::from_iter(&callee.path.segments)[..], [owner, name]
            if owner.ident == "Vec" && (name.ident == "new" || name.ident == "with_capacity")),
        _ => false,
    }
}
