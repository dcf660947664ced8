//! `check`: where the derivatives of the outputs became undefined.

use core::marker::PhantomData;
use core::panic::Location;

use super::call::{Call, Driver, Widths, buffered_sink, count_columns};
use super::gradient::Seeded;
use crate::modes::Dense;
use crate::modes::check::report::Report;
use crate::modes::check::{Checked, Inspect, journal};
use crate::modes::sparse::Sparse;
use crate::modes::sparse::with_spare_tape;

/// The driver of `check`.
#[derive(Clone, Copy)]
pub struct Checking<M>(PhantomData<M>);

impl<M: Inspect + Seeded> Driver for Checking<M> {
    type Mode = Checked<M>;

    buffered_sink!();

    #[inline]
    fn column(self, column: usize) -> Checked<M> {
        Checked::input(M::column(column))
    }

    #[inline]
    fn finish_row(self, _: usize, tangent: Checked<M>) {
        tangent.reach_output();
    }
}

/// Checks a tangent function with at most `N` inputs.
#[inline]
#[track_caller]
pub fn dense_check<const N: usize, R>(
    run: impl FnOnce(&mut Call<Checking<Dense<N>>>) -> R,
) -> Report {
    journal::keep(Location::caller(), || drop(run(&mut Call::new(Checking(PhantomData)))))
}

/// Checks a tangent function with any number of inputs.
#[inline]
#[track_caller]
pub fn sparse_check<R>(
    widths: &Widths,
    run: impl FnOnce(&mut Call<Checking<Sparse>>) -> R,
) -> Report {
    let (ncols, caller) = (count_columns(widths), Location::caller());
    let run = || drop(run(&mut Call::new(Checking(PhantomData))));
    with_spare_tape(ncols, || journal::keep(caller, run))
}
