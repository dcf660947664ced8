//! The node where two branches of a [`Graph`] meet.
//!
//! A second derivative is NaN where the sides' second derivatives differ, and for each pair of
//! inputs for which their first derivatives do. Those pairs are one second partial, of a *block*: a node with
//! an edge of NaN to each such input.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::graph::{Graph, SecondPartial, seconds_of};
use super::products::Totals;
use super::sweep::add_seconds;
use super::triangle::Symmetric;
use crate::chain_rule::tied;
use crate::modes::reverse::CONSTANT;

type Lower = BTreeMap<(u32, u32), f64>;

impl Symmetric for Lower {
    fn add(&mut self, a: u32, b: u32, value: f64) {
        *self.entry((a.max(b), a.min(b))).or_insert(0.0) += value;
    }
}

/// See [`crate::chain_rule::ChainRule::tie`].
pub(super) fn tie(mut graph: Graph<'_>, totals: &mut Totals, sides: [u32; 2]) -> u32 {
    let slopes = tie_entries(sides.map(|side| {
        totals.listed(graph.tape, side).into_iter().map(|entry| (entry.id, entry.weight))
    }));
    let undefined: Vec<_> = slopes.iter().copied().filter(|(_, slope)| slope.is_nan()).collect();
    let mut seconds = Vec::new();
    if undefined.len() < slopes.len() {
        seconds = tie_entries(sides.map(|side| hessian(&mut graph, totals, side)));
    }
    if !undefined.is_empty() {
        let block = graph.tape.push(undefined);
        seconds.push(((block, block), f64::NAN));
    }
    let node = graph.tape.push(slopes);
    graph.seconds.extend(seconds.into_iter().map(|((a, b), weight)| SecondPartial {
        node,
        a,
        b,
        weight,
    }));
    node
}

/// A side's second derivatives, less the blocks of earlier ties, which the new block covers.
/// The time grows only with the statements that the side depends on.
fn hessian(Graph { tape, seconds }: &mut Graph<'_>, totals: &mut Totals, side: u32) -> Lower {
    let mut adjoints = BTreeMap::from_iter((side != CONSTANT).then_some((side, 1.0)));
    let (mut end, mut found) = (CONSTANT, Vec::new());
    let is_block = |id| id >= tape.ncols && tape.operands(id).all(|(_, weight)| weight.is_nan());
    while let Some((&node, &adjoint)) = adjoints.range(tape.ncols..end).next_back() {
        for (operand, weight) in tape.operands(node) {
            *adjoints.entry(operand).or_insert(0.0) += adjoint * weight;
        }
        found.extend(seconds_of(seconds, node).filter(|it| it.a != it.b || !is_block(it.a)));
        end = node;
    }
    let mut entries = Lower::new();
    add_seconds(tape, totals, found.into_iter(), |node| adjoints[&node], &mut entries);
    entries
}

/// The entries of either side, each [`tied`] with its match on the other, or with zero.
fn tie_entries<K: Ord + Copy>(sides: [impl IntoIterator<Item = (K, f64)>; 2]) -> Vec<(K, f64)> {
    let mut entries: Vec<_> = sides.into_iter().flatten().collect();
    entries.sort_by_key(|entry| entry.0);
    let pairs = entries.chunk_by(|first, second| first.0 == second.0);
    pairs
        .map(|pair| (pair[0].0, tied(pair[0].1, pair.get(1).map_or(0.0, |other| other.1))))
        .collect()
}
