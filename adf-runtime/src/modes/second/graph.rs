//! The record of a call to second order, and the backward sweep over it.
//!
//! Each node has *edges*, its first partials, and *bends*, its second. The Hessian of a result is
//! the sum, over all bends, of the node's adjoint times the bend times the gradients of its two
//! operands. Where those are columns that is one entry; [`Products`] expands the others.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::products::{Products, Totals};
use super::{Taped, Triangle};
use crate::jacobian::csr::position;
use crate::mode::{Mode, tied};
use crate::modes::sparse::Entry;

/// A second partial with respect to two columns or nodes, and so also with respect to `b` and `a`.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    pub a: u32,
    pub b: u32,
    pub weight: f64,
}

/// Where a node's edges and bends end. They start where those of the node before it end.
#[derive(Clone, Copy, Default)]
struct Ends {
    edges: u32,
    bends: u32,
}

/// Ids below `ncols` are columns, and the rest are nodes, each of which names only earlier ids.
pub(super) struct Graph {
    pub ncols: u32,
    pub edges: Vec<Entry>,
    pub bends: Vec<Bend>,
    /// One for each node, after one of zeros.
    ends: Vec<Ends>,
    sweep: Sweep,
    pub spare_sums: Vec<Vec<Entry>>,
}

/// What a sweep changes.
#[derive(Default)]
struct Sweep {
    /// One for each id. That of a node is `UNREACHED` between sweeps.
    adjoints: Vec<f64>,
    totals: Totals,
}

/// A NaN that no arithmetic makes. It marks a node that the result does not depend on, such as the
/// losing side of a `max`, whose bends must stay out of the pattern.
pub(super) const UNREACHED: f64 = f64::from_bits(0x7ff8_0000_0adf_0adf);

/// Adds to a sum that starts as [`UNREACHED`].
#[inline(always)]
pub(super) fn accumulate(sum: &mut f64, term: f64) {
    *sum = if is_reached(*sum) { *sum + term } else { term };
}

#[inline(always)]
pub(super) fn is_reached(sum: f64) -> bool {
    sum.to_bits() != UNREACHED.to_bits()
}

impl Graph {
    pub const EMPTY: Self = Self {
        ncols: 0,
        edges: Vec::new(),
        bends: Vec::new(),
        ends: Vec::new(),
        sweep: Sweep { adjoints: Vec::new(), totals: Totals::EMPTY },
        spare_sums: Vec::new(),
    };

    pub fn reset(&mut self, ncols: usize) {
        self.ncols = position(ncols);
        self.edges.clear();
        self.bends.clear();
        self.ends.clear();
        self.ends.push(Ends::default());
        self.sweep.adjoints.clear();
        self.sweep.totals.clear();
    }

    /// Roughly the memory that the graph holds.
    pub fn bytes(&self) -> usize {
        self.edges.capacity() * size_of::<Entry>() + self.bends.capacity() * size_of::<Bend>()
    }

    /// Makes a node of the edges and bends pushed since the last one.
    #[inline(always)]
    pub fn end_node(&mut self) -> Taped {
        let id = self.ncols as usize + self.ends.len() - 1;
        position(id | self.edges.len() | self.bends.len());
        self.ends.push(Ends { edges: self.edges.len() as u32, bends: self.bends.len() as u32 });
        Taped(id as u32)
    }

    #[inline(always)]
    fn spans(&self, node: u32) -> [Range<usize>; 2] {
        let index = (node - self.ncols) as usize;
        let (start, end) = (self.ends[index], self.ends[index + 1]);
        [start.edges as usize..end.edges as usize, start.bends as usize..end.bends as usize]
    }

    #[inline(always)]
    pub fn edges_of(&self, node: u32) -> &[Entry] {
        let [edges, _] = self.spans(node);
        &self.edges[edges]
    }

    /// Adds the Hessian of `root` to `triangle`, and returns its gradient.
    pub fn derivatives(&mut self, root: Taped, triangle: &mut Triangle) -> Vec<f64> {
        if !Taped::varies(root) {
            return vec![0.0; self.ncols as usize];
        }
        self.sweep.adjoints.clear();
        self.sweep.adjoints.resize(self.ncols as usize, 0.0);
        self.sweep(
            root.0,
            (self.ncols..root.0 + 1).rev(),
            |_| true,
            #[inline(always)]
            |bend| triangle.add(bend),
        );
        let mut gradient = self.sweep.adjoints[..self.ncols as usize].to_vec();
        if gradient.iter().fold(false, |any, slope| any | !slope.is_finite()) {
            // An infinite slope has to meet its operand's total derivative, as it does in `grad`.
            for entry in self.gradient(root) {
                gradient[entry.id as usize] = entry.weight;
            }
        }
        gradient
    }

    /// Hands `emit` the Hessian of `root`, as bends between columns, any of which may repeat.
    ///
    /// `nodes` must include all that `root` depends on, latest first.
    #[inline(always)]
    fn sweep(
        &mut self,
        root: u32,
        nodes: impl Iterator<Item = u32>,
        is_wanted: impl Fn(&Bend) -> bool,
        mut emit: impl FnMut(Bend),
    ) {
        let Sweep { mut adjoints, mut totals } = core::mem::take(&mut self.sweep);
        adjoints.resize(self.ncols as usize + self.ends.len() - 1, UNREACHED);
        adjoints[root as usize] = 1.0;
        let mut products = Products::new(self, &mut totals);
        for node in nodes {
            let adjoint = core::mem::replace(&mut adjoints[node as usize], UNREACHED);
            if !is_reached(adjoint) {
                continue;
            }
            let [edges, bends] = self.spans(node);
            for edge in &self.edges[edges] {
                accumulate(&mut adjoints[edge.id as usize], adjoint * edge.weight);
            }
            for bend in self.bends[bends].iter().filter(|bend| is_wanted(bend)) {
                let bend = Bend { weight: adjoint * bend.weight, ..*bend };
                if bend.a.max(bend.b) < self.ncols {
                    emit(bend);
                } else {
                    products.add(node, bend, &mut emit);
                }
            }
        }
        products.finish(&mut emit);
        self.sweep = Sweep { adjoints, totals };
    }

    /// The total derivatives of a tangent: each column once.
    fn gradient(&mut self, tangent: Taped) -> Vec<Entry> {
        let (mut totals, mut gradient) = (core::mem::take(&mut self.sweep.totals), Vec::new());
        if Taped::varies(tangent) {
            totals.gradient(self, tangent.0, &mut gradient);
        }
        self.sweep.totals = totals;
        gradient
    }

    /// The lower triangle of a tangent's Hessian, less the blocks that earlier ties left undefined.
    fn hessian(&mut self, tangent: Taped) -> BTreeMap<(u32, u32), f64> {
        let (mut nodes, mut pending, mut blocks) =
            (BTreeSet::new(), vec![tangent.0], BTreeSet::new());
        let mut entries = BTreeMap::new();
        if !Taped::varies(tangent) {
            return entries;
        }
        while let Some(id) = pending.pop() {
            if id >= self.ncols && nodes.insert(id) {
                pending.extend(self.edges_of(id).iter().map(|edge| edge.id));
                let [_, bends] = self.spans(id);
                blocks.extend(
                    self.bends[bends]
                        .iter()
                        .filter(|bend| self.is_undefined_block(bend))
                        .map(|bend| bend.a),
                );
            }
        }
        let is_wanted = |bend: &Bend| bend.a != bend.b || !blocks.contains(&bend.a);
        self.sweep(tangent.0, nodes.into_iter().rev(), is_wanted, |Bend { a, b, weight }| {
            *entries.entry((a.max(b), a.min(b))).or_insert(0.0) += weight;
        });
        entries
    }

    fn is_undefined_block(&self, bend: &Bend) -> bool {
        bend.a == bend.b
            && bend.a >= self.ncols
            && self.edges_of(bend.a).iter().all(|edge| edge.weight.is_nan())
    }

    /// See [`Mode::tie`]. A second derivative is NaN where the sides' second derivatives differ,
    /// and for each pair of inputs for which their first derivatives do.
    pub fn tie(&mut self, a: Taped, b: Taped) -> Taped {
        let [slopes_a, slopes_b] = [a, b]
            .map(|side| self.gradient(side).into_iter().map(|entry| (entry.id, entry.weight)));
        let slopes = tie_entries(slopes_a, slopes_b);
        if slopes.is_empty() {
            return Taped::CONSTANT;
        }
        if slopes.iter().any(|(_, slope)| !slope.is_nan()) {
            let bends = tie_entries(self.hessian(a), self.hessian(b));
            self.push_undefined_block(&slopes);
            self.bends.extend(bends.into_iter().map(|((a, b), weight)| Bend { a, b, weight }));
        } else {
            self.push_undefined_block(&slopes);
        }
        self.edges.extend(slopes.into_iter().map(|(id, weight)| Entry { id, weight }));
        self.end_node()
    }

    /// Starts a node with one bend that stands for NaN at each pair of the undefined slopes.
    fn push_undefined_block(&mut self, slopes: &[(u32, f64)]) {
        let start = self.edges.len();
        let undefined = slopes.iter().filter(|(_, slope)| slope.is_nan());
        self.edges.extend(undefined.map(|&(id, weight)| Entry { id, weight }));
        if self.edges.len() > start {
            let Taped(block) = self.end_node();
            self.bends.push(Bend { a: block, b: block, weight: f64::NAN });
        }
    }
}

/// The entries of either side, each [`tied`] with its match on the other, or with zero.
fn tie_entries<K: Ord + Copy>(
    a: impl IntoIterator<Item = (K, f64)>,
    b: impl IntoIterator<Item = (K, f64)>,
) -> Vec<(K, f64)> {
    let mut entries: Vec<_> = a.into_iter().chain(b).collect();
    entries.sort_by_key(|entry| entry.0);
    let pairs = entries.chunk_by(|first, second| first.0 == second.0);
    pairs
        .map(|pair| (pair[0].0, tied(pair[0].1, pair.get(1).map_or(0.0, |other| other.1))))
        .collect()
}
