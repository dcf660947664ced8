//! sprs's compressed matrix.

use sprs::CsMat;

use crate::Jacobian;

impl Jacobian {
    /// A sprs matrix, stored by rows. Stored zeros stay stored. Needs the `sprs` feature.
    pub fn to_sprs(&self) -> CsMat<f64> {
        let widen = |indices: &[u32]| indices.iter().map(|&index| index as usize).collect();
        let csr = self.as_csr();
        let shape = (self.nrows(), self.ncols());
        CsMat::new(shape, widen(csr.row_starts), widen(csr.columns), csr.values.to_vec())
    }
}
