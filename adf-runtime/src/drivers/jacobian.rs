//! `jacobian` and `jacobian_into`.

use super::call::{Call, Driver, Widths, buffered_sink, count_columns, direct_sink};
use super::gradient::Seeded;
use crate::assembly::Assembly;
use crate::jacobian::Jacobian;
use crate::modes::Dense;
use crate::modes::sparse::{Entry, Sparse, Tape};
use crate::slices::RowStore;

/// Fills `jacobian` from the writes of `run`, which returns its result and the number of rows.
#[inline]
fn assemble<R>(
    jacobian: &mut Jacobian,
    widths: &Widths,
    ncols: usize,
    run: impl FnOnce(Assembly<'_, '_>, &mut Tape) -> (R, usize),
) -> R {
    jacobian.set_widths(widths);
    let Jacobian { matrix, memory, pattern_changed, .. } = jacobian;
    let result = memory.assemble(matrix, ncols, pattern_changed, run);
    #[cfg(feature = "rayon")]
    jacobian.stamp.take_if(|_| jacobian.pattern_changed);
    result
}

/// Runs a tangent function with any number of inputs, and assembles its rows.
#[inline]
pub fn sparse_jacobian<R>(
    widths: &Widths,
    jacobian: &mut Jacobian,
    run: impl FnOnce(&mut Call<Assembly<'_, '_>>) -> R,
) -> R {
    let ncols = count_columns(widths);
    assemble(jacobian, widths, ncols, |assembly, tape| {
        let mut call = Call::new(assembly);
        (tape.record(ncols, || run(&mut call)), call.rows)
    })
}

impl Driver for Assembly<'_, '_> {
    type Mode = Sparse;

    direct_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Sparse {
        Sparse::column(column)
    }

    #[inline(always)]
    fn finish_row(self, row: usize, tangent: Sparse) {
        self.write::<false, 1>(row, [(&tangent, 1.0)]);
    }
}

/// The driver of [`dense_jacobian`].
#[derive(Clone, Copy)]
pub struct DenseRows<'a, 'b, const N: usize>(Assembly<'a, 'b>);

/// Runs a tangent function with at most `N` inputs, and assembles its rows.
#[inline]
pub fn dense_jacobian<const N: usize, R>(
    widths: &Widths,
    jacobian: &mut Jacobian,
    run: impl FnOnce(&mut Call<DenseRows<'_, '_, N>>) -> R,
) -> R {
    assemble(jacobian, widths, count_columns(widths), |assembly, _| {
        let mut call = Call::new(DenseRows(assembly));
        (run(&mut call), call.rows)
    })
}

impl<const N: usize> Driver for DenseRows<'_, '_, N> {
    type Mode = Dense<N>;

    buffered_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Dense<N> {
        Dense::column(column)
    }

    #[inline]
    fn finish_row(self, row: usize, tangent: Dense<N>) {
        let entry = |lane: usize| Entry { id: lane as u32, weight: tangent.lanes[lane] };
        self.0.set_row::<N>(row, core::array::from_fn(entry), |lane| tangent.has(lane));
    }
}
