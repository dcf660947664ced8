//! The node where two branches of a [`Graph`] meet.
//!
//! A second derivative is NaN where the sides' second derivatives differ, and for each pair of
//! inputs for which their first derivatives do. Those pairs are one second partial, of a *block*: a node with
//! an edge of NaN to each such input.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use super::graph::{Graph, SecondPartial};
use super::sweep::Sweep;
use super::triangle::Symmetric;
use crate::chain_rule::tied;

type Lower = BTreeMap<(u32, u32), f64>;

impl Symmetric for Lower {
    fn add(&mut self, a: u32, b: u32, value: f64) {
        *self.entry((a.max(b), a.min(b))).or_insert(0.0) += value;
    }
}

/// See [`crate::chain_rule::Mode::tie`].
pub(super) fn tie(graph: &mut Graph, sweep: &mut Sweep, sides: [Option<u32>; 2]) -> Option<u32> {
    let slopes =
        tie_entries(sides.map(|side| {
            sweep.gradient(graph, side).into_iter().map(|entry| (entry.id, entry.weight))
        }));
    let undefined: Vec<_> = slopes.iter().copied().filter(|(_, slope)| slope.is_nan()).collect();
    let mut seconds = Vec::new();
    if undefined.len() < slopes.len() {
        seconds = tie_entries(sides.map(|side| hessian(graph, sweep, side)));
    }
    if !undefined.is_empty() {
        let block = graph.push_node(undefined.into_iter());
        seconds.push(((block, block), f64::NAN));
    }
    let node = (!slopes.is_empty()).then(|| graph.push_node(slopes.into_iter()))?;
    graph.seconds.extend(seconds.into_iter().map(|((a, b), weight)| SecondPartial {
        node,
        a,
        b,
        weight,
    }));
    Some(node)
}

/// A side's second derivatives, less the blocks of earlier ties, which the new block covers.
fn hessian(graph: &Graph, sweep: &mut Sweep, side: Option<u32>) -> Lower {
    let (mut pending, mut nodes) = (BTreeSet::from_iter(side), Vec::new());
    while let Some(node) = pending.pop_last().filter(|&id| id >= graph.ncols) {
        pending.extend(graph.edges_of(node).iter().map(|edge| edge.operand));
        nodes.push(node);
    }
    let is_block =
        |id| id >= graph.ncols && graph.edges_of(id).iter().all(|edge| edge.weight.is_nan());
    let seconds = nodes.iter().flat_map(|&node| graph.seconds_of(node)).copied();
    let seconds: Vec<_> =
        seconds.filter(|second| second.a != second.b || !is_block(second.a)).collect();
    let mut entries = Lower::new();
    sweep.part(graph, &nodes, &seconds, &mut entries);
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
