//! Expands a second partial between nodes into the product of their gradients.
//!
//! One operand's gradient is written out in columns, and becomes a *factor* of the other. A node
//! that depends on few columns multiplies its factors out at once. Any other adds them up and
//! hands them down its edges, so that n second partials along one recurrence cost n², not n³.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem::take;

use super::graph::SecondPartial;
use super::triangle::Symmetric;
use crate::modes::reverse::{Replay, Tape};
use crate::modes::sparse::{Entry, NODE, Sparse, with_tape};

/// A node with more edges than this may well have fewer columns than edges.
const MANY_EDGES: usize = 16;

/// The gradients of a tape's statements, which are put on the thread's sparse tape once one is wanted.
pub(super) struct Totals(Replay);

impl Totals {
    pub const EMPTY: Self = Self(Replay::EMPTY);

    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn tangent(&mut self, tape: &Tape<f64>, id: u32) -> Sparse {
        self.0.of::<f64, false>(tape, id)[0]
    }

    /// [`Self::gradient`] as a new list.
    pub fn listed(&mut self, tape: &Tape<f64>, id: u32) -> Vec<Entry> {
        let mut gradient = Vec::new();
        self.gradient(tape, id, &mut gradient);
        gradient
    }

    /// Whether the gradient is a short list of columns.
    fn is_narrow(&mut self, tape: &Tape<f64>, id: u32) -> bool {
        let term = (self.tangent(tape, id), 1.0);
        with_tape(|sparse| sparse.try_each(&[term], |entry| (entry.id & NODE == 0).then_some(())))
            .is_some()
    }

    /// Replaces `gradient` by the total derivatives of a column or node: each column once.
    pub fn gradient(&mut self, tape: &Tape<f64>, id: u32, gradient: &mut Vec<Entry>) {
        let term = (self.tangent(tape, id), 1.0);
        gradient.clear();
        with_tape(|sparse| {
            sparse.with_totals([term].into_iter(), |totals| gradient.extend_from_slice(totals))
        });
    }
}

pub(super) struct Products<'a> {
    tape: &'a Tape<f64>,
    totals: &'a mut Totals,
    /// For a node with gradient g, a factor h stands for g hᵀ + h gᵀ in the Hessian.
    factors: BTreeMap<u32, Vec<Entry>>,
    scratch: [Vec<Entry>; 2],
}

impl<'a> Products<'a> {
    pub fn new(tape: &'a Tape<f64>, totals: &'a mut Totals) -> Self {
        Self { tape, totals, factors: BTreeMap::new(), scratch: Default::default() }
    }

    /// Takes a second partial and the adjoint of its node, which is no later than any node before.
    #[cold]
    #[inline(never)]
    pub fn add(
        &mut self,
        &SecondPartial { node, a, b, weight }: &SecondPartial,
        adjoint: f64,
        matrix: &mut impl Symmetric,
    ) {
        self.hand_down(node, matrix);
        let weight = adjoint * weight;
        let (early, late) = (a.min(b), a.max(b));
        let (written, other) =
            if self.totals.is_narrow(self.tape, late) { (late, early) } else { (early, late) };
        let mut factor = take(&mut self.scratch[0]);
        self.totals.gradient(self.tape, written, &mut factor);
        if a == b && self.totals.is_narrow(self.tape, a) {
            square(&factor, weight, matrix);
        } else {
            self.multiply(other, &factor, if a == b { 0.5 * weight } else { weight }, matrix);
        }
        self.scratch[0] = factor;
    }

    /// Multiplies out all that is left.
    pub fn finish(mut self, matrix: &mut impl Symmetric) {
        self.hand_down(0, matrix);
    }

    /// Gives a column or node `weight` times a factor.
    fn multiply(&mut self, id: u32, factor: &[Entry], weight: f64, matrix: &mut impl Symmetric) {
        if self.totals.is_narrow(self.tape, id) {
            self.totals.gradient(self.tape, id, &mut self.scratch[1]);
            return outer(&self.scratch[1], factor, weight, matrix);
        }
        let sum = self.factors.entry(id).or_default();
        if sum.len() + factor.len() > sum.capacity() {
            merge(sum);
            sum.reserve(sum.len() + factor.len());
        }
        sum.extend(
            factor.iter().map(|entry| Entry { id: entry.id, weight: weight * entry.weight }),
        );
    }

    /// Passes on the factors of the nodes from `first` on, which can get no more.
    fn hand_down(&mut self, first: u32, matrix: &mut impl Symmetric) {
        while let Some(last) = self.factors.last_entry().filter(|last| *last.key() >= first) {
            let (node, mut factor) = last.remove_entry();
            merge(&mut factor);
            let (tape, edges) = (self.tape, self.tape.operands(node).count());
            if edges > MANY_EDGES {
                self.totals.gradient(self.tape, node, &mut self.scratch[1]);
                if self.scratch[1].len() <= edges {
                    outer(&self.scratch[1], &factor, 1.0, matrix);
                    continue;
                }
            }
            tape.operands(node).for_each(|(id, weight)| self.multiply(id, &factor, weight, matrix));
        }
    }
}

/// Adds `weight` · (g hᵀ + h gᵀ).
fn outer(g: &[Entry], h: &[Entry], weight: f64, matrix: &mut impl Symmetric) {
    for a in g {
        for b in h {
            let product = weight * a.weight * b.weight;
            matrix.add(a.id, b.id, if a.id == b.id { 2.0 * product } else { product });
        }
    }
}

/// Adds `weight` · g gᵀ.
fn square(g: &[Entry], weight: f64, matrix: &mut impl Symmetric) {
    for (index, a) in g.iter().enumerate() {
        for b in &g[..=index] {
            matrix.add(a.id, b.id, weight * a.weight * b.weight);
        }
    }
}

/// Leaves each column once. The sort is quick on the sorted runs that earlier merges left.
fn merge(entries: &mut Vec<Entry>) {
    entries.sort_by_key(|entry| entry.id);
    entries.dedup_by(|next, kept| {
        let is_repeat = next.id == kept.id;
        if is_repeat {
            kept.weight += next.weight;
        }
        is_repeat
    });
}
