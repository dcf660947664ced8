use adf_runtime::Jacobian;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use proptest::prelude::*;

use crate::model::{config, integer, matrix, shaped};

fn faer_triplets(matrix: &SparseColMat<usize, f64>) -> Vec<(usize, usize, f64)> {
    let mut triplets: Vec<_> = matrix.triplet_iter().map(|t| (t.row, t.col, *t.val)).collect();
    triplets.sort_by_key(|&(row, col, _)| (row, col));
    triplets
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn sparse_matrices_hold_the_same_entries(model in matrix(integer())) {
        let shape = (model.rows.len(), model.ncols);
        let (faer, sprs) = (model.jacobian().to_faer(), model.jacobian().to_sprs());
        prop_assert_eq!([faer.shape(), sprs.shape()], [shape; 2]);
        prop_assert_eq!(faer_triplets(&faer), model.triplets());
        let entries: Vec<_> = sprs.iter().map(|(&value, (row, col))| (row, col, value)).collect();
        prop_assert_eq!(entries, model.triplets());
    }

    #[test]
    fn dense_matrices_hold_the_same_values(model in matrix(integer())) {
        let shape = (model.rows.len(), model.ncols);
        let (nalgebra, ndarray) = (model.jacobian().to_nalgebra(), model.jacobian().to_ndarray());
        prop_assert_eq!([nalgebra.shape(), ndarray.dim()], [shape; 2]);
        for ((row, col), &value) in ndarray.indexed_iter() {
            prop_assert_eq!([value, nalgebra[(row, col)]], [model.get(row, col); 2]);
        }
    }

    #[test]
    fn refreshing_faer_allocates_nothing(mut model in matrix(integer())) {
        let mut faer = model.jacobian().to_faer();
        for value in model.rows.iter_mut().flatten().flatten() {
            *value = 2.0 * *value + 0.5;
        }
        let jacobian = model.jacobian();
        let allocations = allocation_counter::measure(|| jacobian.refresh_faer(&mut faer).unwrap());
        prop_assert_eq!(allocations.count_total, 0);
        prop_assert_eq!(faer_triplets(&faer), model.triplets());
    }

    #[test]
    fn refreshing_faer_refuses_any_other_pattern(
        old in shaped(2, 2, Just(1.0)),
        new in shaped(2, 2, Just(1.0)),
    ) {
        let mut faer = old.jacobian().to_faer();
        let refreshed = new.jacobian().refresh_faer(&mut faer).is_ok();
        prop_assert_eq!(refreshed, old.rows == new.rows);
        prop_assert!(faer.val().iter().all(|value| value.is_nan() != refreshed));
    }
}

#[test]
fn refreshing_faer_refuses_another_shape_and_repeated_entries() {
    let jacobian = Jacobian::from_triplets(2, 1, [(0, 0, 1.0), (1, 0, 2.0)]);
    let mut taller = Jacobian::from_triplets(3, 1, jacobian.triplets()).to_faer();
    assert!(jacobian.refresh_faer(&mut taller).is_err());
    let repeated = SymbolicSparseColMat::new_unsorted_checked(2, 1, vec![0, 2], None, vec![0, 0]);
    assert!(jacobian.refresh_faer(&mut SparseColMat::new(repeated, vec![0.0; 2])).is_err());
}
