//! Products with a vector.

use super::Jacobian;

impl Jacobian {
    /// Writes J v to `product`. A NaN or an infinity spreads through stored entries only.
    ///
    /// # Panics
    ///
    /// Unless `v` has one element for each column and `product` one for each row.
    #[track_caller]
    pub fn mul_vec(&self, v: &[f64], product: &mut [f64]) {
        check_length("v", v.len(), self.ncols(), "column");
        check_length("product", product.len(), self.nrows(), "row");
        for (row, sum) in product.iter_mut().enumerate() {
            *sum = self.matrix.entries(row).fold(0.0, |sum, (col, value)| sum + value * v[col]);
        }
    }

    /// Writes Jᵀ v to `product`. A NaN or an infinity spreads through stored entries only.
    ///
    /// # Panics
    ///
    /// Unless `v` has one element for each row and `product` one for each column.
    #[track_caller]
    pub fn transpose_mul_vec(&self, v: &[f64], product: &mut [f64]) {
        check_length("v", v.len(), self.nrows(), "row");
        check_length("product", product.len(), self.ncols(), "column");
        product.fill(0.0);
        for (row, weight) in v.iter().enumerate() {
            self.matrix.entries(row).for_each(|(col, value)| product[col] += value * weight);
        }
    }
}

#[track_caller]
pub(crate) fn check_length(name: &str, given: usize, expected: usize, each: &str) {
    assert!(
        given == expected,
        "`{name}` has length {given}, but needs {expected}: one element for each {each}"
    );
}
