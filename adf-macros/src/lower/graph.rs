//! The steps of all regions, and the code that takes a result's partial derivatives from them.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};
use syn::Ident;

use crate::analyze::{Length, VariableId};
use crate::names::local;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepId(usize);

impl StepId {
    pub fn name(self) -> Ident {
        local("step", self.0)
    }

    pub fn leaf(self) -> Ident {
        local("leaf", self.0)
    }

    /// What it passes to one of its operands.
    fn factor(self, side: usize) -> Ident {
        local("factor", 2 * self.0 + side)
    }

    fn adjoint(self) -> Ident {
        local("adjoint", self.0)
    }
}

pub enum Step {
    Constant,
    /// An active operand. Leaves with one key are the same number.
    Leaf(Key),
    Operation([Option<StepId>; 2]),
    /// A leaf that a helper gives, and that waits.
    Call(Call),
}

pub struct Call {
    /// Its active arguments.
    pub arguments: Vec<StepId>,
    /// The variables that its other arguments read, and may move.
    pub variables: Vec<Ident>,
    /// The test of whether the helper is repeatable.
    pub is_repeatable: TokenStream,
}

#[derive(Clone, PartialEq)]
pub enum Key {
    Unique(StepId),
    /// A place as it is written, its variables, and the time if it can change.
    Place(String, Vec<VariableId>, Option<usize>),
}

pub struct Graph {
    pub length: Length,
    steps: Vec<Step>,
    /// The operations whose slopes are ±1.
    pub sums: BTreeSet<StepId>,
    /// The leaves that are left in a buffer until a result needs them.
    pub borrowed: BTreeSet<StepId>,
    /// The statements that give each operation and call.
    definitions: BTreeMap<StepId, TokenStream>,
    /// The calls and what depends on them. Their statements come with their result.
    waiting: BTreeSet<StepId>,
    /// Advances whenever code runs that could change a variable.
    pub time: usize,
}

/// The active steps that a result depends on.
pub struct Cone {
    /// In order of evaluation.
    pub operations: Vec<StepId>,
    /// The leaves, grouped by key.
    pub leaves: Vec<Vec<StepId>>,
}

impl Graph {
    pub fn new(length: Length) -> Self {
        Self {
            length,
            steps: Vec::new(),
            sums: BTreeSet::new(),
            borrowed: BTreeSet::new(),
            definitions: BTreeMap::new(),
            waiting: BTreeSet::new(),
            time: 0,
        }
    }

    pub fn advance(&mut self) {
        self.time += 1;
    }

    pub fn push(&mut self, step: impl FnOnce(StepId) -> Step) -> StepId {
        let id = StepId(self.steps.len());
        self.steps.push(step(id));
        id
    }

    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id.0]
    }

    /// Notes the statements of a step, and appends them to `code` unless the step waits.
    pub fn define(&mut self, id: StepId, definition: TokenStream, code: &mut TokenStream) {
        let waits = |operand: &StepId| self.waits(*operand);
        if matches!(self.step(id), Step::Call(_)) || self.operands(id).iter().flatten().any(waits) {
            self.waiting.insert(id);
        } else {
            code.extend(definition.clone());
        }
        self.definitions.insert(id, definition);
    }

    /// The statements of the steps from `first` on that wait. Their calls become ordinary leaves.
    pub fn release(&mut self, first: StepId) -> TokenStream {
        let released = self.waiting.split_off(&first);
        for &id in &released {
            if matches!(self.step(id), Step::Call(_)) {
                self.steps[id.0] = Step::Leaf(Key::Unique(id));
            }
        }
        released.iter().map(|id| self.definition(*id).clone()).collect()
    }

    pub fn definition(&self, id: StepId) -> &TokenStream {
        &self.definitions[&id]
    }

    pub fn waits(&self, id: StepId) -> bool {
        self.waiting.contains(&id)
    }

    /// A result and the steps that it depends on.
    pub fn ancestors(&self, result: StepId, through_calls: bool) -> BTreeSet<StepId> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![result]);
        while let Some(id) = pending.pop() {
            match (seen.insert(id), self.step(id)) {
                (true, Step::Operation(operands)) => pending.extend(operands.iter().flatten()),
                (true, Step::Call(call)) if through_calls => pending.extend(&call.arguments),
                _ => {}
            }
        }
        seen
    }

    /// Leaves, grouped by key.
    pub fn groups(&self, leaves: impl Iterator<Item = StepId>) -> Vec<Vec<StepId>> {
        let mut groups: Vec<Vec<StepId>> = Vec::new();
        for id in leaves {
            let is_same = |group: &&mut Vec<StepId>| matches!((self.step(group[0]), self.step(id)), (Step::Leaf(a), Step::Leaf(b)) if a == b);
            match groups.iter_mut().find(is_same) {
                Some(group) => group.push(id),
                None => groups.push(vec![id]),
            }
        }
        groups
    }

    pub fn cone(&self, result: StepId) -> Cone {
        let active = self.ancestors(result, false).into_iter().filter(|id| !self.is_constant(*id));
        let (operations, leaves): (Vec<_>, Vec<_>) =
            active.partition(|id| matches!(self.step(*id), Step::Operation(_)));
        Cone { operations, leaves: self.groups(leaves.into_iter()) }
    }

    /// The number of operations that a result depends on.
    pub fn size(&self, result: StepId) -> usize {
        self.cone(result).operations.len()
    }

    /// The step that comes next.
    pub fn next(&self) -> StepId {
        StepId(self.steps.len())
    }

    /// The variables from `first` on that a use of `result` reads.
    pub fn variables(&self, first: StepId, result: StepId) -> Vec<Ident> {
        let Cone { operations, leaves } = self.cone(result);
        let steps = BTreeSet::from_iter(operations.into_iter().chain([result]));
        let leaves = leaves.into_iter().flatten().filter(|id| *id >= first).map(StepId::leaf);
        steps.range(first..).map(|id| id.name()).chain(leaves).collect()
    }

    pub fn is_constant(&self, id: StepId) -> bool {
        matches!(self.steps[id.0], Step::Constant)
    }

    /// Hands a result to `target`, which is evaluated once, and last.
    pub fn result(&self, result: StepId, target: &TokenStream) -> TokenStream {
        match self.waits(result) {
            true => self.result_of_calls(result, target),
            false => self.direct_result(result, target),
        }
    }

    /// [`Self::result`] where all its steps are defined.
    pub fn direct_result(&self, result: StepId, target: &TokenStream) -> TokenStream {
        let name = local("destination", 0);
        let finish = self.finish(result, &quote!(#name));
        quote!({ let #name = #target; #finish })
    }

    /// `target` must be cheap to repeat and free of effects.
    fn finish(&self, result: StepId, target: &TokenStream) -> TokenStream {
        let (name, Cone { operations, leaves }) = (result.name(), self.cone(result));
        let target = match self.length {
            Length::Short => target,
            _ => &quote!(__adf::Outlined(#target)),
        };
        let tangents: Vec<_> = leaves
            .iter()
            .map(|group| group[0].leaf())
            .map(|leaf| quote!(#leaf.tangent()))
            .collect();
        if operations.is_empty() {
            return quote!(__adf::Target::<__M, _>::put(#target, #name.value, [#((#tangents, 1.0)),*]));
        }

        let (sweep, weights) = self.sweep(result, &operations, &leaves);
        let position = |operand: Option<StepId>| {
            let leaf =
                leaves.iter().position(|group| operand.is_some_and(|id| group.contains(&id)));
            let operation = || Some(leaves.len() + operations.binary_search(&operand?).ok()?);
            Literal::usize_unsuffixed(leaf.or_else(operation).unwrap_or(u8::MAX.into()))
        };
        let link = |&id: &StepId| {
            let (step, [a, b]) = (id.name(), self.operands(id).map(position));
            quote!(#step.link(#a, #b))
        };
        let links: Vec<_> = operations.iter().map(link).collect();
        let (count, width) = (leaves.len() + links.len(), leaves.len());
        let finish =
            |target: &TokenStream| quote!(#name.finish(#target, [#((#tangents, #weights)),*]));
        let finish = self.by_width(&leaves, target, finish);
        quote! {
            if #name.fuses() {
                #sweep
                #finish
            } else {
                __adf::seldom();
                __adf::Target::<__M, _>::put_retraced::<#count, #width>(#target, #name.value, [#(*#tangents),*], &[#(#links),*])
            }
        }
    }

    /// The code that finishes a result, in three forms if some of its leaves are in buffers.
    ///
    /// The compiler does not know the width of a tangent in a buffer. It is usually two, as for the
    /// flux between two cells, and that case gets straight code of its own. A long one is written
    /// apart, since a loop with loops inside is optimised less.
    fn by_width(
        &self,
        leaves: &[Vec<StepId>],
        target: &TokenStream,
        finish: impl Fn(&TokenStream) -> TokenStream,
    ) -> TokenStream {
        let firsts = leaves.iter().map(|group| group[0]);
        let borrowed: Vec<_> =
            firsts.filter(|id| self.borrowed.contains(id)).map(StepId::leaf).collect();
        if borrowed.is_empty() || self.length != Length::Short {
            return finish(target);
        }
        let (apart, finish) = (finish(&quote!(__adf::Apart(#target))), finish(target));
        let all = quote!((#(__adf::core::option::Option::Some(#borrowed),)*));
        quote! {
            match (#(#borrowed.as_pair(),)*) {
                #all if const { __M::HAS_PAIRS } => #finish,
                _ => match (#(#borrowed.as_short(),)*) { #all => #finish, _ => #apart },
            }
        }
    }

    /// The active operands of a step.
    fn operands(&self, id: StepId) -> [Option<StepId>; 2] {
        let Step::Operation(operands) = self.steps[id.0] else { return [None; 2] };
        operands.map(|operand| operand.filter(|operand| !self.is_constant(*operand)))
    }

    /// The backward sweep: its statements, and the partial derivative with respect to each leaf.
    ///
    /// The slopes along a chain are multiplied together, and parallel ones added, before they meet
    /// an adjoint. They are known sooner, and often when the loop begins.
    fn sweep(
        &self,
        result: StepId,
        operations: &[StepId],
        leaves: &[Vec<StepId>],
    ) -> (TokenStream, Vec<TokenStream>) {
        // For each step, the factor that each later adjoint has in its own. `None` is the result's.
        type Factors = BTreeMap<Option<StepId>, Vec<TokenStream>>;
        let total = |factors: &Factors| {
            let term = |(source, factors): (&Option<StepId>, &Vec<TokenStream>)| {
                let adjoint = source.map(StepId::adjoint).into_iter();
                // Those of the earliest operations are known first.
                let factors = factors.iter().rev();
                quote!(#(#adjoint *)* (#(#factors)+*))
            };
            let terms = factors.iter().map(term);
            quote!(#(#terms)+*)
        };
        let first_of_group = |id: StepId| {
            leaves.iter().find(|group| group.contains(&id)).map_or(id, |group| group[0])
        };
        let mut pending = BTreeMap::from([(result, Factors::from([(None, vec![quote!(1.0f64)])]))]);
        let mut statements = TokenStream::new();
        // A factor of ±1 passes to two operands at no cost, so the terms of a sum share one adjoint.
        let mut has_unit_factor = BTreeSet::from([result]);
        for &id in operations.iter().rev() {
            let (step, adjoint, own) =
                (id.name(), id.adjoint(), pending.remove(&id).unwrap_or_default());
            let operands = self.operands(id).map(|operand| operand.map(first_of_group));
            let slope = |side: usize| quote!(#step.slopes.partials[#side]);
            let slopes = match operands {
                [Some(a), Some(b)] if a == b => vec![(a, [slope(0), slope(1)].to_vec())],
                _ => (0..2).filter_map(|side| Some((operands[side]?, vec![slope(side)]))).collect(),
            };
            let mut is_unit = has_unit_factor.contains(&id);
            let (source, factor) = match own.first_key_value() {
                Some((source, factors))
                    if own.len() == 1 && factors.len() == 1 && (is_unit || slopes.len() == 1) =>
                {
                    (*source, factors[0].clone())
                }
                _ => {
                    let sum = total(&own);
                    statements.extend(quote!(let #adjoint = #sum;));
                    is_unit = true;
                    (Some(id), quote!(1.0f64))
                }
            };
            for (side, (operand, slopes)) in slopes.into_iter().enumerate() {
                let passed = id.factor(side);
                statements.extend(quote!(let #passed = #factor * (#(#slopes)+*);));
                let factors = pending.entry(operand).or_default().entry(source).or_default();
                factors.push(passed.into_token_stream());
                has_unit_factor.extend((is_unit && self.sums.contains(&id)).then_some(operand));
            }
        }
        (statements, leaves.iter().map(|group| total(&pending[&group[0]])).collect())
    }

    /// A result as a new active number.
    pub fn number(&self, result: StepId) -> TokenStream {
        self.result(result, &Self::new_number())
    }

    /// The target that makes a new active number.
    pub fn new_number() -> TokenStream {
        quote!(__adf::Active::<__M, _>::NEW)
    }
}
