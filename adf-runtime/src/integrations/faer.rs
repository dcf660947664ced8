//! faer's sparse matrix.

use core::{error, fmt};

use faer::sparse::{SparseColMat, SymbolicSparseColMat};

use crate::{CscParts, Jacobian};

/// The error of [`Jacobian::refresh_faer`]: the two matrices differ in shape or pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PatternMismatch;

impl Jacobian {
    /// A faer matrix, stored by columns as its factorisations need. Stored zeros stay stored.
    /// Needs the `faer` feature.
    pub fn to_faer(&self) -> SparseColMat<usize, f64> {
        let CscParts { column_starts, rows, values } = self.to_csc();
        let (nrows, ncols) = (self.nrows(), self.ncols());
        let pattern = SymbolicSparseColMat::new_checked(nrows, ncols, column_starts, None, rows);
        SparseColMat::new(pattern, values)
    }

    /// Copies the values into a matrix from [`to_faer`](Self::to_faer), without allocating.
    ///
    /// # Errors
    ///
    /// If `matrix` has another shape or pattern, so that an analysis of it does not hold for this
    /// Jacobian. Its values are then all NaN: replace it with `to_faer()`, and analyse that.
    pub fn refresh_faer(
        &self,
        matrix: &mut SparseColMat<usize, f64>,
    ) -> Result<(), PatternMismatch> {
        // A half-copied matrix would still factorise, and give plausible wrong answers.
        self.copy_values(matrix).ok_or(PatternMismatch).inspect_err(|_| {
            matrix.val_mut().fill(f64::NAN);
        })
    }

    /// The patterns are equal if they have one size, and each entry of one is once in the other.
    fn copy_values(&self, matrix: &mut SparseColMat<usize, f64>) -> Option<()> {
        let size = (matrix.nrows(), matrix.ncols(), matrix.compute_nnz());
        if size != (self.nrows(), self.ncols(), self.nnz()) {
            return None;
        }
        let (pattern, values) = matrix.parts_mut();
        for col in 0..self.ncols() {
            let rows = pattern.row_idx_of_col_raw(col);
            if !rows.is_sorted_by(|above, below| above < below) {
                return None;
            }
            for (&row, value) in rows.iter().zip(&mut values[pattern.col_range(col)]) {
                *value = self.matrix.values[self.matrix.find(row, col as u32)?];
            }
        }
        Some(())
    }
}

impl fmt::Display for PatternMismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(
            "the matrix does not have the Jacobian's pattern: rebuild it with `to_faer()`, and analyse it again",
        )
    }
}

impl error::Error for PatternMismatch {}
