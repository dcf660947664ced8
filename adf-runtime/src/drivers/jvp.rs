//! `jvp`: J v without J.

use core::array::from_fn;
use core::cell::Cell;
use core::ops::Range;

use super::call::{
    Call, Driver, Widths, count_columns, direct_sink, require_columns, require_length,
};
use super::vectorised::{has_vectors, item, with_vectors};
use crate::chain_rule::{ChainRule, TermRef, owned};
use crate::modes::Directional;
use crate::slices::RowStore;

/// The driver of [`jvp`] and [`speculative_jvp`]. The first ignores rows past the end of `jv`, whose number is known only later.
#[derive(Clone, Copy)]
pub struct Product<'a, const SPECULATIVE: bool> {
    v: &'a [f64],
    jv: &'a [Cell<f64>],
}

/// Runs a tangent function in the direction `v`, and writes the rates of its outputs to `jv`.
#[inline]
#[track_caller]
pub fn jvp<R>(
    widths: &Widths,
    v: &[f64],
    jv: &mut [f64],
    run: impl FnOnce(&mut Call<Product<'_, false>>) -> R,
) -> R {
    require_columns("jvp", "v", v.len(), widths);

    jv.fill(0.0);
    let mut call = Call::new(Product { v, jv: Cell::from_mut(jv).as_slice_of_cells() });
    let result = run(&mut call);
    let nrows = call.rows;
    require_length("jvp", "jv", jv.len(), nrows, "output");

    result
}

/// Whether [`speculative_jvp`] may be called, for a function with so many rows.
#[inline(always)]
pub fn allows_speculation(widths: &Widths, nrows: usize, v: &[f64], jv: &[f64]) -> bool {
    v.len() == count_columns(widths) && jv.len() == nrows && has_vectors()
}

/// [`jvp`] with no tests in the tangent function, whose loops can then be vectorised. The values are right in
/// any case, but the rates only if this gives the result.
#[inline]
pub fn speculative_jvp<R>(
    v: &[f64],
    jv: &mut [f64],
    run: impl FnOnce(&mut Call<Product<'_, true>>) -> R,
) -> Option<R> {
    jv.fill(0.0);
    with_vectors(
        #[inline(always)]
        move || {
            let result =
                run(&mut Call::new(Product { v, jv: Cell::from_mut(jv).as_slice_of_cells() }));
            are_finite(jv).then_some(result)
        },
    )
}

/// Numbers that are finite may fail too, if their sum overflows.
#[inline(always)]
fn are_finite(numbers: &[f64]) -> bool {
    let (chunks, rest) = numbers.as_chunks::<16>();
    let sums = chunks.iter().fold([0.0; 16], |sums, chunk| from_fn(|at| sums[at] + chunk[at]));
    sums.iter().chain(rest).sum::<f64>().is_finite()
}

impl<const SPECULATIVE: bool> Driver for Product<'_, SPECULATIVE> {
    type Mode = Directional<SPECULATIVE>;

    direct_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Directional<SPECULATIVE> {
        Directional::input(*item(self.v, column))
    }

    #[inline(always)]
    fn finish_row(self, row: usize, tangent: Directional<SPECULATIVE>) {
        self.write::<false, 1>(row, [(&tangent, 1.0)]);
    }
}

impl<const SPECULATIVE: bool> RowStore<Directional<SPECULATIVE>> for Product<'_, SPECULATIVE> {
    #[inline(always)]
    fn write<const ADD: bool, const K: usize>(
        self,
        row: usize,
        terms: [TermRef<'_, Directional<SPECULATIVE>>; K],
    ) {
        // A loop can be vectorised if a test ends it, but not if one skips a store.
        if let Some(place) = if SPECULATIVE { Some(item(self.jv, row)) } else { self.jv.get(row) } {
            let rate = if K == 0 {
                0.0
            } else {
                Directional::combine(owned::<Directional<SPECULATIVE>, K>(terms)).rate
            };
            place.set(if ADD { place.get() + rate } else { rate });
        }
    }

    #[inline]
    fn clear(self, rows: Range<usize>) {
        self.jv.get(rows).into_iter().flatten().for_each(|place| place.set(0.0));
    }

    fn are_empty(self, _: Range<usize>) -> bool {
        false
    }

    /// A rate of zero is taken to move: at a singular point that errs towards NaN.
    fn read(self, row: usize) -> Directional<SPECULATIVE> {
        Directional::moving(self.jv.get(row).map_or(0.0, Cell::get))
    }
}
