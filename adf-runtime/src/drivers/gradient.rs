//! `grad`, `grad_into` and `vjp`: the gradient of the one result, or of a weighted sum of the rows.

use alloc::vec::Vec;
use core::cell::{Cell, RefCell};

use super::call::{Call, Driver, buffered_sink, require_length};
use crate::chain_rule::{Mode, Sum};
use crate::convert::{Layout, Referent};
use crate::modes::Dense;
use crate::modes::reverse::{self, Reverse};
use crate::modes::sparse::Sparse;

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

impl Seeded for Reverse {
    #[inline(always)]
    fn column(column: usize) -> Self {
        Self::input(column)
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

/// Runs a tangent function with at most `N` inputs, and writes its gradient.
#[inline(always)]
pub fn dense_gradient<const N: usize, R>(
    gradient: &mut [f64],
    run: impl FnOnce(&mut Call<LastRow<'_, Dense<N>>>) -> R,
) -> R {
    let (result, row) = last_row(run);
    gradient.copy_from_slice(&row.lanes[..gradient.len()]);
    result
}

/// The same for any number of inputs.
#[inline]
pub fn reverse_gradient<R>(
    gradient: &mut [f64],
    run: impl FnOnce(&mut Call<LastRow<'_, Reverse>>) -> R,
) -> R {
    swept(gradient, || last_row(run))
}

#[inline]
fn swept<R>(gradient: &mut [f64], run: impl FnOnce() -> (R, Reverse)) -> R {
    let ((result, root), mut tape) = reverse::record::<f64, _>(gradient.len(), run);
    tape.gradient::<false>(root.0, gradient);
    result
}

/// The driver that sums the rows with weights. It ignores rows past their end, whose number is known only later.
pub struct Weighted<'a, M: Mode> {
    weights: &'a [f64],
    sum: &'a RefCell<M::Sum>,
}

impl<M: Mode> Clone for Weighted<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M: Mode> Copy for Weighted<'_, M> {}

impl<M: Seeded> Driver for Weighted<'_, M> {
    type Mode = M;

    buffered_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> M::Tangent {
        M::column(column)
    }

    #[inline]
    fn finish_row(self, row: usize, tangent: M::Tangent) {
        // A row with no weight may be undefined. A Hessian needs it all the same, for its pattern.
        if let Some(&weight) = self.weights.get(row).filter(|&&it| M::SECOND_ORDER || it != 0.0) {
            self.sum.borrow_mut().add_to_short([(tangent, weight)]);
        }
    }
}

/// The result, and the weighted sum of the rows.
#[inline(always)]
#[track_caller]
pub(super) fn weighted_rows<M: Seeded, R>(
    name: &str,
    weights: &[f64],
    run: impl FnOnce(&mut Call<Weighted<'_, M>>) -> R,
) -> (R, M::Tangent) {
    let sum = RefCell::new(M::Sum::start(M::CONSTANT));
    let mut call = Call::new(Weighted { weights, sum: &sum });
    let result = run(&mut call);
    require_length(name, "w", weights.len(), call.rows, "output");
    (result, sum.into_inner().tangent())
}

/// Runs a tangent function with at most `N` inputs, and writes Jᵀ w.
#[inline]
#[track_caller]
pub fn dense_vjp<const N: usize, R>(
    w: &[f64],
    wj: &mut [f64],
    run: impl FnOnce(&mut Call<Weighted<'_, Dense<N>>>) -> R,
) -> R {
    let (result, row) = weighted_rows("vjp", w, run);
    wj.copy_from_slice(&row.lanes[..wj.len()]);
    result
}

/// The same for any number of inputs.
#[inline]
pub fn reverse_vjp<R>(
    w: &[f64],
    wj: &mut [f64],
    run: impl FnOnce(&mut Call<Weighted<'_, Reverse>>) -> R,
) -> R {
    swept(wj, || weighted_rows("vjp", w, run))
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
