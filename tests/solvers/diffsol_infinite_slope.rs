//! An infinite or huge entry makes every Newton correction zero, which diffsol takes for
//! convergence, and a NaN stops it. Such problems have to solve all the same.

use adf_runtime::{differentiate, diffsol_problem};
use diffsol::{NalgebraMat, OdeBuilder, OdeSolverOptions};

use crate::ode_solvers::{Ode, assert_all_close};

#[track_caller]
fn assert_solves(ode: Ode<'_>, expected: &[f64]) {
    for (rtol, atol) in [(1e-6, 1e-6), (1e-3, 1e-6), (1e-3, 1e-12), (1e-6, 1e-14), (1e-8, 1e-10)] {
        println!("from {:?} with {:?}, rtol {rtol:e} and atol {atol:e}", ode.y0, ode.p);
        assert_all_close(ode.solve(rtol, atol), expected, f64::max(20.0 * rtol, 1e-5));
    }
}

/// A tank with a steady inflow and a hole. Its level never passes 1.
#[differentiate(wrt = level)]
fn tank(level: &[f64], _p: &[f64], _t: f64, rate: &mut [f64]) {
    rate[0] = 1.0 - level[0].sqrt();
}

/// The root of t = -2 sqrt(h) - 2 ln(1 - sqrt(h)) at t = 2.
const LEVEL: f64 = 0.707_963_485;

#[test]
fn an_empty_tank_fills() {
    let model = (tank as _, tank::jacobian_into as _);
    assert_solves(Ode { model, y0: &[0.0], p: &[], end: 2.0 }, &[LEVEL]);
}

#[test]
fn a_tank_that_is_all_but_empty_fills() {
    let model = (tank as _, tank::jacobian_into as _);
    for level in [1e-300, 1e-30, 1e-20, 1e-15, 1e-12, 1e-9] {
        assert_solves(Ode { model, y0: &[level], p: &[], end: 2.0 }, &[LEVEL]);
    }
}

/// The level is (t - p)² / 4 from t = p, and at rest before.
#[differentiate(wrt = level)]
fn late_inflow(level: &[f64], p: &[f64], t: f64, rate: &mut [f64]) {
    rate[0] = (t - p[0]).max(0.0) - level[0].max(0.0).sqrt();
}

#[test]
fn a_tank_fills_from_rest() {
    let model = (late_inflow as _, late_inflow::jacobian_into as _);
    for (level, delay) in [(0.0, 0.0), (0.0, 1.0), (1e-30, 0.0), (1e-30, 1.0)] {
        assert_solves(Ode { model, y0: &[level], p: &[delay], end: delay + 2.0 }, &[1.0]);
    }
}

/// Two tanks and a pipe. The difference of the levels behaves as one tank, and the sum grows as t.
#[differentiate(wrt = level)]
fn joined(level: &[f64], _p: &[f64], _t: f64, rate: &mut [f64]) {
    let flow = 0.5 * (level[0] - level[1]).sqrt();
    rate[0] = 1.0 - flow;
    rate[1] = flow;
}

#[test]
fn two_tanks_start_level() {
    let model = (joined as _, joined::jacobian_into as _);
    for level in [0.0, 1.0] {
        let expected = [level + 1.0 + LEVEL / 2.0, level + 1.0 - LEVEL / 2.0];
        assert_solves(Ode { model, y0: &[level; 2], p: &[], end: 2.0 }, &expected);
    }
}

/// The first state goes to the side of p[0], where the slope is -p[1]. The second stays on its kink.
#[differentiate(wrt = y)]
fn kinked(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = p[1] * (p[0] - p[0] * y[0].abs());
    dy[1] = -p[1] * y[1].abs();
}

#[test]
fn a_start_on_a_kink_solves_however_stiff() {
    let model = (kinked as _, kinked::jacobian_into as _);
    for side in [1.0, -1.0] {
        for rate in [1.0_f64, 1e4, 1e7] {
            let expected = [side * (1.0 - (-2.0 * rate).exp()), 0.0];
            assert_solves(Ode { model, y0: &[0.0; 2], p: &[side, rate], end: 2.0 }, &expected);
        }
    }
}

/// A stiff stop at 1, and a force that grows from nothing.
#[differentiate(wrt = y)]
fn stop(y: &[f64], p: &[f64], t: f64, dy: &mut [f64]) {
    dy[0] = p[0] * t - 1e6 * (y[0] - 1.0).max(0.0);
}

#[test]
fn a_start_at_a_stiff_stop_goes_either_way() {
    let model = (stop as _, stop::jacobian_into as _);
    assert_solves(Ode { model, y0: &[1.0], p: &[-1.0], end: 1.0 }, &[0.5]);
    assert_solves(Ode { model, y0: &[1.0], p: &[1.0], end: 1.0 }, &[1.0 + 1e-6]);
}

#[test]
fn a_start_that_rounding_puts_past_the_stop_leaves_it() {
    let model = (stop as _, stop::jacobian_into as _);
    assert_solves(Ode { model, y0: &[1.0 + 1e-14], p: &[-1.0], end: 1.0 }, &[0.5]);
}

#[differentiate(wrt = y)]
fn robertson(y: &[f64], _p: &[f64], _t: f64, dy: &mut [f64]) {
    dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    dy[1] = 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] * y[1];
    dy[2] = 3e7 * y[1] * y[1];
}

#[test]
fn a_smooth_start_leaves_the_options_alone() {
    for trace in [0.0, 1e-12, 1e-5] {
        let (builder, y0) = (OdeBuilder::<NalgebraMat<f64>>::new(), [1.0, trace, trace]);
        let problem = diffsol_problem(builder, &y0, &[], robertson, robertson::jacobian_into);
        assert_eq!(
            problem.unwrap().ode_options.nonlinear_solver_tolerance,
            OdeSolverOptions::<f64>::default().nonlinear_solver_tolerance
        );
    }
}

/// Uptake that saturates far below the tolerance, in balance with its source at 1e-9.
#[differentiate(wrt = y)]
fn uptake(y: &[f64], _p: &[f64], _t: f64, dy: &mut [f64]) {
    let rate = 2.0 * y[0] / (1e-9 + y[0]);
    dy[0] = 1.0 - rate;
    dy[1] = rate;
}

#[test]
fn a_steep_slope_at_an_equilibrium_is_kept() {
    let model = (uptake as _, uptake::jacobian_into as _);
    assert_solves(Ode { model, y0: &[1e-9, 0.0], p: &[], end: 2.0 }, &[0.0, 2.0]);
}
