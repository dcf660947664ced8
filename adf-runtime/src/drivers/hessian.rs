//! `hessian`: the gradient and second derivatives of a function that returns one float.

use super::call::{Call, Widths, count_columns};
use super::gradient::{LastRow, Seeded, last_row, with_spare_tape};
use crate::chain_rule::ChainRule;
use crate::jacobian::Jacobian;
use crate::modes::Dense;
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
        Self(Some(column as u32))
    }
}

/// How many of `lanes` a second-order tangent can afford.
///
/// Its size grows with their square, and an unoptimised tangent function gives each copy of each number a place
/// of its own on the stack: with 16 lanes, 250 kB for a statement.
pub const fn second_order_lanes(lanes: usize) -> usize {
    let most = if cfg!(debug_assertions) { 4 } else { 16 };
    if lanes < most { lanes } else { most }
}

/// The result of a tangent function with at most `N` inputs, its shaped gradient and its Hessian.
#[inline]
pub fn dense_hessian<const N: usize, R, G>(
    widths: &Widths,
    run: impl FnOnce(&mut Call<LastRow<'_, Jet<N>>>) -> R,
    shape: impl FnOnce(&[f64]) -> G,
) -> (R, G, Jacobian) {
    let ncols = count_columns(widths);
    let (result, Jet { gradient, rows }) = last_row(run);
    let mut matrix = Csr::with_columns(ncols);
    for row in 0..ncols {
        for column in (0..ncols).filter(|&column| rows[row].has(column)) {
            matrix.columns.push(column as u32);
            // The two triangles may have rounded differently.
            matrix.values.push(rows[row.max(column)].lanes[row.min(column)]);
        }
        matrix.end_row();
    }
    (result, shape(&gradient.lanes), hessian(matrix, widths))
}

/// The result of a tangent function with any number of inputs, its shaped gradient and its Hessian.
#[inline]
pub fn sparse_hessian<R, G>(
    widths: &Widths,
    run: impl FnOnce(&mut Call<LastRow<'_, Taped>>) -> R,
    shape: impl FnOnce(&[f64]) -> G,
) -> (R, G, Jacobian) {
    let ncols = count_columns(widths);
    let (result, gradient, matrix) =
        with_spare_tape(|tape| tape.record(ncols, || record(ncols, || last_row(run), shape)));
    (result, gradient, hessian(matrix, widths))
}

fn hessian(matrix: Csr, widths: &Widths) -> Jacobian {
    let mut hessian = Jacobian::from_csr(matrix);
    hessian.set_widths(widths);
    hessian
}
