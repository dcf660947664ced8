//! Gets derivatives out of a [`Graph`].
//!
//! The Hessian of a result is the sum, over all second partials, of the node's adjoint times the second partial times
//! the gradients of its two operands. Where those are columns that is one entry; [`Products`]
//! expands the others.

use alloc::vec::Vec;

use super::graph::{Edge, Graph, SecondPartial};
use super::products::{Products, Totals};
use super::reached::{UNREACHED, accumulate, is_reached};
use super::triangle::{Symmetric, Triangle};
use crate::modes::sparse::Entry;

pub(super) struct Sweep {
    /// One for each id. Those of nodes are `UNREACHED` when a sweep begins.
    adjoints: Vec<f64>,
    totals: Totals,
}

impl Sweep {
    pub const EMPTY: Self = Self { adjoints: Vec::new(), totals: Totals::EMPTY };

    pub fn reset(&mut self) {
        self.adjoints.clear();
        self.totals.clear();
    }

    /// Adds the Hessian of the call's result to `triangle`, and returns its gradient.
    pub fn whole(&mut self, graph: &Graph, root: Option<u32>, triangle: &mut Triangle) -> &[f64] {
        let ncols = graph.ncols as usize;
        self.adjoints.clear();
        self.adjoints.resize(ncols, 0.0);
        if let Some(root) = root {
            self.set_adjoints(graph, root, graph.edges.iter().rev());
            self.add_seconds(graph, graph.seconds.iter().rev(), triangle);
        }
        // Only a slope that is not finite makes this NaN, and the loop has no early exit to slow it.
        if self.adjoints[..ncols].iter().fold(false, |any, slope| any | (slope * 0.0).is_nan()) {
            // An infinite slope has to meet its operand's total derivative, as it does in `grad`.
            for entry in self.gradient(graph, root) {
                self.adjoints[entry.id as usize] = entry.weight;
            }
        }
        &self.adjoints[..ncols]
    }

    /// Adds what `seconds` give to the Hessian of `nodes[0]`, in time that grows only with `nodes`.
    ///
    /// These are all that it depends on. Both lists go from the latest to the earliest.
    pub fn part(
        &mut self,
        graph: &Graph,
        nodes: &[u32],
        seconds: &[SecondPartial],
        matrix: &mut impl Symmetric,
    ) {
        let Some(&root) = nodes.first() else { return };
        self.set_adjoints(graph, root, nodes.iter().flat_map(|&node| graph.edges_of(node)));
        self.add_seconds(graph, seconds.iter(), matrix);
        nodes.iter().for_each(|&node| self.adjoints[node as usize] = UNREACHED);
    }

    /// The total derivatives of a tangent: each column once.
    pub fn gradient(&mut self, graph: &Graph, tangent: Option<u32>) -> Vec<Entry> {
        let mut gradient = Vec::new();
        if let Some(id) = tangent {
            self.totals.gradient(graph, id, &mut gradient);
        }
        gradient
    }

    #[inline(never)]
    fn set_adjoints<'a>(
        &mut self,
        graph: &Graph,
        root: u32,
        edges: impl Iterator<Item = &'a Edge>,
    ) {
        self.adjoints.resize(graph.len as usize, UNREACHED);
        let adjoints = &mut self.adjoints[..];
        adjoints[root as usize] = 1.0;
        for edge in edges {
            let adjoint = adjoints[edge.node as usize];
            if is_reached(adjoint) {
                accumulate(&mut adjoints[edge.operand as usize], adjoint * edge.weight);
            }
        }
    }

    #[inline(never)]
    fn add_seconds<'a>(
        &mut self,
        graph: &Graph,
        seconds: impl Iterator<Item = &'a SecondPartial>,
        matrix: &mut impl Symmetric,
    ) {
        let (adjoints, ncols) = (&self.adjoints[..], graph.ncols);
        let mut products = Products::new(graph, &mut self.totals);
        for second in seconds {
            let adjoint = adjoints[second.node as usize];
            if !is_reached(adjoint) {
                continue;
            }
            if second.a < ncols && second.b < ncols {
                matrix.add(second.a, second.b, adjoint * second.weight);
            } else {
                products.add(second, adjoint, matrix);
            }
        }
        products.finish(matrix);
    }
}
