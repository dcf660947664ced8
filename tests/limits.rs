//! More inputs or outputs than an index can address. Zeros that nothing touches take no memory.

#![cfg(target_pointer_width = "64")]

use adf_runtime::{Jacobian, differentiate};

const MOST: usize = 1 << 29;

#[differentiate(wrt(x, y))]
fn ends(x: &[f32], y: &[f32], out: &mut [f32]) {
    out[out.len() - 1] = x[0] * y[y.len() - 1];
}

#[differentiate]
fn last(x: &[f32]) -> f32 {
    x[x.len() - 1]
}

#[test]
#[cfg_attr(debug_assertions, ignore = "counts each input unless optimised")]
#[should_panic(expected = "536870913 inputs are more than the 536870912 that adf can address")]
fn the_inputs_of_all_parameters_count_together() {
    ends::jacobian(&[1.0], &vec![0.0; MOST], &mut [0.0]);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "counts each input unless optimised")]
#[should_panic(expected = "536870913 inputs are more than the 536870912 that adf can address")]
fn a_gradient_of_too_many_inputs_is_refused() {
    last::grad(&vec![0.0; MOST + 1]);
}

#[test]
#[should_panic(expected = "536870913 outputs are more than the 536870912 that adf can address")]
fn too_many_outputs_are_refused() {
    ends::jacobian(&[1.0; 100], &[1.0], &mut vec![0.0; MOST + 1]);
}

#[test]
#[should_panic(expected = "4294967296 columns are more than the 536870912 that adf can address")]
fn a_matrix_does_not_wrap_its_columns() {
    Jacobian::from_triplets(1, 1 << 32, [(0, 0, 1.0)]);
}
