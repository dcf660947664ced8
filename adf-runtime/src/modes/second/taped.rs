//! The second-order mode for any number of inputs, which records a [`Graph`] on the thread.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::mem::{ManuallyDrop, swap, take};

use super::graph::{Edge, Graph, SecondPartial};
use super::region::{self, Quadratic, SecondOrder};
use super::sweep::Sweep;
use super::tie::tie;
use super::triangle::Triangle;
use crate::chain_rule::{ChainRule, Mode, SecondPartials, Sum, TapeEntry, Term};
use crate::modes::KEPT_BYTES;
use crate::support::Csr;

/// The mode, and its tangent: the id of a column or a node, unless the number is constant.
#[derive(Clone, Copy)]
pub struct Taped(pub(crate) Option<u32>);

/// What a call uses while its tangent function runs.
struct Recorder {
    graph: Graph,
    sweep: Sweep,
    spare_sums: Vec<Vec<u32>>,
}

impl Recorder {
    const EMPTY: Self = Self { graph: Graph::EMPTY, sweep: Sweep::EMPTY, spare_sums: Vec::new() };
}

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static RECORDER: RefCell<ManuallyDrop<Recorder>> = const { RefCell::new(ManuallyDrop::new(Recorder::EMPTY)) };
    static SPARE: Cell<Option<Box<(Recorder, Triangle)>>> = const { Cell::new(None) };
}

#[inline(always)]
fn with_recorder<R>(action: impl FnOnce(&mut Recorder) -> R) -> R {
    // Unlike `with`, this is inlined across codegen units.
    RECORDER
        .try_with(
            #[inline(always)]
            |recorder| action(&mut recorder.borrow_mut()),
        )
        .expect("it has no destructor")
}

/// Gives an enclosing call its own recorder back, also on a panic.
struct Installed<'a>(&'a mut Recorder);

impl Drop for Installed<'_> {
    fn drop(&mut self) {
        with_recorder(|current| swap(current, self.0));
    }
}

/// The result of `run`, and the shaped gradient and Hessian of the tangent that it returns.
///
/// The thread's sparse tape must be recording, since a sweep takes total gradients from it.
#[inline]
pub(crate) fn record<R, G>(
    ncols: usize,
    run: impl FnOnce() -> (R, Taped),
    shape: impl FnOnce(&[f64]) -> G,
) -> (R, G, Csr) {
    let spare = SPARE.try_with(Cell::take).ok().flatten();
    let mut storage = spare.unwrap_or_else(|| Box::new((Recorder::EMPTY, Triangle::default())));
    let (recorder, triangle) = &mut *storage;
    recorder.graph.reset(ncols);
    recorder.sweep.reset();
    let (result, Taped(root)) = {
        with_recorder(|current| swap(current, recorder));
        let _installed = Installed(recorder);
        run()
    };
    triangle.reset(ncols);
    let gradient = shape(recorder.sweep.whole(&recorder.graph, root, triangle));
    let matrix = triangle.mirrored();
    if recorder.graph.bytes() + triangle.bytes() <= KEPT_BYTES {
        // A thread that is ending has no next call.
        let _ = SPARE.try_with(|spare| spare.set(Some(storage)));
    }
    (result, gradient, matrix)
}

impl SecondOrder for Taped {
    #[inline(always)]
    #[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
    fn compose<const K: usize>(operands: &[Self], function: &Quadratic<K>) -> Self {
        let id = |k: usize| operands.get(k)?.0;
        if !(0..K).any(|k| id(k).is_some() && function.slopes[k].is_some()) {
            return Self::CONSTANT;
        }
        let node = with_recorder(|recorder| recorder.graph.new_node());
        let (mut edges, mut nedges) = ([Edge::default(); K], 0);
        let (mut seconds, mut nseconds) = ([[SecondPartial::default(); K]; K], 0);
        let seconds = seconds.as_flattened_mut();
        for row in 0..K {
            if let (Some(operand), Some(weight)) = (id(row), function.slopes[row]) {
                edges[nedges] = Edge { node, operand, weight };
                nedges += 1;
            }
            for column in 0..K {
                if let (true, Some(a), Some(b), Some(weight)) =
                    (column <= row, id(row), id(column), function.seconds[row][column])
                {
                    // Two leaves that are one number second partial it twice.
                    let weight = if row != column && a == b { 2.0 * weight } else { weight };
                    seconds[nseconds] = SecondPartial { node, a, b, weight };
                    nseconds += 1;
                }
            }
        }
        // Each closure is small enough to be inlined, and then copies a constant number of entries.
        with_recorder(|recorder| recorder.graph.edges.extend_from_slice(&edges[..nedges]));
        with_recorder(|recorder| recorder.graph.seconds.extend_from_slice(&seconds[..nseconds]));
        Self(Some(node))
    }
}

impl ChainRule for Taped {
    type Tangent = Self;

    const CONSTANT: Self = Self(None);
    const SECOND_ORDER: bool = true;

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent.0.is_some()
    }

    #[inline(always)]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        match terms[..] {
            [(tangent, 1.0)] => tangent,
            _ => Self::compose(
                &terms.map(|term| term.0),
                &Quadratic { slopes: terms.map(|term| Some(term.1)), seconds: [[None; K]; K] },
            ),
        }
    }

    fn any_input(_: Self) -> Self {
        Self(Some(0))
    }

    fn recorded() -> usize {
        with_recorder(|recorder| recorder.graph.len as usize)
    }

    fn slope(tangent: Self, _: Self, since: usize) -> f64 {
        tangent.0.map_or(0.0, |id| {
            with_recorder(|recorder| recorder.graph.first_slope(id, since as u32))
        })
    }

    fn tie(a: Self, b: Self) -> Self {
        Self(with_recorder(|Recorder { graph, sweep, .. }| tie(graph, sweep, [a.0, b.0])))
    }

    fn with_second_partial(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::with_second_partial::<Self>(tangent, a, b, partial)
    }
}

impl Mode for Taped {
    type Note = SecondPartials;
    type Sum = TapedSum;
    const PREACCUMULATES: bool = false;

    #[inline(always)]
    fn fall_back<const N: usize>(tangents: &mut [Self; N], tape: &mut [TapeEntry<Self>]) -> Self {
        region::fall_back(tangents, tape)
    }
}

/// The terms of a sum, which become the edges of one node.
pub struct TapedSum(Vec<u32>);

impl Sum<Taped> for TapedSum {
    #[inline]
    fn start(first: Taped) -> Self {
        let mut sum = Self(with_recorder(|recorder| recorder.spare_sums.pop()).unwrap_or_default());
        sum.add([(first, 1.0)]);
        sum
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Taped>; K]) {
        if let Taped(Some(id)) = Taped::combine(terms) {
            self.0.push(id);
        }
    }

    #[inline]
    fn tangent(&mut self) -> Taped {
        match self.0[..] {
            [] => Taped::CONSTANT,
            [id] => Taped(Some(id)),
            _ => {
                let terms = self.0.drain(..).map(|id| (id, 1.0));
                let total = Taped(Some(with_recorder(|recorder| recorder.graph.push_node(terms))));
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
        with_recorder(|recorder| recorder.spare_sums.push(take(&mut self.0)));
    }
}
