//! The Jacobian at one point, and its columns as diffsol's matrices.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::any::Any;
use core::ops::Range;

use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::{FaerSparseMat, Matrix};

use super::model::Model;
use crate::Jacobian;

/// ∂f/∂y, followed by ∂f/∂p if the function has `wrt(y, p)`.
#[derive(Default)]
pub(super) struct Linearisation {
    jacobian: Jacobian,
    /// t, y and p, or nothing if the last evaluation failed.
    point: Vec<u64>,
    dy: Vec<f64>,
}

/// Some columns of a Jacobian, as a matrix of their own.
pub(super) struct Columns<'a> {
    jacobian: &'a Jacobian,
    range: Range<usize>,
}

impl Linearisation {
    pub fn update(
        &mut self,
        y: &[f64],
        p: &[f64],
        t: f64,
        model: &Model<'_>,
    ) -> Result<(), String> {
        self.point.clear();
        self.dy.clear();
        self.dy.resize(y.len(), 0.0);
        (model.jacobian)(y, p, t, &mut self.dy, &mut self.jacobian);

        let (nrows, ncols) = (self.jacobian.nrows(), self.jacobian.ncols());
        let (states, parameters) = (y.len(), p.len());
        if nrows != states || ![states, states + parameters].contains(&ncols) {
            return Err(format!(
                "a {nrows} x {ncols} Jacobian does not fit {states} states and {parameters} \
                 parameters: the function must have `wrt = y` or `wrt(y, p)`, and no output but `dy`"
            ));
        }
        if self.jacobian.column_ranges().any(|range| range.start < states && states < range.end) {
            return Err(String::from("the states must come before the parameters: `wrt(y, p)`"));
        }
        self.point.extend(bits(y, p, &t));
        Ok(())
    }

    pub fn is_at(&self, y: &[f64], p: &[f64], t: f64) -> bool {
        self.point.iter().copied().eq(bits(y, p, &t))
    }

    pub fn jacobian(&self) -> &Jacobian {
        &self.jacobian
    }

    pub fn states(&self) -> Columns<'_> {
        Columns::states(&self.jacobian)
    }

    pub fn parameters(&self, count: usize) -> Columns<'_> {
        let range = self.dy.len()..self.jacobian.ncols();
        assert!(
            range.len() == count,
            "sensitivities need derivatives with respect to the parameters: \
             annotate the function with `wrt(y, p)`"
        );
        Columns { jacobian: &self.jacobian, range }
    }
}

fn bits<'a>(y: &'a [f64], p: &'a [f64], t: &'a f64) -> impl Iterator<Item = u64> + 'a {
    [t].into_iter().chain(y).chain(p).map(|value| value.to_bits())
}

impl<'a> Columns<'a> {
    pub fn states(jacobian: &'a Jacobian) -> Self {
        Self { jacobian, range: 0..jacobian.nrows() }
    }

    pub fn positions(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.triplets().map(|(row, col, _)| (row, col))
    }

    fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let inside = self.jacobian.triplets().filter(|entry| self.range.contains(&entry.1));
        inside.map(|(row, col, value)| (row, col - self.range.start, value))
    }

    /// All NaN, unless all is finite: diffsol stops controlling the error of a parameter's
    /// sensitivities once one is NaN, so the others could be finite and wrong.
    pub fn mul_vec(&self, v: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        self.triplets().for_each(|(row, col, value)| product[row] += value * v[col]);
        if !v.iter().chain(&*product).all(|x| x.is_finite()) {
            product.fill(f64::NAN);
        }
    }

    pub fn sparsity<M: Matrix>(&self) -> Option<M::Sparsity> {
        sparsity::<M>(self.jacobian.nrows(), self.range.len(), self.positions())
    }

    pub fn to_matrix<M: Matrix<T = f64>>(&self, context: M::C) -> M {
        let (positions, values) = self.triplets().map(|(row, col, x)| ((row, col), x)).unzip();
        M::try_from_triplets(self.jacobian.nrows(), self.range.len(), positions, values, context)
            .expect("the entries lie inside the matrix")
    }

    /// Keeps the pattern of `matrix`. The error is a nonzero entry for which it has no place.
    pub fn copy_to<M: Matrix<T = f64>>(&self, matrix: &mut M) -> Result<(), (usize, usize)> {
        // diffsol's one sparse type; its trait has no way to write values in place.
        let Some(sparse) = (matrix as &mut dyn Any).downcast_mut::<FaerSparseMat<f64>>() else {
            *matrix = self.to_matrix(matrix.context().clone());
            return Ok(());
        };
        let (pattern, values) = sparse.inner_mut()[0].parts_mut();
        let mut found = 0;
        for (col, source) in self.range.clone().enumerate() {
            for (row, value) in pattern.row_idx_of_col(col).zip(&mut values[pattern.col_range(col)])
            {
                let slot = self.jacobian.matrix.find(row, source as u32);
                found += usize::from(slot.is_some());
                *value = slot.map_or(0.0, |slot| self.jacobian.matrix.values[slot]);
            }
        }
        let columns = self.jacobian.as_csr().columns.iter();
        if found == columns.filter(|&&col| self.range.contains(&(col as usize))).count() {
            return Ok(());
        }
        let lost = self.triplets().find(|&(row, col, value)| {
            value != 0.0 && pattern.row_idx_of_col_raw(col).binary_search(&row).is_err()
        });
        lost.map_or(Ok(()), |(row, col, _)| Err((row, col)))
    }
}

/// The pattern with these positions; diffsol wants none for a dense matrix.
pub(super) fn sparsity<M: Matrix>(
    nrows: usize,
    ncols: usize,
    positions: impl IntoIterator<Item = (usize, usize)>,
) -> Option<M::Sparsity> {
    M::is_sparse().then(|| {
        M::Sparsity::try_from_indices(nrows, ncols, positions.into_iter().collect())
            .expect("the entries lie inside the matrix")
    })
}
