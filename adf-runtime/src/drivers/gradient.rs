//! `grad`: the one row of a function that returns one float.

use alloc::vec;
use alloc::vec::Vec;
use core::cell::Cell;

use super::call::{Call, Driver, Widths, buffered_sink, count_columns};
use crate::chain_rule::Mode;
use crate::convert::{Layout, Referent};
use crate::modes::sparse::{Sparse, Tape};
use crate::modes::{Dense, KEPT_BYTES};

/// A mode that can start a tangent from its column alone.
pub trait Seeded: Mode {
    /// The tangent of an input.
    fn column(column: usize) -> Self::Tangent;
}

impl<const N: usize> Seeded for Dense<N> {
    #[inline(always)]
    fn column(column: usize) -> Self {
        Self::unit(column)
    }
}

impl Seeded for Sparse {
    #[inline(always)]
    fn column(column: usize) -> Self {
        Self::single(column as u32)
    }
}

/// The driver that keeps the last row.
#[derive(Clone, Copy)]
pub struct LastRow<'a, M: Mode>(&'a Cell<M::Tangent>);

impl<M: Seeded> Driver for LastRow<'_, M> {
    type Mode = M;

    buffered_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> M::Tangent {
        M::column(column)
    }

    #[inline(always)]
    fn finish_row(self, _: usize, tangent: M::Tangent) {
        self.0.set(tangent);
    }
}

#[inline(always)]
pub(super) fn last_row<M: Seeded, R>(
    run: impl FnOnce(&mut Call<LastRow<'_, M>>) -> R,
) -> (R, M::Tangent) {
    let row = Cell::new(M::CONSTANT);
    (run(&mut Call::new(LastRow(&row))), row.get())
}

/// The result of a tangent function with at most `N` inputs, and its gradient.
#[inline(always)]
pub fn dense_gradient<const N: usize, R>(
    run: impl FnOnce(&mut Call<LastRow<'_, Dense<N>>>) -> R,
) -> (R, [f64; N]) {
    let (result, row) = last_row(run);
    (result, row.lanes)
}

/// The result of a tangent function with any number of inputs, and its gradient.
#[inline]
pub fn sparse_gradient<R>(
    widths: &Widths,
    run: impl FnOnce(&mut Call<LastRow<'_, Sparse>>) -> R,
) -> (R, Vec<f64>) {
    let ncols = count_columns(widths);
    with_spare_tape(|tape| {
        let (result, row) = tape.record(ncols, || last_row(run));
        let mut gradient = vec![0.0; ncols];
        tape.add_totals(row, &mut gradient);
        (result, gradient)
    })
}

/// Lends a tape to a call that has no `Jacobian` to keep one in.
#[inline]
pub(super) fn with_spare_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    std::thread_local! {
        static SPARE: Cell<Option<Tape>> = const { Cell::new(None) };
    }
    let mut tape = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = action(&mut tape);
    if tape.bytes() <= KEPT_BYTES {
        // A thread that is ending has no next call.
        let _ = SPARE.try_with(|spare| spare.set(Some(tape)));
    }
    result
}

/// A copy of a slice to hold its gradient, if it has one.
#[inline]
pub fn templates<R: Referent>(items: &[R::Plain]) -> Option<Vec<R::Plain>> {
    R::HOLDS_FLOATS
        .then(|| items.iter().map(|item| R::template(item).expect("it holds floats")).collect())
}

/// Hands out a flat gradient in the shapes of the parameters.
pub struct Gradient<'a>(core::slice::Iter<'a, f64>);

impl<'a> Gradient<'a> {
    /// Starts at the first column.
    #[inline(always)]
    pub fn new(slopes: &'a [f64]) -> Self {
        Self(slopes.iter())
    }

    /// A copy of a parameter, with the next slopes in place of its floats.
    #[inline(always)]
    pub fn shaped<L: Layout>(&mut self, mut template: L::Plain) -> L::Plain {
        L::overwrite(&mut template, &mut |_| self.0.next().copied().unwrap_or(f64::NAN));
        template
    }
}
