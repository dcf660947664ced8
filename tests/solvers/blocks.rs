use adf_runtime::{Blocks, Jacobian};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::model::{Model, config, integer, shaped};

/// A block's row map and column map, and its matrix in each of two calls.
fn block() -> impl Strategy<Value = (Vec<usize>, Vec<usize>, [Model; 2])> {
    (vec(0..5_usize, 0..4), vec(0..6_usize, 0..4)).prop_flat_map(|(rows, columns)| {
        let matrices = [(); 2].map(|()| shaped(rows.len(), columns.len(), integer()));
        (Just(rows), Just(columns), matrices)
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn linear_blocks_add_up_as_their_patterns_change(
        parts in vec(block(), 0..5),
        x in vec(integer(), 6),
    ) {
        let mut blocks = Blocks::new(5, 6, parts.iter().map(|part| (part.0.clone(), part.1.clone())));
        for (call, which) in [0, 0, 1, 1].into_iter().enumerate() {
            let mut expected = Model { ncols: 6, rows: vec![vec![None; 6]; 5] };
            for (rows, columns, matrices) in &parts {
                for (row, col, value) in matrices[which].triplets() {
                    *expected.rows[rows[row]][columns[col]].get_or_insert(0.0) += value;
                }
            }
            let mut f = [f64::NAN; 5];
            let whole = blocks.jacobian(&x, &mut f, |index, x, f, jacobian| {
                *jacobian = parts[index].2[which].jacobian();
                jacobian.triplets().for_each(|(row, col, value)| f[row] += value * x[col]);
            });
            prop_assert_eq!(whole.triplets().collect::<Vec<_>>(), expected.triplets());
            prop_assert!(call == 2 || whole.pattern_changed() == (call == 0));
            for (row, &sum) in f.iter().enumerate() {
                prop_assert_eq!(sum, (0..6).map(|c| expected.get(row, c) * x[c]).sum::<f64>());
            }
        }
    }
}

#[test]
#[should_panic(expected = "block 0 has a 0 x 0 Jacobian, but its maps are for 2 x 3")]
fn a_block_must_have_the_shape_of_its_maps() {
    Blocks::new(2, 3, [(0..2, 0..3)]).jacobian(&[0.0; 3], &mut [0.0; 2], |_, _, _, jacobian| {
        *jacobian = Jacobian::default();
    });
}

#[test]
#[should_panic(expected = "the map names row 2, but there are only 2 rows")]
fn a_map_must_stay_inside_the_matrix() {
    Blocks::new(2, 3, [(0..3, 0..3)]);
}
