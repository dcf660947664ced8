//! Blocks, branches, loops and the ways out of them.

use syn::{Block, Expr, ExprIf, ExprMatch, Item, Label, Lifetime, Pat, Stmt};

use super::conversions::tail;
use super::{AbstractType, Activity, Adjustment, Analyzer};
use crate::names::is_capitalised;
use crate::parse::has_word;

/// A place that `return` or `break` can jump to, and the values that do.
pub(super) struct Exit<'a> {
    kind: ExitKind<'a>,
    values: Vec<(&'a Expr, AbstractType)>,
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
        let target = AbstractType::of_type(result, activity, types).lifted(activity);
        for (expr, _) in results {
            self.lift_as(expr, &target, result);
        }
    }

    /// Lifts a value whose plain type is declared, which a passive `into()` or `default()` needs.
    pub(super) fn lift_as(&mut self, expr: &'a Expr, target: &AbstractType, declared: &syn::Type) {
        self.lift(expr, target);
        let is_passive = !self.facts.ty(expr).may_be_active();
        if let Some(adjustments) = self.facts.adjustments.get_mut(&self.facts.node(expr))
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
        inner: impl FnOnce(&mut Self) -> Option<(&'a Expr, AbstractType)>,
    ) -> Vec<(&'a Expr, AbstractType)> {
        self.exits.push(Exit { kind, values: Vec::new() });
        let own = inner(self);
        self.exits.pop().into_iter().flat_map(|exit| exit.values).chain(own).collect()
    }

    pub(super) fn jump(
        &mut self,
        expr: &Expr,
        jump: Jump<'_>,
        value: Option<&'a Expr>,
    ) -> AbstractType {
        let is_target = |exit: &Exit<'_>| match (&exit.kind, jump) {
            (ExitKind::Function, Jump::Return) | (ExitKind::Loop(_), Jump::Break(None)) => true,
            (ExitKind::Loop(Some(own)) | ExitKind::Block(own), Jump::Break(Some(label))) => {
                own.name.ident == label.ident
            }
            _ => false,
        };
        let (exit, Some(value)) = (self.exits.iter().rposition(is_target), value) else {
            return AbstractType::Never;
        };
        let ty = self.with_effects(self.facts.node(expr), |this| {
            exit.inspect(|&exit| this.note_jump(exit));
            this.value(value)
        });
        if let Some(exit) = exit {
            self.exits[exit].values.push((value, ty));
        }
        AbstractType::Never
    }

    /// The block's last expression, which may keep references into slice parameters.
    fn flowing_block(&mut self, block: &'a Block) -> Option<(&'a Expr, AbstractType)> {
        self.scoped(|this| {
            let value = tail(block);
            let statements = &block.stmts[..block.stmts.len() - usize::from(value.is_some())];
            let text_uses = this.text_uses;
            this.with_effects(this.facts.node(block), |this| {
                statements.iter().for_each(|it| this.statement(it))
            });
            this.text_uses = text_uses;
            value.map(|value| (value, this.flowing(value)))
        })
    }

    fn block_value(&mut self, block: &'a Block) -> Option<(&'a Expr, AbstractType)> {
        self.flowing_block(block).map(|(value, ty)| (value, self.buffered(ty, value)))
    }

    pub(super) fn block(&mut self, block: &'a Block, label: Option<&'a Label>) -> AbstractType {
        let Some(label) = label else {
            return self.flowing_block(block).map_or(AbstractType::Never, |(_, ty)| ty);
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

            Stmt::Item(_) => {}
        }
    }

    pub(super) fn branch(&mut self, branch: &'a ExprIf) -> AbstractType {
        let then = self.scoped(|this| {
            this.condition(&branch.cond);
            this.block_value(&branch.then_branch)
        });
        let otherwise =
            branch.else_branch.as_ref().map(|(_, otherwise)| (&**otherwise, self.value(otherwise)));
        self.unify(&then.into_iter().chain(otherwise).collect::<Vec<_>>())
    }

    pub(super) fn choice(&mut self, choice: &'a ExprMatch) -> AbstractType {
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
    ) -> AbstractType {
        let before = self.write_counts();

        self.depth += 1;
        let values = self.with_exit(ExitKind::Loop(label), |this| {
            this.scoped(|this| {
                head(this);
                this.block_value(body);
            });
            None
        });
        self.depth -= 1;
        self.note_changes(self.facts.node(body), before);

        self.unify(&values)
    }
}
