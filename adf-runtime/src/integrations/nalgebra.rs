//! nalgebra's dense matrix.

use nalgebra::DMatrix;

use crate::Jacobian;

impl Jacobian {
    /// A dense nalgebra matrix. Needs the `nalgebra` feature.
    pub fn to_nalgebra(&self) -> DMatrix<f64> {
        let mut dense = DMatrix::zeros(self.nrows(), self.ncols());
        self.triplets().for_each(|(row, col, value)| dense[(row, col)] = value);
        dense
    }
}
