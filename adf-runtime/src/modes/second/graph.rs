//! The record of a call to second order.

use alloc::vec::Vec;

use crate::support::position;

/// A node's first partial with respect to a column or an earlier node.
#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub node: u32,
    pub operand: u32,
    pub weight: f64,
}

/// A node's second partial with respect to `a` and `b`, and so also with respect to `b` and `a`.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct SecondPartial {
    pub node: u32,
    pub a: u32,
    pub b: u32,
    pub weight: f64,
}

/// Ids below `ncols` are columns, and the rest are nodes, each of which has an edge.
///
/// Both lists are in the order of their nodes, and flat, so that a sweep is one plain loop.
pub(super) struct Graph {
    pub ncols: u32,
    /// The number of ids.
    pub len: u32,
    pub edges: Vec<Edge>,
    pub seconds: Vec<SecondPartial>,
}

impl Graph {
    pub const EMPTY: Self = Self { ncols: 0, len: 0, edges: Vec::new(), seconds: Vec::new() };

    pub fn reset(&mut self, ncols: usize) {
        (self.ncols, self.len) = (position(ncols), position(ncols));
        self.edges.clear();
        self.seconds.clear();
    }

    /// The memory that the graph holds.
    pub fn bytes(&self) -> usize {
        self.edges.capacity() * size_of::<Edge>()
            + self.seconds.capacity() * size_of::<SecondPartial>()
    }

    /// The id of a node whose edges and second partials are to follow.
    #[inline(always)]
    pub fn new_node(&mut self) -> u32 {
        let node = self.len;
        self.len = node.checked_add(1).expect("more intermediate results than adf can address");
        node
    }

    /// A node with these operands and first partials, of which there must be some.
    pub fn push_node(&mut self, terms: impl Iterator<Item = (u32, f64)>) -> u32 {
        let node = self.new_node();
        self.edges.extend(terms.map(|(operand, weight)| Edge { node, operand, weight }));
        node
    }

    /// The edges of each node from `first` on.
    pub fn nodes_from(&self, first: u32) -> impl Iterator<Item = &[Edge]> {
        let start = self.edges.partition_point(|edge| edge.node < first);
        self.edges[start..].chunk_by(|a, b| a.node == b.node)
    }

    /// The derivative of `id` with respect to column 0, through the nodes from `first` on.
    pub fn first_slope(&self, id: u32, first: u32) -> f64 {
        let mut slopes: Vec<Option<f64>> = Vec::new();
        let of = |slopes: &[Option<f64>], id: u32| match id.checked_sub(first) {
            Some(index) => slopes[index as usize],
            None => (id == 0).then_some(1.0),
        };
        for edges in self.nodes_from(first) {
            let terms =
                edges.iter().filter_map(|edge| Some(edge.weight * of(&slopes, edge.operand)?));
            slopes.push(terms.reduce(|sum, term| sum + term));
        }
        of(&slopes, id).unwrap_or(0.0)
    }

    pub fn edges_of(&self, node: u32) -> &[Edge] {
        self.nodes_from(node).next().unwrap_or_default()
    }

    pub fn seconds_of(&self, node: u32) -> impl Iterator<Item = &SecondPartial> {
        let start = self.seconds.partition_point(|second| second.node < node);
        self.seconds[start..].iter().take_while(move |second| second.node == node)
    }
}
