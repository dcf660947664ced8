//! ndarray's dense matrix.

use ndarray::Array2;

use crate::Jacobian;

impl Jacobian {
    /// A dense ndarray matrix. Needs the `ndarray` feature.
    pub fn to_ndarray(&self) -> Array2<f64> {
        let mut dense = Array2::zeros((self.nrows(), self.ncols()));
        self.triplets().for_each(|(row, col, value)| dense[(row, col)] = value);
        dense
    }
}
