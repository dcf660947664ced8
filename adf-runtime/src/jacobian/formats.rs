//! The storage formats that solvers ask for.

use alloc::vec;
use alloc::vec::Vec;

use super::{Fillin, Jacobian};

/// A [`Jacobian`]'s own arrays: compressed sparse rows, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CsrParts<'a> {
    /// Row `r` fills `row_starts[r]..row_starts[r + 1]` of the other two.
    pub row_starts: &'a [u32],
    /// The column of each entry, ascending within a row.
    pub columns: &'a [u32],
    /// The value of each entry.
    pub values: &'a [f64],
}

/// A copy of a [`Jacobian`] in compressed sparse columns, counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct CscParts {
    /// Column `c` fills `column_starts[c]..column_starts[c + 1]` of the other two.
    pub column_starts: Vec<usize>,
    /// The row of each entry, ascending within a column.
    pub rows: Vec<usize>,
    /// The value of each entry.
    pub values: Vec<f64>,
}

/// A copy of a [`Jacobian`] in the band storage of LAPACK's `dgbsv` and `dgbtrf`.
///
/// The first `lower` places of each column are the room that those routines need for pivoting.
/// For `dgbmv`, which needs none, pass `&values[lower..]` with the same leading dimension.
#[derive(Clone, Debug, PartialEq)]
pub struct Band {
    /// `KL`, the number of subdiagonals.
    pub lower: usize,
    /// `KU`, the number of superdiagonals.
    pub upper: usize,
    /// `LDAB`, which is `2 * lower + upper + 1`.
    pub leading_dimension: usize,
    /// `AB`: entry (r, c) is at `c * leading_dimension + lower + upper + r - c`.
    pub values: Vec<f64>,
}

impl Jacobian {
    /// The compressed sparse rows, without copying.
    pub fn as_csr(&self) -> CsrParts<'_> {
        let matrix = &self.matrix;
        CsrParts {
            row_starts: &matrix.row_starts,
            columns: &matrix.columns,
            values: &matrix.values[..self.nnz()],
        }
    }

    /// The compressed sparse columns. Stored zeros stay stored.
    pub fn to_csc(&self) -> CscParts {
        let mut column_starts = vec![0; self.ncols() + 1];
        for &column in &self.matrix.columns {
            column_starts[column as usize + 1] += 1;
        }
        for column in 0..self.ncols() {
            column_starts[column + 1] += column_starts[column];
        }
        let mut next = column_starts.clone();
        let (mut rows, mut values) = (vec![0; self.nnz()], vec![0.0; self.nnz()]);
        self.triplets().for_each(|(row, column, value)| {
            (rows[next[column]], values[next[column]]) = (row, value);
            next[column] += 1;
        });
        CscParts { column_starts, rows, values }
    }

    /// Every row in full.
    pub fn to_dense(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.ncols()]; self.nrows()];
        self.triplets().for_each(|(row, column, value)| rows[row][column] = value);
        rows
    }

    /// LAPACK's band storage, with the bandwidths of [`fillin`](Self::fillin).
    pub fn to_band(&self) -> Band {
        let Fillin { lower, upper, .. } = self.fillin();
        let leading_dimension = 2 * lower + upper + 1;
        let mut values = vec![0.0; leading_dimension.saturating_mul(self.ncols())];
        self.triplets().for_each(|(row, column, value)| {
            values[column * leading_dimension + lower + upper + row - column] = value;
        });
        Band { lower, upper, leading_dimension, values }
    }
}
