//! The Matrix Market exchange format.

use core::fmt;

use super::Jacobian;

impl Jacobian {
    /// The text of a Matrix Market file, which scipy, MATLAB and Julia read.
    ///
    /// Values read back exactly. Stored zeros, NaN and infinities are kept.
    ///
    /// ```no_run
    /// # let jacobian = adf_runtime::Jacobian::default();
    /// std::fs::write("jacobian.mtx", jacobian.matrix_market().to_string())?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn matrix_market(&self) -> impl fmt::Display + '_ {
        MatrixMarket(self)
    }
}

struct MatrixMarket<'a>(&'a Jacobian);

impl fmt::Display for MatrixMarket<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(jacobian) = self;
        writeln!(formatter, "%%MatrixMarket matrix coordinate real general")?;
        writeln!(formatter, "{} {} {}", jacobian.nrows(), jacobian.ncols(), jacobian.nnz())?;
        jacobian.triplets().try_for_each(|(row, col, value)| {
            writeln!(formatter, "{} {} {value:e}", row + 1, col + 1)
        })
    }
}
