//! The steps of all regions. A result's region is all that it depends on, back to its leaves.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};

use super::{Call, Code, Operand, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepId(pub(super) usize);

/// A value as steps.
#[derive(Clone)]
pub struct Region {
    /// The steps that are evaluated here, in order. The result may also use those of earlier `let`s.
    pub(super) steps: Vec<StepId>,
    pub(super) result: StepId,
    /// Whether its helpers wait for the other steps, and are first tried on dense lanes.
    pub(super) speculates: bool,
}

pub(super) enum Step {
    /// Statements that later steps need.
    Rust(Code),
    Constant(Operand),
    /// An active operand. Leaves with one key are the same number.
    Read {
        operand: Operand,
        key: Option<Key>,
        is_borrowed: bool,
    },
    /// The result of a region that has grown too large, as the leaf of the next.
    Result(StepId),
    /// A helper's result. Each hole of the invocation is an argument's step.
    Call(Call, Vec<StepId>),
    Operation(Operation),
}

pub(super) struct Operation {
    pub rule: Ident,
    pub operands: [Option<StepId>; 2],
    /// The rule's other arguments.
    pub arguments: Vec<TokenStream>,
    /// The value, if it is not the rule's own.
    pub value: Option<TokenStream>,
    /// Whether no operand is active.
    pub is_constant: bool,
}

impl Operation {
    /// Whether it passes on one operand's tangent. What follows then has that for a leaf, except on a tie.
    pub fn is_choice(&self) -> bool {
        let rule = self.rule.to_string();
        !self.is_constant
            && ["max", "min", "at_least", "at_most"].contains(&rule.trim_end_matches("_one_sided"))
    }

    /// Whether its slopes are ±1.
    pub fn is_sum(&self) -> bool {
        ["add", "sub", "neg"].iter().any(|sum| self.rule == sum)
    }
}

/// A place, and the time of the read if the place can change.
#[derive(PartialEq)]
pub(super) struct Key(pub Vec<Word>, pub Option<usize>);

#[derive(Default)]
pub(super) struct Graph {
    steps: Vec<Step>,
}

/// How far back a walk from a result goes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Reach {
    /// To its leaves where nothing is singular.
    Hot,
    /// Also through choices.
    Cold,
    /// Also through helpers.
    Arguments,
}

/// The active steps that a result depends on.
pub(super) struct Cone {
    /// In order of evaluation.
    pub operations: Vec<StepId>,
    /// The leaves, grouped by key.
    pub leaves: Vec<Vec<StepId>>,
}

impl Graph {
    pub fn push(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        StepId(self.steps.len() - 1)
    }

    /// The step that comes next.
    pub fn next(&self) -> StepId {
        StepId(self.steps.len())
    }

    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id.0]
    }

    pub fn is_constant(&self, id: StepId) -> bool {
        matches!(
            self.step(id),
            Step::Constant(_) | Step::Operation(Operation { is_constant: true, .. })
        )
    }

    /// The steps that a walk goes on to from this one; `None` where it ends.
    fn sources(&self, id: StepId, reach: Reach) -> Option<Vec<StepId>> {
        match self.step(id) {
            Step::Operation(it) if it.is_constant || (it.is_choice() && reach == Reach::Hot) => {
                None
            }
            Step::Operation(it) => Some(it.operands.into_iter().flatten().collect()),
            Step::Call(_, arguments) if reach == Reach::Arguments && !arguments.is_empty() => {
                Some(arguments.clone())
            }
            _ => None,
        }
    }

    /// A result and the steps that it depends on.
    pub fn ancestors(&self, result: StepId, reach: Reach) -> BTreeSet<StepId> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![result]);
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.sources(id, reach).into_iter().flatten());
            }
        }
        seen
    }

    pub fn cone(&self, result: StepId, reach: Reach) -> Cone {
        let active = self.ancestors(result, reach).into_iter().filter(|id| !self.is_constant(*id));
        let (operations, leaves): (Vec<_>, Vec<_>) =
            active.partition(|id| self.sources(*id, reach).is_some());
        let key = |id: StepId| {
            if let Step::Read { key, .. } = self.step(id) { key.as_ref() } else { None }
        };
        let mut groups: Vec<Vec<StepId>> = Vec::new();
        for id in leaves {
            match groups.iter_mut().find(|group| key(id).is_some() && key(group[0]) == key(id)) {
                Some(group) => group.push(id),
                None => groups.push(vec![id]),
            }
        }
        Cone { operations, leaves: groups }
    }

    /// The active operands of a step.
    pub fn operands(&self, id: StepId) -> [Option<StepId>; 2] {
        let Step::Operation(operation) = self.step(id) else { return [None; 2] };
        operation.operands.map(|operand| operand.filter(|operand| !self.is_constant(*operand)))
    }

    /// Whether the step has an active number beside it.
    pub fn has_leaf(&self, id: StepId) -> bool {
        !self.is_constant(id)
            && !matches!(self.step(id), Step::Rust(_))
            && self.sources(id, Reach::Hot).is_none()
    }
}

impl StepId {
    pub(super) fn name(self) -> Ident {
        crate::names::local("step", self.0)
    }

    pub(super) fn leaf(self) -> Ident {
        crate::names::local("leaf", self.0)
    }
}
