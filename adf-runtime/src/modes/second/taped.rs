//! The second-order mode for any number of inputs: reverse mode, with a list of second partials.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::array::from_fn;
use core::cell::RefCell;
use core::mem::{ManuallyDrop, swap};

use super::graph::{Graph, SecondPartial};
use super::products::Totals;
use super::region::{self, Quadratic, SecondOrder};
use super::sum::{Direct, TapedSum};
use super::triangle::Triangle;
use super::{sweep, tie};
use crate::chain_rule::{ChainRule, Mode, SecondPartials, TapeEntry, Term};
use crate::convert::Spare;
use crate::modes::reverse::{self, CONSTANT, Reverse};
use crate::modes::sparse::with_spare_tape;
use crate::support::{Csr, unrolled};

/// The mode, and its tangent.
#[derive(Clone, Copy)]
pub struct Taped(pub(crate) Reverse);

/// What a call records beside the tape.
pub(super) struct Recorder {
    pub ncols: usize,
    /// In the order of their statements.
    pub seconds: Vec<SecondPartial>,
    /// More second partials: those of each statement that a direct sum made.
    pub triangles: Vec<(u32, Spare<Direct>)>,
    pub direct_sums: usize,
    pub totals: Totals,
}

impl Recorder {
    const EMPTY: Self = Self {
        ncols: 0,
        seconds: Vec::new(),
        triangles: Vec::new(),
        direct_sums: 0,
        totals: Totals::EMPTY,
    };

    /// Moves the triangles into the list, where a tie looks for second partials.
    fn list_triangles(&mut self) {
        if !self.triangles.is_empty() {
            for (node, direct) in self.triangles.drain(..) {
                self.seconds.extend(
                    direct.triangle.entries().map(|(a, b, weight)| SecondPartial {
                        node,
                        a,
                        b,
                        weight,
                    }),
                );
            }
            self.seconds.sort_by_key(|second| second.node);
        }
    }
}

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static RECORDER: RefCell<ManuallyDrop<Recorder>> = const { RefCell::new(ManuallyDrop::new(Recorder::EMPTY)) };
}

#[inline(always)]
pub(super) fn with_recorder<R>(action: impl FnOnce(&mut Recorder) -> R) -> R {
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

/// The result of `run`. The derivatives of the tangent that it also returns go to `gradient` and `hessian`.
#[inline]
pub(crate) fn record<R>(
    run: impl FnOnce() -> (R, Taped),
    gradient: &mut [f64],
    hessian: &mut Csr,
) -> R {
    let mut storage = Spare::take(|| Box::new((Recorder::EMPTY, Triangle::default())));
    let ((recorder, triangle), ncols) = (&mut *storage, gradient.len());
    recorder.seconds.clear();
    recorder.totals.clear();
    (recorder.ncols, recorder.direct_sums) = (ncols, 0);
    // Total gradients are taken from the sparse tape.
    with_spare_tape(ncols, || {
        let ((result, root), mut tape) = {
            with_recorder(|current| swap(current, recorder));
            let _installed = Installed(recorder);
            reverse::record(ncols, run)
        };
        sweep::whole(&mut tape, recorder, root.0.0, triangle, gradient, hessian);
        result
    })
}

/// Visits each second partial of a function, with the ids of its two operands.
#[inline(always)]
pub(super) fn each_second<const K: usize>(
    operands: &[Taped],
    function: &Quadratic<K>,
    mut visit: impl FnMut(u32, u32, f64),
) {
    let id = |k: usize| operands.get(k).map(|it| it.0.0).filter(|&id| id != CONSTANT);
    unrolled!(for row in 0..K {
        for column in 0..K {
            if let (true, Some(a), Some(b), Some(weight)) =
                (column <= row, id(row), id(column), function.seconds[row][column])
            {
                // Between two leaves that are one number, the partial counts twice.
                visit(a, b, if row != column && a == b { 2.0 * weight } else { weight });
            }
        }
    });
}

/// Records a function of the operands, by `push` for its first partials, which gives the statement.
#[inline(always)]
pub(super) fn record_function<const K: usize>(
    operands: &[Taped],
    function: &Quadratic<K>,
    push: impl FnOnce([(u32, f64); K]) -> u32,
) -> Taped {
    let id = |k: usize| operands.get(k).map(|it| it.0.0).filter(|&id| id != CONSTANT);
    let node = push(from_fn(
        #[inline(always)]
        |k| id(k).zip(function.slopes[k]).unwrap_or((CONSTANT, 0.0)),
    ));
    let (mut seconds, mut count) = ([[SecondPartial::default(); K]; K], 0);
    let seconds = seconds.as_flattened_mut();
    each_second(
        operands,
        function,
        #[inline(always)]
        |a, b, weight| {
            seconds[count] = SecondPartial { node, a, b, weight };
            count += 1;
        },
    );

    // The closure is small enough to be inlined, and then copies a constant number of entries.
    with_recorder(|recorder| recorder.seconds.extend_from_slice(&seconds[..count]));
    Taped(Reverse(node))
}

impl SecondOrder for Taped {
    #[inline(always)]
    fn compose<const K: usize>(operands: &[Self], function: &Quadratic<K>) -> Self {
        record_function(
            operands,
            function,
            #[inline(always)]
            |terms| reverse::push(CONSTANT, false, terms),
        )
    }
}

#[inline(always)]
pub(super) fn first_order<const K: usize>(terms: [Term<Taped>; K]) -> [Term<Reverse>; K] {
    from_fn(
        #[inline(always)]
        |k| (terms[k].0.0, terms[k].1),
    )
}

impl ChainRule for Taped {
    type Tangent = Self;

    const CONSTANT: Self = Self(Reverse::CONSTANT);
    const SECOND_ORDER: bool = true;

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        Reverse::varies(tangent.0)
    }

    #[inline(always)]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        Self(Reverse::combine(first_order(terms)))
    }

    fn any_input(like: Self) -> Self {
        Self(Reverse::any_input(like.0))
    }

    fn recorded() -> usize {
        Reverse::recorded()
    }

    fn slope(tangent: Self, input: Self, since: usize) -> f64 {
        Reverse::slope(tangent.0, input.0, since)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self(Reverse(with_recorder(|recorder| {
            recorder.list_triangles();
            let Recorder { seconds, totals, .. } = recorder;
            reverse::with_tape(|tape| tie::tie(Graph { tape, seconds }, totals, [a.0.0, b.0.0]))
        })))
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
    fn fall_back<const N: usize, const K: usize>(
        leaves: [Self; K],
        tape: &mut [TapeEntry<Self>],
    ) -> Self {
        let (Ok(tangent) | Err(tangent)) =
            region::fall_back::<Self, N, K>(leaves, tape, Self::compose);
        tangent
    }
}
