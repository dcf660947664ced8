//! Sensitivities never see the stand-ins that Newton's method gets for undefined slopes.

use adf_runtime::differentiate;

use crate::ode_solvers::{Ode, assert_all_close};

#[differentiate(wrt(level, p))]
fn tank(level: &[f64], p: &[f64], _t: f64, rate: &mut [f64]) {
    rate[0] = p[0] - p[1] * level[0].sqrt();
}

#[test]
fn a_tank_that_starts_empty_has_sensitivities() {
    // The level is (q / k)² H(k² t / q), where H is the level for q = k = 1, and H' = 1 - sqrt(H).
    let level = 0.707_963_485_f64;
    let rate = 1.0 - level.sqrt();
    let expected = [2.0 * level - 2.0 * rate, 4.0 * rate - 2.0 * level];
    let model = (tank as _, tank::jacobian_into as _);
    let ode = Ode { model, y0: &[0.0], p: &[1.0, 1.0], end: 2.0 };
    assert_all_close(ode.sensitivities(), &expected, 1e-4);
}

#[differentiate(wrt(y, p))]
fn kinked(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[0] - y[0].abs();
}

#[test]
fn a_state_that_leaves_its_kink_has_sensitivities() {
    // y = p (1 - exp(-t))
    let ode = Ode { model: (kinked, kinked::jacobian_into), y0: &[0.0], p: &[1.0], end: 1.0 };
    assert_all_close(ode.sensitivities(), &[1.0 - (-1.0_f64).exp()], 1e-5);
}

#[track_caller]
fn assert_undefined(ode: Ode<'_>, entry: usize) {
    for (solver, result) in ode.sensitivities() {
        assert!(result.iter().all(|found| found[entry].is_nan()), "{solver}: {result:?}");
    }
}

/// With one parameter diffsol ends in an error, and with more it carries the NaN along.
#[test]
fn a_state_that_stays_on_its_kink_has_none() {
    for p in [&[0.0][..], &[0.0, 1.0]] {
        assert_undefined(
            Ode { model: (kinked, kinked::jacobian_into), y0: &[0.0], p, end: 1.0 },
            0,
        );
    }
}

/// The second state is proportional to |p|, though the first has the sensitivity 0 at p = 0.
#[differentiate(wrt(y, p))]
fn hidden_kink(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[0] * p[0];
    dy[1] = y[0].sqrt();
}

#[test]
fn a_zero_does_not_hide_an_infinite_slope() {
    let model = (hidden_kink as _, hidden_kink::jacobian_into as _);
    for p in [&[0.0][..], &[0.0, 1.0]] {
        assert_undefined(Ode { model, y0: &[0.0; 2], p, end: 1.0 }, 1);
    }
}

#[differentiate(wrt(y, p))]
fn kinked_rate(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = -(1.0 + p[0].abs()) * y[0];
}

#[test]
fn a_parameter_on_a_kink_has_none() {
    let model = (kinked_rate as _, kinked_rate::jacobian_into as _);
    for p in [&[0.0][..], &[0.0, 1.0]] {
        assert_undefined(Ode { model, y0: &[1.0], p, end: 1.0 }, 0);
    }
}
