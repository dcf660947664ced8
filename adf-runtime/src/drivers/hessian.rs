//! `hessian`, `hessian_into` and `weighted_hessian_into`.

use alloc::boxed::Box;

use super::call::{Call, Widths, count_columns};
use super::gradient::{LastRow, Seeded, Weighted, last_row, weighted_rows};
use super::task::FlatGradient;
use crate::chain_rule::ChainRule;
use crate::convert::Spare;
use crate::jacobian::Jacobian;
use crate::modes::Dense;
use crate::modes::reverse::Reverse;
use crate::modes::second::{Jet, Taped, record};
use crate::support::Csr;

impl<const N: usize> Seeded for Jet<N> {
    #[inline(always)]
    fn column(column: usize) -> Self {
        Self { gradient: Dense::column(column), ..Self::CONSTANT }
    }
}

impl Seeded for Taped {
    #[inline(always)]
    fn column(column: usize) -> Self {
        Self(Reverse::input(column))
    }
}

/// How many of `lanes` a second-order tangent can afford.
///
/// Its size grows with their square, and an unoptimised tangent function gives each copy of each number a
/// place of its own on the stack: with 16 lanes, 250 kB for a statement.
pub const fn second_order_lanes(lanes: usize) -> usize {
    let most = if cfg!(debug_assertions) { 4 } else { 16 };
    if lanes < most { lanes } else { most }
}

/// Runs a tangent function with at most `N` inputs, and writes its gradient and its Hessian.
#[inline]
pub fn dense_hessian<const N: usize, R>(
    widths: &Widths,
    gradient: &mut [f64],
    hessian: &mut Jacobian,
    run: impl FnOnce(&mut Call<LastRow<'_, Jet<N>>>) -> R,
) -> R {
    let (result, jet) = last_row(run);
    gradient.copy_from_slice(&jet.gradient.lanes[..gradient.len()]);
    renew(hessian, widths, |matrix| write_rows(&jet, count_columns(widths), matrix));
    result
}

/// The same for any number of inputs.
#[inline]
pub fn sparse_hessian<R>(
    widths: &Widths,
    gradient: &mut [f64],
    hessian: &mut Jacobian,
    run: impl FnOnce(&mut Call<LastRow<'_, Taped>>) -> R,
) -> R {
    renew(hessian, widths, |matrix| record(|| last_row(run), gradient, matrix))
}

const WEIGHTED: &str = "weighted_hessian_into";

/// Runs a tangent function with at most `N` inputs, and writes the Hessian of the weighted sum of its rows.
#[inline]
#[track_caller]
pub fn dense_weighted_hessian<const N: usize, R>(
    widths: &Widths,
    w: &[f64],
    hessian: &mut Jacobian,
    run: impl FnOnce(&mut Call<Weighted<'_, Jet<N>>>) -> R,
) -> R {
    let (result, jet) = weighted_rows(WEIGHTED, w, run);
    renew(hessian, widths, |matrix| write_rows(&jet, count_columns(widths), matrix));
    result
}

/// The same for any number of inputs.
#[inline]
pub fn sparse_weighted_hessian<R>(
    widths: &Widths,
    w: &[f64],
    hessian: &mut Jacobian,
    run: impl FnOnce(&mut Call<Weighted<'_, Taped>>) -> R,
) -> R {
    renew(hessian, widths, |matrix| {
        record(|| weighted_rows(WEIGHTED, w, run), &mut FlatGradient::new(widths), matrix)
    })
}

fn write_rows<const N: usize>(Jet { rows, .. }: &Jet<N>, ncols: usize, matrix: &mut Csr) {
    matrix.clear(ncols);
    for row in 0..ncols {
        for column in (0..ncols).filter(|&column| rows[row].has(column)) {
            matrix.columns.push(column as u32);
            // The two triangles may have rounded differently.
            matrix.values.push(rows[row.max(column)].lanes[row.min(column)]);
        }
        matrix.end_row();
    }
}

/// Gives `hessian` the matrix that `write` makes. As in `jacobian_into`, a pattern only grows.
#[inline]
fn renew<R>(hessian: &mut Jacobian, widths: &Widths, write: impl FnOnce(&mut Csr) -> R) -> R {
    let ncols = count_columns(widths);
    // The first call writes to the spare too, so that the second finds it large enough.
    let mut new = Spare::<Csr>::take(Box::default);
    let result = write(&mut new);
    let has_changed = if (hessian.nrows(), hessian.ncols()) == (ncols, ncols) {
        hessian.matrix.take_values(&new)
    } else {
        // glibc gives memory back to the system once twice its largest block is free. Unless this block is
        // the larger half of the results, each `hessian` of a loop would fault them all in anew, which
        // takes as long as computing them.
        let mut values = alloc::vec::Vec::with_capacity(new.values.len() + 2 * ncols);
        values.extend_from_slice(&new.values);
        hessian.matrix =
            Csr { ncols, row_starts: new.row_starts.clone(), columns: new.columns.clone(), values };
        true
    };
    hessian.set_widths(widths);
    hessian.memory.forget();
    hessian.pattern_changed = has_changed;
    #[cfg(feature = "rayon")]
    hessian.stamp.take_if(|_| has_changed);
    result
}
