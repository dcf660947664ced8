//! Closures: given to a known method, kept in a variable, or given to a helper.

use syn::{Expr, ExprClosure, Pat, ReturnType};

use super::control::ExitKind;
use super::{ASYNC, AbstractType, Action, Activity, Analyzer, Join, Node, Unpacking, VariableId};

/// The result of a closure's body.
pub(super) struct Results<'a> {
    pub ty: AbstractType,
    values: Vec<&'a Expr>,
    annotation: Option<&'a ReturnType>,
}

impl<'a> Analyzer<'a> {
    /// Analyses a closure that is called with arguments of these abstract types.
    fn closure(&mut self, closure: &'a ExprClosure, arguments: &[AbstractType]) -> Results<'a> {
        if closure.asyncness.is_some() {
            self.reject(&closure.asyncness, ASYNC);
        }
        let before = self.write_counts();
        self.depth += 1;
        let outer_move_depth = self.move_depth;
        let outer_local = std::mem::replace(&mut self.first_local, self.facts.variables.len());
        if closure.capture.is_some() {
            self.move_depth = self.depth;
        }
        let values = self.with_exit(ExitKind::Function, |this| {
            this.scoped(|this| {
                for (index, pattern) in closure.inputs.iter().enumerate() {
                    let ty = this.annotated(
                        pattern,
                        arguments.get(index).cloned().unwrap_or(AbstractType::UNKNOWN),
                    );
                    this.bind(pattern, &ty, &[], true);
                }
                Some((&*closure.body, this.flowing(&closure.body)))
            })
        });
        (self.depth, self.move_depth, self.first_local) =
            (self.depth - 1, outer_move_depth, outer_local);

        self.note_changes(self.facts.node(closure), before);
        let annotation = matches!(closure.output, ReturnType::Type(..)).then_some(&closure.output);
        let mut results = Results {
            ty: AbstractType::Never,
            values: values.iter().map(|value| value.0).collect(),
            annotation,
        };
        if let ([(_, only)], None) = (&values[..], annotation) {
            results.ty = only.clone();
            return results;
        }
        let joined = values.into_iter().fold(AbstractType::Never, |joined, (value, ty)| {
            joined.join(&self.buffered(ty, value))
        });
        results.ty = match &closure.output {
            ReturnType::Type(_, ty) => {
                AbstractType::of_type(ty, Activity::Passive, &self.function.types).join(&joined)
            }
            ReturnType::Default => joined,
        };
        let target = results.ty.uniform();
        self.lift_results(&mut results, &target);
        results
    }

    /// The abstract type of a closure's parameter, given that of its argument.
    fn annotated(&mut self, pattern: &Pat, argument: AbstractType) -> AbstractType {
        let Pat::Type(typed) = pattern else { return argument };
        let declared = AbstractType::of_type(&typed.ty, Activity::Passive, &self.function.types);
        if self.function.types.is_discrete(&typed.ty) {
            return declared;
        }
        if argument.may_be_active() {
            let is_certain = argument.is_lifted() && argument.stored().is_empty();
            self.facts.unpackings.insert(
                self.facts.node(pattern),
                if is_certain { Unpacking::ActiveType } else { Unpacking::InferredType },
            );
        }
        if argument.stored().is_empty() { declared.join(&argument) } else { argument }
    }

    pub(super) fn lift_results(&mut self, results: &mut Results<'a>, target: &AbstractType) {
        if !target.may_be_active() {
            return;
        }
        results.values.iter().for_each(|value| self.lift(value, target));
        results.ty = results.ty.informed_by(target).lifted(target.activity());
        if let Some(annotation) = results.annotation {
            self.facts.unpackings.insert(self.facts.node(annotation), Unpacking::ActiveType);
        }
    }

    /// An argument that a known method calls with values of these abstract types.
    pub(super) fn callback(
        &mut self,
        function: &'a Expr,
        arguments: &[AbstractType],
    ) -> Results<'a> {
        if let Expr::Closure(closure) = function {
            let results = self.closure(closure, arguments);
            self.facts
                .tys
                .insert(self.facts.node(function), AbstractType::Unknown(results.ty.activity()));
            return results;
        }
        let arguments: Vec<_> =
            arguments.iter().map(|argument| self.buffered(argument.clone(), function)).collect();
        let ty = match *self.value(function).referent() {
            AbstractType::Closure(node, _) => {
                arguments.iter().enumerate().for_each(|(index, argument)| {
                    drop(self.join_at(Join::Parameter(node, index), argument))
                });
                self.joined(Join::Result(node))
            }
            ref other => AbstractType::Unknown(
                arguments.iter().map(AbstractType::activity).fold(other.activity(), Activity::max),
            ),
        };
        Results { ty, values: Vec::new(), annotation: None }
    }

    /// The abstract type of what an analysed closure gives for each element of the array that `call` builds.
    pub(super) fn array_element(
        &mut self,
        call: &Expr,
        function: &'a Expr,
        mut ty: AbstractType,
    ) -> AbstractType {
        let Expr::Closure(ExprClosure { body, output: ReturnType::Default, .. }) = function else {
            return ty;
        };
        if self.memory.float_arrays.contains(&self.facts.node(call)) {
            self.assume_scalar(body);
            ty = if self.facts.ty(body).is_float() { self.adjusted_ty(body) } else { ty };
        }
        // Only arithmetic is certain to give the number itself, and not a plain float or a box.
        let last = if let Expr::Block(block) = &**body {
            super::tail(&block.block)
        } else {
            Some(&**body)
        };
        let is_number = last.is_some_and(|it| {
            matches!(self.facts.action(it), Some(Action::Rule(_) | Action::Product { .. }))
        });
        if is_number && ty == AbstractType::Float(Activity::Active) {
            self.act(call, Action::SmallArray);
        }
        ty
    }

    /// A closure that is not called on the spot. Its parameters are as active as in any of its calls.
    pub(super) fn stored_closure(&mut self, expr: &Expr, closure: &'a ExprClosure) -> AbstractType {
        let node = self.facts.node(expr);
        let is_given_away = self.joined(Join::GivenAway(node)).may_be_active();
        let floor =
            AbstractType::Unknown(if is_given_away { Activity::Active } else { Activity::Passive });
        let parameter = |index| self.joined(Join::Parameter(node, index)).join(&floor).uniform();
        let mut arguments: Vec<_> = (0..closure.inputs.len()).map(parameter).collect();
        // The variables that its callers lend it may not be declared yet, so another stands for them.
        for (index, argument) in arguments.iter_mut().enumerate() {
            if argument.all().iter().any(|part| matches!(part, AbstractType::Exclusive(..))) {
                let holder = self.holder(AbstractType::UNKNOWN);
                let written = self.facts.variable(holder).ty.clone();
                *argument = self
                    .join_at(Join::Parameter(node, index), &argument.join(&written))
                    .held_by(holder);
            }
        }
        let mut results = self.closure(closure, &arguments);
        results.ty = self.buffered(results.ty.clone(), expr);
        let target = self.join_at(Join::Result(node), &results.ty.join(&floor));
        self.lift_results(&mut results, &target);
        AbstractType::Closure(
            node,
            arguments.iter().map(AbstractType::activity).fold(target.activity(), Activity::max),
        )
    }

    /// A nameless variable, which learns what is written through a closure's parameter.
    pub(super) fn holder(&mut self, ty: AbstractType) -> VariableId {
        self.scoped(|this| this.declare(&crate::names::local("holder", 0), true, ty))
    }

    pub(super) fn call_closure(&mut self, node: Node, arguments: &[&'a Expr]) -> AbstractType {
        for (index, argument) in arguments.iter().enumerate() {
            let ty = self.brief(argument);
            let target = self.join_at(
                Join::Parameter(node, index),
                &ty.join(&self.joined(Join::GivenAway(node))),
            );
            self.lift_briefly(argument, &target);
        }
        self.joined(Join::Result(node))
    }

    /// Notes that a tangent function calls a stored closure, with active arguments.
    pub(super) fn give_closure_away(&mut self, node: Node) {
        self.join_at(Join::GivenAway(node), &AbstractType::Unknown(Activity::Active));
    }

    /// A closure written as the argument of a call. It is passive until the call turns out to go
    /// to a tangent function. Then the tangent function's signature decides, unless the closure captures an active value.
    pub(super) fn closure_argument(&mut self, closure: &'a ExprClosure) -> AbstractType {
        let place = Join::GivenAway(self.facts.node(closure));
        let activity = self.joined(place).activity();
        let mut results =
            self.closure(closure, &vec![AbstractType::Unknown(activity); closure.inputs.len()]);
        results.ty = self.buffered(results.ty.clone(), closure);
        let own = results.ty.activity();
        if self.is_cutting {
            results.values.iter().for_each(|value| drop(self.strip(value)));
            self.facts.unpackings.remove(&self.facts.node(&closure.output));
            return AbstractType::UNKNOWN;
        }
        if own == Activity::Active {
            self.join_at(place, &AbstractType::Unknown(own));
        }
        match activity {
            Activity::Active => self.lift_results(&mut results, &AbstractType::Unknown(activity)),
            Activity::Unsure => {
                results.values.iter().for_each(|value| self.fit_result(value));
                if let Some(annotation) = results.annotation {
                    self.facts
                        .unpackings
                        .insert(self.facts.node(annotation), Unpacking::InferredType);
                }
            }
            _ => {}
        }
        AbstractType::Unknown(own)
    }

    /// Whether an analysed closure argument captures an active value.
    pub(super) fn returns_active(&self, closure: &ExprClosure) -> bool {
        self.joined(Join::GivenAway(self.facts.node(closure))).activity() == Activity::Active
    }

    pub(super) fn give_closure_argument_away(&mut self, closure: &ExprClosure) {
        self.join_at(
            Join::GivenAway(self.facts.node(closure)),
            &AbstractType::Unknown(Activity::Unsure),
        );
    }
}
