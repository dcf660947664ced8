//! The second-order mode for any number of inputs, which records a [`Graph`] on the thread.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem::{ManuallyDrop, swap, take};

use super::Triangle;
use super::graph::{Bend, Graph};
use super::region::{self, Quadratic, SecondOrder};
use crate::jacobian::csr::Csr;
use crate::mode::{Link, Mode, Sum, Term};
use crate::modes::sparse::Entry;
use crate::rules::Curvature;

/// The most storage that a thread keeps for its next Hessian.
const KEPT_BYTES: usize = 64 << 20;

/// The mode, and its tangent: the id of a column or a node.
#[derive(Clone, Copy, PartialEq)]
pub struct Taped(pub(crate) u32);

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static GRAPH: RefCell<ManuallyDrop<Graph>> = const { RefCell::new(ManuallyDrop::new(Graph::EMPTY)) };
    static SPARE: Cell<Option<Box<(Graph, Triangle)>>> = const { Cell::new(None) };
}

#[inline(always)]
fn with_graph<R>(action: impl FnOnce(&mut Graph) -> R) -> R {
    GRAPH.with(
        #[inline(always)]
        |graph| action(&mut graph.borrow_mut()),
    )
}

/// Makes a graph the thread's. An enclosing call gets its own back afterwards, also on a panic.
struct Installed<'a>(&'a mut Graph);

impl Drop for Installed<'_> {
    fn drop(&mut self) {
        with_graph(|current| swap(current, self.0));
    }
}

/// The result of `run`, and the gradient and Hessian of the tangent that it returns.
///
/// The thread's sparse tape must be recording, since the graph takes total gradients from it.
#[inline]
pub(crate) fn record<R>(ncols: usize, run: impl FnOnce() -> (R, Taped)) -> (R, Vec<f64>, Csr) {
    let spare = SPARE.try_with(Cell::take).ok().flatten();
    let mut storage = spare.unwrap_or_else(|| Box::new((Graph::EMPTY, Triangle::default())));
    let (graph, triangle) = &mut *storage;
    graph.reset(ncols);
    let (result, root) = {
        with_graph(|current| swap(current, graph));
        let _installed = Installed(graph);
        run()
    };
    triangle.reset(ncols);
    let gradient = graph.derivatives(root, triangle);
    let matrix = triangle.mirrored();
    if graph.bytes() + triangle.bytes() <= KEPT_BYTES {
        // A thread that is ending has no next call.
        let _ = SPARE.try_with(|spare| spare.set(Some(storage)));
    }
    (result, gradient, matrix)
}

impl SecondOrder for Taped {
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
    fn compose<const K: usize>(operands: &[Self], function: &Quadratic<K>) -> Self {
        let mut ids = [None; K];
        for k in 0..K {
            ids[k] =
                operands.get(k).filter(|&&operand| Self::varies(operand)).map(|operand| operand.0);
        }
        with_graph(
            #[inline(always)]
            |graph| {
                let mut varies = false;
                for row in 0..K {
                    let Some(a) = ids[row] else { continue };
                    varies = true;
                    if let Some(weight) = function.slopes[row] {
                        graph.edges.push(Entry { id: a, weight });
                    }
                    for column in 0..K {
                        if let (true, Some(b), Some(weight)) =
                            (column <= row, ids[column], function.bends[row][column])
                        {
                            // Two leaves that are one number bend it twice.
                            let weight =
                                if row != column && a == b { 2.0 * weight } else { weight };
                            graph.bends.push(Bend { a, b, weight });
                        }
                    }
                }
                if varies { graph.end_node() } else { Self::CONSTANT }
            },
        )
    }
}

impl Mode for Taped {
    type Tangent = Self;
    type Note = Curvature;
    type Sum = TapedSum;

    const CONSTANT: Self = Self(u32::MAX);
    const FUSED: bool = false;
    const SECOND_ORDER: bool = true;

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent != Self::CONSTANT
    }

    #[inline(always)]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        match terms[..] {
            [(tangent, 1.0)] => tangent,
            _ => Self::compose(
                &terms.map(|term| term.0),
                &Quadratic { slopes: terms.map(|term| Some(term.1)), bends: [[None; K]; K] },
            ),
        }
    }

    fn tie(a: Self, b: Self) -> Self {
        with_graph(|graph| graph.tie(a, b))
    }

    #[inline(always)]
    fn retrace<const N: usize>(tangents: &mut [Self; N], links: &[Link<Self>]) -> Self {
        region::retrace(tangents, links)
    }

    fn bent(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::bent::<Self>(tangent, a, b, partial)
    }
}

/// The terms of a sum, which become the edges of one node.
pub struct TapedSum(Vec<Entry>);

impl Sum<Taped> for TapedSum {
    #[inline]
    fn start(first: Taped) -> Self {
        let mut sum = Self(with_graph(|graph| graph.spare_sums.pop()).unwrap_or_default());
        sum.add([(first, 1.0)]);
        sum
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Taped>; K]) {
        for (tangent, weight) in terms {
            if Taped::varies(tangent) {
                self.0.push(Entry { id: tangent.0, weight });
            }
        }
    }

    #[inline]
    fn tangent(&mut self) -> Taped {
        match self.0[..] {
            [] => Taped::CONSTANT,
            [Entry { id, weight: 1.0 }] => Taped(id),
            _ => {
                let total = with_graph(|graph| {
                    graph.edges.append(&mut self.0);
                    graph.end_node()
                });
                self.add([(total, 1.0)]);
                total
            }
        }
    }
}

impl Drop for TapedSum {
    #[inline]
    fn drop(&mut self) {
        self.0.clear();
        with_graph(|graph| graph.spare_sums.push(take(&mut self.0)));
    }
}
