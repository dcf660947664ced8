//! `jvp`: J v without J.

use core::cell::Cell;
use core::ops::Range;

use super::call::{Call, Driver, Widths, count_columns, direct_sink};
use crate::data::RowStore;
use crate::mode::{Mode, TermRef, owned};
use crate::modes::Directional;

/// The driver of [`jvp`] and [`hasty_jvp`]. The first ignores rows past the end of `jv`, whose number is known only later.
#[derive(Clone, Copy)]
pub struct Product<'a, const HASTY: bool> {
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
    run: impl FnOnce(&mut Call<Product<'_, false>>) -> R,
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

/// Whether `v` and `jv` have the lengths that [`hasty_jvp`] needs.
#[inline(always)]
pub fn fits_product(widths: &Widths, nrows: usize, v: &[f64], jv: &[f64]) -> bool {
    v.len() == count_columns(widths) && jv.len() == nrows
}

/// [`jvp`] with no tests in the twin, whose loops can then be vectorised. The values are right in
/// any case, but the rates only if this gives the result.
#[inline]
pub fn hasty_jvp<R>(
    v: &[f64],
    jv: &mut [f64],
    run: impl FnOnce(&mut Call<Product<'_, true>>) -> R,
) -> Option<R> {
    jv.fill(0.0);
    let result = run(&mut Call::new(Product { v, jv: Cell::from_mut(jv).as_slice_of_cells() }));
    let spoiled = jv.iter().fold(0, |bits, rate| bits | (rate * 0.0).to_bits());
    (f64::from_bits(spoiled) == 0.0).then_some(result)
}

impl<const HASTY: bool> Driver for Product<'_, HASTY> {
    type Mode = Directional<HASTY>;

    direct_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Directional<HASTY> {
        Directional::input(*item(self.v, column))
    }

    #[inline(always)]
    fn finish_row(self, row: usize, tangent: Directional<HASTY>) {
        self.write::<false, 1>(row, [(&tangent, 1.0)]);
    }
}

impl<const HASTY: bool> RowStore<Directional<HASTY>> for Product<'_, HASTY> {
    #[inline(always)]
    fn write<const ADD: bool, const K: usize>(
        self,
        row: usize,
        terms: [TermRef<'_, Directional<HASTY>>; K],
    ) {
        // A loop can be vectorised if a test ends it, but not if one skips a store.
        if let Some(place) = if HASTY { Some(item(self.jv, row)) } else { self.jv.get(row) } {
            let rate = if K == 0 {
                0.0
            } else {
                Directional::combine(owned::<Directional<HASTY>, K>(terms)).rate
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
    fn read(self, row: usize) -> Directional<HASTY> {
        Directional::moving(self.jv.get(row).map_or(0.0, Cell::get))
    }
}

/// `&items[index]`, for an index that is an element's offset in bytes over its size. The compiler
/// can count a loop's turns, and so vectorise it, only if the test is on that offset.
#[inline(always)]
#[allow(unsafe_code, reason = "a loop that is not vectorised takes twice as long")]
fn item<T>(items: &[T], index: usize) -> &T {
    const { assert!(size_of::<T>().is_power_of_two()) };
    let offset = index.wrapping_mul(size_of::<T>());
    assert!(offset < size_of_val(items), "a twin reaches only its own inputs and outputs");
    // SAFETY: the offset is inside the slice, and a multiple of the size even if it has wrapped.
    unsafe { &*items.as_ptr().byte_add(offset) }
}
