//! A wrong `wrt` is an error even when there are as many columns as there should be.

use adf_runtime::{differentiate, diffsol_problem};
use diffsol::{NalgebraMat, OdeBuilder};

use crate::ode_solvers::{Rhs, RhsJacobian};

#[differentiate(wrt(k, y))]
fn swapped(y: &[f64], k: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = -k[0] * y[0];
    dy[1] = k[0] * y[0] - k[1] * y[1];
}

#[differentiate(wrt = k)]
fn rates_only(y: &[f64], k: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = -k[0] * y[0];
    dy[1] = k[0] * y[0] - k[1] * y[1];
}

#[differentiate(wrt(y, t))]
fn with_time(y: &[f64], k: &[f64], t: f64, dy: &mut [f64]) {
    dy[0] = t - k[0] * y[0];
}

#[track_caller]
fn assert_refused(y: &[f64], k: &[f64], rhs: Rhs, jacobian: RhsJacobian, fault: &str) {
    let builder = OdeBuilder::<NalgebraMat<f64>>::new();
    let Err(error) = diffsol_problem(builder, y, k, rhs, jacobian) else {
        panic!("accepted from {y:?} with {k:?}");
    };
    let message = error.to_string();
    assert!(message.contains(fault) && message.contains("`wrt(y, p)`"), "{message}");
}

/// Plain, stiff, symmetric, at zero, and badly scaled.
const STARTS: [([f64; 2], [f64; 2]); 7] = [
    ([1.0, 0.0], [1.0, 3.0]),
    ([1.0, 0.0], [1.0, 1e5]),
    ([1.0, 1.0], [1.0, 1.0]),
    ([2.0, 3.0], [2.0, 3.0]),
    ([0.0, 0.0], [0.0, 0.0]),
    ([0.0, 0.0], [1.0, 1.0]),
    ([1e-15, 1e9], [1e12, 1e-9]),
];

#[test]
fn as_many_parameters_as_states_in_the_wrong_order() {
    for (y, k) in STARTS {
        assert_refused(&y, &k, swapped, swapped::jacobian_into, "for p[0] in place of y[0]");
    }
}

#[test]
fn the_time_is_not_taken_for_the_one_parameter() {
    for (y, k) in STARTS {
        let (rhs, jacobian) = (with_time, with_time::jacobian_into);
        assert_refused(&y[..1], &k[..1], rhs, jacobian, "for t in place of p[0]");
    }
}

#[test]
fn the_parameters_alone_are_not_taken_for_the_states() {
    for (y, k) in STARTS {
        assert_refused(&y, &k, rates_only, rates_only::jacobian_into, "for p[0] in place of y[0]");
    }
}

#[differentiate(wrt(y, _t))]
fn autonomous(y: &[f64], k: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = -k[0] * y[0];
}

#[test]
fn nor_is_a_time_that_has_no_effect() {
    assert_refused(&[1.0], &[1.0], autonomous, autonomous::jacobian_into, "in place of p[0]");
}

#[differentiate(wrt(x, v, stiffness, damping))]
fn spring(x: f64, v: f64, stiffness: f64, damping: f64, dy: &mut [f64]) {
    dy[0] = v;
    dy[1] = -stiffness * x - damping * v;
}

#[test]
fn the_order_within_the_states_and_the_parameters_counts() {
    assert_refused(
        &[1.0; 2],
        &[1.0; 2],
        |y, p, _, dy| spring(y[1], y[0], p[0], p[1], dy),
        |y, p, _, dy, j| spring::jacobian_into(y[1], y[0], p[0], p[1], dy, j),
        "for y[1] in place of y[0]",
    );
    assert_refused(
        &[1.0; 2],
        &[1.0; 2],
        |y, p, _, dy| spring(y[0], y[1], p[1], p[0], dy),
        |y, p, _, dy, j| spring::jacobian_into(y[0], y[1], p[1], p[0], dy, j),
        "for p[1] in place of p[0]",
    );
}

#[test]
fn a_value_of_the_closures_own_is_neither_state_nor_parameter() {
    assert_refused(
        &[1.0, 0.0],
        &[],
        |y, _, t, dy| rates_only(y, &[1.0, 1e5], t, dy),
        |y, _, t, dy, j| rates_only::jacobian_into(y, &[1.0, 1e5], t, dy, j),
        "in place of y[0..2]",
    );
    assert_refused(
        &[1.0; 2],
        &[1.0; 2],
        |y, p, _, dy| spring(y[0], y[1], p[0] + p[1], 0.1, dy),
        |y, p, _, dy, j| spring::jacobian_into(y[0], y[1], p[0] + p[1], 0.1, dy, j),
        "in place of p[1]",
    );
}

#[differentiate(wrt(k, y))]
fn coarse(y: &[f64], k: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = f64::from(k[0] as f32 - y[0] as f32);
}

#[test]
fn single_precision_does_not_hide_the_order() {
    assert_refused(&[1.0], &[1.0], coarse, coarse::jacobian_into, "in place of y[0]");
}

#[differentiate(wrt(k, y))]
fn many(y: &[f64], k: &[f64], _t: f64, dy: &mut [f64]) {
    for i in 0..y.len() {
        dy[i] = -k[i] * y[i];
    }
}

#[test]
fn a_large_symmetric_system_is_checked_too() {
    let ones = [1.0; 1000];
    assert_refused(&ones, &ones, many, many::jacobian_into, "in place of y[0..125]");
}
