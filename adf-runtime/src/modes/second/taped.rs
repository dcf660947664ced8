//! The second-order mode for any number of inputs: reverse mode, with a list of second partials.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::array::from_fn;
use core::cell::RefCell;
use core::mem::{ManuallyDrop, swap};

use super::graph::{Graph, SecondPartial};
use super::products::Totals;
use super::region::{self, Quadratic, SecondOrder};
use super::triangle::Triangle;
use super::{sweep, tie};
use crate::chain_rule::{ChainRule, Mode, SecondPartials, Sum, TapeEntry, Term};
use crate::convert::Spare;
use crate::modes::reverse::{self, CONSTANT, Reverse, TapeSum};
use crate::modes::sparse::with_spare_tape;
use crate::support::Csr;

/// The mode, and its tangent.
#[derive(Clone, Copy)]
pub struct Taped(pub(crate) Reverse);

/// What a call records beside the tape.
struct Recorder {
    seconds: Vec<SecondPartial>,
    totals: Totals,
}

impl Recorder {
    const EMPTY: Self = Self { seconds: Vec::new(), totals: Totals::EMPTY };
}

std::thread_local! {
    // Empty between calls, so it needs no destructor, and access needs no check for one.
    static RECORDER: RefCell<ManuallyDrop<Recorder>> = const { RefCell::new(ManuallyDrop::new(Recorder::EMPTY)) };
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
    triangle.reset(ncols);
    // Total gradients are taken from the sparse tape.
    let result = with_spare_tape(ncols, || {
        let ((result, root), mut tape) = {
            with_recorder(|current| swap(current, recorder));
            let _installed = Installed(recorder);
            reverse::record(ncols, run)
        };
        let graph = Graph { tape: &mut tape, seconds: &mut recorder.seconds };
        sweep::whole(graph, &mut recorder.totals, root.0.0, triangle, gradient);
        result
    });
    triangle.mirror(hessian);
    result
}

/// Records a function of the operands, by `push` for its first partials, which gives the statement.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
fn record_function<const K: usize>(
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
    for row in 0..K {
        for column in 0..K {
            if let (true, Some(a), Some(b), Some(weight)) =
                (column <= row, id(row), id(column), function.seconds[row][column])
            {
                // Between two leaves that are one number, the partial counts twice.
                let weight = if row != column && a == b { 2.0 * weight } else { weight };
                seconds[count] = SecondPartial { node, a, b, weight };
                count += 1;
            }
        }
    }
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
fn first_order<const K: usize>(terms: [Term<Taped>; K]) -> [Term<Reverse>; K] {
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
        Self(Reverse(with_recorder(|Recorder { seconds, totals }| {
            reverse::with_tape(|tape| tie::tie(Graph { tape, seconds }, totals, [a.0.0, b.0.0]))
        })))
    }

    fn with_second_partial(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::with_second_partial::<Self>(tangent, a, b, partial)
    }
}

impl Mode for Taped {
    type Note = SecondPartials;
    type Sum = TapeSum<f64>;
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

/// It takes no row and is never folded, since second partials name its statements.
impl Sum<Taped> for TapeSum<f64> {
    #[inline(always)]
    fn start(first: Taped) -> Self {
        Self::new(first.0.0)
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Taped>; K]) {
        Sum::<Reverse>::add_to_short(self, first_order(terms));
    }

    #[inline(always)]
    fn add_region<const N: usize, const K: usize>(
        &mut self,
        leaves: [Taped; K],
        tape: &mut [TapeEntry<Taped>],
        _: bool,
    ) {
        let appended = region::fall_back::<Taped, N, K>(
            leaves,
            tape,
            #[inline(always)]
            |leaves, function| {
                record_function(
                    leaves,
                    function,
                    #[inline(always)]
                    |terms| self.append(terms),
                )
            },
        );
        if let Err(tangent) = appended {
            Sum::<Reverse>::add_cold(self, tangent.0, true);
        }
    }

    #[inline(always)]
    fn tangent(&mut self) -> Taped {
        Taped(Reverse(self.finish()))
    }
}
