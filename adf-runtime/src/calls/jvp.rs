//! `jvp`: J v without J.

use core::cell::Cell;
use core::ops::Range;

use super::call::{Call, Driver, Widths, count_columns, direct_sink};
use crate::data::RowStore;
use crate::mode::{Mode, TermRef, owned};
use crate::modes::Directional;

/// The driver of [`jvp`]. It ignores rows past the end of `jv`, whose number is known only later.
#[derive(Clone, Copy)]
pub struct Product<'a> {
    v: &'a [f64],
    jv: &'a [Cell<f64>],
}

/// Runs a twin in the direction `v`, and writes the rates of its outputs to `jv`.
#[inline]
#[track_caller]
pub fn jvp<R>(
    widths: &Widths,
    v: &[f64],
    jv: &mut [f64],
    run: impl FnOnce(&mut Call<Product<'_>>) -> R,
) -> R {
    let ncols = count_columns(widths);
    assert!(
        v.len() == ncols,
        "jvp: expected `v` of length {ncols}, one for each input, but its length is {}",
        v.len()
    );
    jv.fill(0.0);
    let mut call = Call::new(Product { v, jv: Cell::from_mut(jv).as_slice_of_cells() });
    let result = run(&mut call);
    let nrows = call.rows;
    assert!(
        jv.len() == nrows,
        "jvp: expected `jv` of length {nrows}, one for each output, but its length is {}",
        jv.len()
    );
    result
}

impl Driver for Product<'_> {
    type Mode = Directional;

    direct_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Directional {
        Directional::input(self.v[column])
    }

    #[inline(always)]
    fn finish_row(self, row: usize, tangent: Directional) {
        self.write::<false, 1>(row, [(&tangent, 1.0)]);
    }
}

impl RowStore<Directional> for Product<'_> {
    #[inline(always)]
    fn write<const ADD: bool, const K: usize>(
        self,
        row: usize,
        terms: [TermRef<'_, Directional>; K],
    ) {
        if let Some(place) = self.jv.get(row) {
            let rate = if K == 0 {
                0.0
            } else {
                Directional::combine(owned::<Directional, K>(terms)).rate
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
    fn read(self, row: usize) -> Directional {
        Directional::moving(self.jv.get(row).map_or(0.0, Cell::get))
    }
}
