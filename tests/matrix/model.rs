//! Random matrices, each with a dense model that shares no code with `Jacobian`.

use adf_runtime::Jacobian;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn config() -> ProptestConfig {
    let seed = RngSeed::Fixed(95);
    ProptestConfig { cases: 128, rng_seed: seed, failure_persistence: None, ..Default::default() }
}

/// `None` where nothing is stored.
#[derive(Clone, Debug)]
pub struct Model {
    pub ncols: usize,
    pub rows: Vec<Vec<Option<f64>>>,
}

impl Model {
    pub fn triplets(&self) -> Vec<(usize, usize, f64)> {
        let positions = (0..self.rows.len()).flat_map(|r| (0..self.ncols).map(move |c| (r, c)));
        positions.filter_map(|(r, c)| Some((r, c, self.rows[r][c]?))).collect()
    }

    pub fn get(&self, row: usize, col: usize) -> f64 {
        self.rows[row][col].unwrap_or(0.0)
    }

    pub fn jacobian(&self) -> Jacobian {
        Jacobian::from_triplets(self.rows.len(), self.ncols, self.triplets().into_iter().rev())
    }
}

/// Small integers, zero among them, whose sums and products are exact in any order.
pub fn integer() -> impl Strategy<Value = f64> + Clone {
    (-4..=4).prop_map(f64::from)
}

pub fn shaped(
    nrows: usize,
    ncols: usize,
    value: impl Strategy<Value = f64>,
) -> impl Strategy<Value = Model> {
    let row = prop::collection::vec(prop::option::weighted(0.35, value), ncols);
    prop::collection::vec(row, nrows).prop_map(move |rows| Model { ncols, rows })
}

/// Any small shape, those with no rows or no columns included.
pub fn matrix(value: impl Strategy<Value = f64> + Clone) -> impl Strategy<Value = Model> {
    (0..8_usize, 0..8_usize)
        .prop_flat_map(move |(nrows, ncols)| shaped(nrows, ncols, value.clone()))
}
