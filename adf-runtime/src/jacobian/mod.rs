//! The sparse matrix that derivative calls return.

mod display;
pub(crate) mod entries;
mod formats;
mod matrix_market;
mod picture;
pub(crate) mod products;
pub(crate) mod verify;

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

pub use self::formats::{Band, CscParts, CsrParts};
pub use self::verify::{Mismatch, Verification};
use crate::number::Dual;
use crate::support::Csr;
use crate::support::Real;

/// A sparse matrix of derivatives, stored by rows.
///
/// An entry is stored when the code that ran made the output depend on that input, even if its
/// value is 0.0. Pass the same `Jacobian` to `jacobian_into` again and again: it remembers where
/// each derivative goes, and allocates nothing while the pattern stands.
#[derive(Clone, Default)]
pub struct Jacobian {
    pub(crate) matrix: Csr,
    pub(crate) pattern_changed: bool,
    /// Set by a reader that wants to know this pattern again, and gone once the pattern changes.
    #[cfg(feature = "rayon")]
    pub(crate) stamp: Option<u64>,
    /// The number of columns of each `wrt` parameter.
    widths: Vec<usize>,
    #[cfg(feature = "std")]
    pub(crate) memory: crate::assembly::Memory,
}

/// The widths of a [`Jacobian`]'s pattern.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fillin {
    /// The number of entries in the longest row: the least `L` for which `Dual<L>` holds any row.
    pub width: usize,
    /// The number of subdiagonals.
    pub lower: usize,
    /// The number of superdiagonals.
    pub upper: usize,
}

impl Jacobian {
    pub(crate) fn from_csr(matrix: Csr) -> Self {
        Self { matrix, pattern_changed: true, ..Self::default() }
    }

    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn set_widths(&mut self, widths: &[Option<usize>]) {
        if !widths.iter().copied().eq(self.widths.iter().copied().map(Some)) {
            self.widths.clear();
            self.widths.extend(widths.iter().flatten());
        }
    }

    /// The matrix whose rows are the derivatives of `rows`.
    ///
    /// # Panics
    ///
    /// If a row depends on an index of `ncols` or more.
    #[track_caller]
    pub fn from_rows<const L: usize, F: Real>(rows: &[Dual<L, F>], ncols: usize) -> Self {
        let mut matrix = Csr::with_columns(ncols);
        for (row, number) in rows.iter().enumerate() {
            for (column, value) in number.derivs() {
                assert!(
                    column < ncols,
                    "row {row} depends on index {column}, but there are only {ncols} columns"
                );
                matrix.columns.push(column as u32);
                matrix.values.push(value);
            }
            matrix.end_row();
        }
        Self::from_csr(matrix)
    }

    /// The number of outputs.
    pub fn nrows(&self) -> usize {
        self.matrix.nrows()
    }

    /// The number of inputs.
    pub fn ncols(&self) -> usize {
        self.matrix.ncols
    }

    /// The columns of each `wrt` parameter, in `wrt` order. A matrix that no companion filled has none.
    pub fn column_ranges(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.widths.iter().scan(0, |end, width| {
            *end += width;
            Some(*end - width..*end)
        })
    }

    /// The number of stored entries.
    pub fn nnz(&self) -> usize {
        self.matrix.columns.len()
    }

    /// The derivative of output `row` with respect to input `col`; 0.0 where nothing is stored.
    ///
    /// # Panics
    ///
    /// If the position is outside the matrix.
    #[track_caller]
    pub fn get(&self, row: usize, col: usize) -> f64 {
        let (nrows, ncols) = (self.nrows(), self.ncols());
        assert!(
            row < nrows && col < ncols,
            "entry ({row}, {col}) is outside a {nrows} x {ncols} Jacobian"
        );
        self.matrix.find(row, col as u32).map_or(0.0, |slot| self.matrix.values[slot])
    }

    /// The stored entries as (row, column, value), by row and then by column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let matrix = &self.matrix;
        (0..self.nrows()).flat_map(move |row| {
            matrix
                .row(row)
                .map(move |slot| (row, matrix.columns[slot] as usize, matrix.values[slot]))
        })
    }

    /// The longest row and the bandwidths.
    pub fn fillin(&self) -> Fillin {
        let width = (0..self.nrows()).map(|row| self.matrix.row(row).len()).max().unwrap_or(0);
        self.triplets().fold(Fillin { width, lower: 0, upper: 0 }, |fillin, (row, col, _)| Fillin {
            width,
            lower: fillin.lower.max(row.saturating_sub(col)),
            upper: fillin.upper.max(col.saturating_sub(row)),
        })
    }

    /// Whether the last call altered the shape or the pattern, so that a solver must analyse it again.
    pub fn pattern_changed(&self) -> bool {
        self.pattern_changed
    }
}

impl fmt::Debug for Jacobian {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Jacobian")
            .field("nrows", &self.nrows())
            .field("ncols", &self.ncols())
            .field("triplets", &self.triplets().collect::<Vec<_>>())
            .finish()
    }
}
