//! Arithmetic on the results of helpers, tried first on dense lanes: one for each of its leaves.
//!
//! `out[i] = flux(u[i]) - flux(u[i] + h)` becomes
//!
//! ```text
//! let l0 = ..;  let l1 = ..;  let s2 = Step::constant(h);  let s3 = s1.add(s2);
//! match if M::TAKES_SHORTCUTS && flux::__is_repeatable(..) {
//!     let mut shortcut = Shortcut::<M, 1>::NEW;
//!     let l0 = shortcut.number(&l0);  let l1 = l0;
//!     { type M = Hasty<1>;  /* all steps again, with the calls */  shortcut.checked(..) }
//! } else { None } {
//!     Some((shortcut, result)) => shortcut.finish(result, target),
//!     None => { /* the calls, the steps that wait for them, and the result */ }
//! }
//! ```

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Expr;

use super::callee::is_repeatable;
use super::graph::{Call, Graph, Step, StepId};
use super::{Lowerer, operands, span_of};
use crate::analyze::{
    Action, Activity, Adjustment, Callee, Certainty, Helper, Length, Node, Shape,
};
use crate::names::local;
use crate::parse::{Kind, Passing, has_word};

/// The most lanes of a shortcut.
pub const MAX_LANES: usize = 12;

impl Lowerer<'_> {
    /// [`Lowerer::step`] for a value that goes to its target at once. Its calls may wait until then.
    pub(super) fn last_step(&mut self, expr: &mut Expr, code: &mut TokenStream) -> StepId {
        self.with_waiting_calls(expr, |this, expr| this.step(expr, code))
    }

    pub(super) fn with_waiting_calls(
        &mut self,
        expr: &mut Expr,
        lower: impl FnOnce(&mut Self, &mut Expr) -> StepId,
    ) -> StepId {
        let can_wait = self.graph.length == Length::Short
            && self.may_take_shortcuts
            && self.only_reads_and_calls(expr);
        let outer = std::mem::replace(&mut self.waiting_from, can_wait.then(|| self.graph.next()));
        let step = lower(self, expr);
        self.waiting_from = outer;
        step
    }

    /// Appends all that waits in the region at hand, as part of it needs its result now.
    pub(super) fn stop_waiting(&mut self, code: &mut TokenStream) {
        if let Some(first) = self.waiting_from.take() {
            code.extend(self.graph.release(first));
        }
    }

    /// Whether no helper in the expression can change what the rest of it reads.
    fn only_reads_and_calls(&self, expr: &mut Expr) -> bool {
        if !self.facts.is_only_lifted(expr) {
            return self.is_simple(expr, &mut Vec::new());
        }
        match (self.facts.action(expr), &mut *expr) {
            (Some(Action::Rule(_)), _) => {
                operands(expr).into_iter().all(|operand| self.only_reads_and_calls(operand))
            }
            (Some(Action::Call(Callee::Sibling | Callee::Function(Certainty::Active))), _) => {
                // A receiver with floats of its own has them in the caller's mode.
                let has_active_receiver = matches!(&*expr, Expr::MethodCall(call) if self.facts.shape(&call.receiver).may_be_active());
                Helper::of(expr, self.function, self.facts).is_some()
                    && !has_active_receiver
                    && arguments(expr).all(|argument| match self.is_active_float(argument) {
                        true => self.only_reads_and_calls(argument),
                        false => self.can_be_read_twice(argument),
                    })
            }
            (None, Expr::Paren(paren)) => self.only_reads_and_calls(&mut paren.expr),
            _ => self.is_simple(expr, &mut Vec::new()),
        }
    }

    fn is_active_float(&self, argument: &Expr) -> bool {
        match (self.facts.shape(argument), self.facts.adjustments(argument)) {
            (Shape::Float(Activity::Active), []) => true,
            (Shape::Stored(parameter), [Adjustment::Read(_)]) => {
                matches!(&self.function.parameters[*parameter].passing,
                    Passing::Slice { item, .. } if matches!(self.function.types.kind(item), Kind::Float))
            }
            _ => false,
        }
    }

    /// Whether an argument is passive, and lends nothing mutably.
    fn can_be_read_twice(&self, argument: &Expr) -> bool {
        let mut variables = Vec::new();
        let (argument, is_borrowed) = match argument {
            Expr::Reference(borrow) if borrow.mutability.is_none() => (&*borrow.expr, true),
            _ => (argument, false),
        };
        let is_harmless = |shape: &Shape| {
            matches!(shape, Shape::Float(_) | Shape::Discrete | Shape::Shared(_))
                || (is_borrowed && matches!(argument, Expr::Path(_)))
        };
        self.facts.shape(argument).activity() == Activity::Passive
            && self.facts.adjustments(argument).is_empty()
            && self.is_simple(argument, &mut variables)
            && variables.iter().all(|id| is_harmless(&self.facts.variable(*id).shape))
            && (!has_word(argument, "self") || self.function.shares_receiver())
    }

    /// The step of a call that waits, if the expression is one.
    pub(super) fn waiting_call(
        &mut self,
        expr: &mut Expr,
        code: &mut TokenStream,
    ) -> Option<StepId> {
        let helper =
            Helper::of(expr, self.function, self.facts).filter(|_| self.waiting_from.is_some())?;
        let (mut steps, mut read) = (Vec::new(), Vec::new());
        for argument in arguments(expr) {
            if self.is_active_float(argument) {
                let step = self.step(argument, code);
                let number = self.graph.direct_result(step, &Graph::new_number());
                self.lowered.insert(Node::of(argument), number);
                steps.push(step);
            } else {
                self.is_simple(argument, &mut read);
            }
        }
        let variables = read.into_iter().map(|id| self.facts.variable(id));
        let call = Call {
            arguments: steps,
            variables: variables
                .filter(|it| it.shape == Shape::Discrete)
                .map(|it| it.name.clone())
                .collect(),
            is_repeatable: is_repeatable(self.function, &helper, None),
        };
        let (span, invocation) = (span_of(expr), self.tokens(expr));
        let id = self.graph.push(|_| Step::Call(call));
        let (leaf, name) = (id.leaf(), id.name());
        let number = quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#invocation));
        self.graph.define(id, quote!(let #leaf = #number; let #name = #leaf.step();), code);
        // An argument may have grown too large meanwhile.
        if self.waiting_from.is_none() {
            code.extend(self.graph.release(id));
        }
        Some(id)
    }
}

/// The arguments of a call, without its receiver.
fn arguments(call: &mut Expr) -> impl Iterator<Item = &mut Expr> {
    let receivers = usize::from(matches!(call, Expr::MethodCall(_)));
    operands(call).into_iter().skip(receivers)
}

impl Graph {
    /// [`Graph::result`] for one that waits for calls.
    pub(super) fn result_of_calls(&self, result: StepId, target: &TokenStream) -> TokenStream {
        let steps = self.ancestors(result, true);
        let waiting = steps.iter().filter(|id| self.waits(**id)).map(|id| self.definition(*id));
        let direct = self.direct_result(result, target);
        let usual = quote!({ #(#waiting)* #direct });

        let (shortcut, number) = (local("shortcut", 0), local("number", 0));
        let (mut calls, mut again) = (Vec::new(), TokenStream::new());
        for &id in &steps {
            let (name, leaf) = (id.name(), id.leaf());
            again.extend(match self.step(id) {
                Step::Constant => quote!(let #name = __adf::Step::<__M, _>::constant(#name.value);),
                Step::Leaf(_) => quote!(let #name = #leaf.step();),
                Step::Operation(_) => self.definition(id).clone(),
                Step::Call(call) => {
                    calls.push(call);
                    self.definition(id).clone()
                }
            });
        }
        let groups =
            self.groups(steps.iter().copied().filter(|id| matches!(self.step(*id), Step::Leaf(_))));
        let seeds = groups.iter().map(|group| {
            let (first, others) = (group[0].leaf(), group[1..].iter().map(|id| id.leaf()));
            quote!(let #first = #shortcut.number(&#first); #(let #others = #first;)*)
        });
        let (lanes, hasty) = (groups.len(), self.direct_result(result, &Self::new_number()));
        if lanes > MAX_LANES {
            return usual;
        }
        let option = quote!(__adf::core::option::Option);
        let mut tried = quote!({
            let mut #shortcut = __adf::Shortcut::<__M, #lanes>::NEW;
            #(#seeds)*
            { type __M = __adf::Hasty<#lanes>; #again #shortcut.checked(#hasty) }
        });
        for variable in calls.iter().flat_map(|call| &call.variables) {
            tried = quote!(match __adf::Again(&#variable).again() { #option::Some(#variable) => #tried, _ => #option::None });
        }
        let tests = calls.iter().map(|call| &call.is_repeatable);
        let tried = quote!(if const { __M::TAKES_SHORTCUTS } #(&& #tests)* { #tried } else { #option::None });
        quote!(match #tried {
            #option::Some((#shortcut, #number)) => #shortcut.finish(#number, #target),
            #option::None => #usual,
        })
    }
}
