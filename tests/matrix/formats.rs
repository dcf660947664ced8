use adf_runtime::Jacobian;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::model::{config, integer, matrix};

proptest! {
    #![proptest_config(config())]

    #[test]
    fn csr_lists_the_entries_by_row(model in matrix(integer())) {
        let jacobian = model.jacobian();
        let csr = jacobian.as_csr();
        let mut entries = Vec::new();
        for (row, bounds) in csr.row_starts.windows(2).enumerate() {
            let slots = bounds[0] as usize..bounds[1] as usize;
            entries.extend(slots.map(|at| (row, csr.columns[at] as usize, csr.values[at])));
        }
        prop_assert_eq!(csr.row_starts.len(), model.rows.len() + 1);
        prop_assert_eq!(csr.values.len(), entries.len());
        prop_assert_eq!(entries, model.triplets());
    }

    #[test]
    fn csc_lists_the_entries_by_column(model in matrix(integer())) {
        let csc = model.jacobian().to_csc();
        let mut entries = Vec::new();
        for (col, bounds) in csc.column_starts.windows(2).enumerate() {
            entries.extend((bounds[0]..bounds[1]).map(|at| (csc.rows[at], col, csc.values[at])));
        }
        let mut expected = model.triplets();
        expected.sort_by_key(|&(row, col, _)| (col, row));
        prop_assert_eq!(csc.column_starts.len(), model.ncols + 1);
        prop_assert_eq!(entries, expected);
    }

    #[test]
    fn dense_has_zeros_where_nothing_is_stored(model in matrix(integer())) {
        let row = |r| (0..model.ncols).map(|c| model.get(r, c)).collect();
        let expected: Vec<Vec<f64>> = (0..model.rows.len()).map(row).collect();
        prop_assert_eq!(model.jacobian().to_dense(), expected);
    }

    #[test]
    fn band_holds_the_entries_and_nothing_else(model in matrix(integer())) {
        let band = model.jacobian().to_band();
        let (kl, ku, ldab) = (band.lower, band.upper, band.leading_dimension);
        let mut expected = vec![0.0; ldab * model.ncols];
        for (row, col, value) in model.triplets() {
            // LAPACK's AB(KL+KU+1+i-j, j) = A(i, j), counted from 1.
            let (i, j) = (row + 1, col + 1);
            expected[(kl + ku + 1 + i - j) - 1 + (j - 1) * ldab] = value;
        }
        prop_assert_eq!(ldab, 2 * kl + ku + 1);
        prop_assert_eq!(band.values, expected);
    }

    #[test]
    fn products_match_the_dense_ones(model in matrix(integer()), v in vec(integer(), 8)) {
        let (jacobian, nrows, ncols) = (model.jacobian(), model.rows.len(), model.ncols);
        let (mut by_row, mut by_column) = (vec![f64::NAN; nrows], vec![f64::NAN; ncols]);
        jacobian.mul_vec(&v[..ncols], &mut by_row);
        jacobian.transpose_mul_vec(&v[..nrows], &mut by_column);
        for (r, &sum) in by_row.iter().enumerate() {
            prop_assert_eq!(sum, (0..ncols).map(|c| model.get(r, c) * v[c]).sum::<f64>());
        }
        for (c, &sum) in by_column.iter().enumerate() {
            prop_assert_eq!(sum, (0..nrows).map(|r| model.get(r, c) * v[r]).sum::<f64>());
        }
    }

    #[test]
    fn global_columns_are_sorted_and_merged(model in matrix(integer()), map in vec(0..6_usize, 8)) {
        let mut expected = model.clone();
        (expected.ncols, expected.rows) = (6, vec![vec![None; 6]; model.rows.len()]);
        for (row, col, value) in model.triplets() {
            *expected.rows[row][map[col]].get_or_insert(0.0) += value;
        }
        let global = model.jacobian().with_global_columns(&map[..model.ncols], 6);
        prop_assert_eq!((global.nrows(), global.ncols()), (model.rows.len(), 6));
        prop_assert_eq!(global.triplets().collect::<Vec<_>>(), expected.triplets());
    }
}

#[test]
fn an_undefined_entry_spoils_only_its_own_row_and_column() {
    let jacobian = Jacobian::from_triplets(2, 2, [(0, 0, f64::NAN), (1, 1, 2.0)]);
    let mut product = [0.0; 2];
    jacobian.mul_vec(&[f64::INFINITY, 3.0], &mut product);
    assert!(product[0].is_nan() && product[1] == 6.0);
    jacobian.transpose_mul_vec(&[0.0, 4.0], &mut product);
    assert!(product[0].is_nan() && product[1] == 8.0);
}

#[test]
#[should_panic(expected = "`v` has length 2, but needs 3: one element for each column")]
fn a_product_refuses_a_short_vector() {
    Jacobian::from_triplets(2, 3, []).mul_vec(&[0.0; 2], &mut [0.0; 2]);
}

#[test]
#[should_panic(expected = "the map names column 5, but there are only 5 columns")]
fn a_column_map_must_stay_inside_the_matrix() {
    Jacobian::from_triplets(1, 2, []).with_global_columns(&[0, 5], 5);
}
