use adf_runtime::{Blocks, Jacobian, differentiate};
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

/// Fluxes through the faces between neighbours, each of which feeds two cells.
#[differentiate(wrt = u)]
fn fluxes(u: &[f64], du: &mut [f64]) {
    for i in 1..u.len() {
        let flux = u[i - 1] * u[i];
        du[i - 1] -= flux;
        du[i] += flux;
    }
}

#[test]
fn partitions_that_share_cells_give_the_whole_mesh() {
    // Long enough that the whole is summed in many chunks, whose bounds are not the partitions'.
    let (faces, cells) = (3_001, 7 * 3_001 + 1);
    let partitions = (0..7).map(|k| k * faces..=(k + 1) * faces).map(|map| (map.clone(), map));
    let mut blocks = Blocks::new(cells, cells, partitions);
    for call in 0..2 {
        let u: Vec<_> = (0..cells).map(|i| ((i + call) % 11) as f64).collect();
        let mut du = vec![f64::NAN; cells];
        let whole = blocks.jacobian(&u, &mut du, |_, u, du, j| fluxes::jacobian_into(u, du, j));
        assert_eq!((whole.nnz(), whole.pattern_changed()), (3 * cells - 2, call == 0));
        for i in 1..cells - 1 {
            assert_eq!(du[i], u[i] * (u[i - 1] - u[i + 1]));
            assert_eq!(
                [i - 1, i, i + 1].map(|c| whole.get(i, c)),
                [u[i], u[i - 1] - u[i + 1], -u[i]]
            );
        }
    }
}

#[test]
fn a_repeated_call_allocates_nothing() {
    let mut blocks = Blocks::new(5, 5, [([0, 1, 2], [0, 1, 2]), ([4, 3, 2], [4, 3, 2])]);
    let mut call = || {
        blocks.jacobian(&[1.0; 5], &mut [0.0; 5], |_, u, du, j| fluxes::jacobian_into(u, du, j));
    };
    // Allocations are counted for each thread, so one thread has to do everything.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let allocations = pool.install(|| {
        call();
        allocation_counter::measure(call)
    });
    assert_eq!(allocations.count_total, 0);
}

#[differentiate(wrt = x)]
fn pick(x: &[f64], index: usize, out: &mut [f64]) {
    out[0] = 2.0 * x[index];
}

#[test]
fn a_change_of_pattern_is_seen_even_if_a_later_call_hides_it() {
    let mut blocks = Blocks::new(1, 2, [(0..1, 0..2)]);
    blocks.jacobian(&[1.0; 2], &mut [0.0], |_, x, out, j| pick::jacobian_into(x, 0, out, j));
    let whole = blocks.jacobian(&[1.0; 2], &mut [0.0], |_, x, out, j| {
        // Another shape drops the pattern, and the next has as many entries as the first.
        pick::jacobian_into(&x[..1], 0, out, j);
        (0..2).for_each(|_| pick::jacobian_into(x, 1, out, j));
    });
    assert_eq!(whole.triplets().collect::<Vec<_>>(), [(0, 1, 2.0)]);
}
