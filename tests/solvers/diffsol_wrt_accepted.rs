//! Right programs that are hard on the differences by which a wrong `wrt` is found.

use adf_runtime::{Jacobian, constant, differentiate, diffsol_problem};
use diffsol::{NalgebraLU, NalgebraMat, NonLinearOpSens, OdeBuilder};

use crate::ode_solvers::{Ode, Rhs, RhsJacobian, assert_all_close};

/// For sensitivities too, and from every pair of these values.
#[track_caller]
fn assert_accepted(rhs: Rhs, jacobian: RhsJacobian) {
    let values = [0.0, 1.0, -1.0, 0.5, 3.0, 300.0, 1e-300, 1e-20, 1e-12, 1e-7, 1e-3, 1e7, 1e15];
    for (y, p) in values.into_iter().flat_map(|y| values.map(|p| (y, p))) {
        for (y, p) in [([y, y], [p, p]), ([y, p], [p, y]), ([y, 1.0], [2.0, p])] {
            println!("from {y:?} with {p:?}");
            let builder = OdeBuilder::<NalgebraMat<f64>>::new();
            diffsol_problem(builder, &y, &p, rhs, jacobian).unwrap().eqn.sens_sparsity();
        }
    }
}

macro_rules! accepted {
    ($($name:ident: |$y:ident, $p:ident, $t:ident| $dy:expr;)*) => {$(
        #[test]
        fn $name() {
            #[differentiate(wrt($y, $p))]
            fn f($y: &[f64], $p: &[f64], $t: f64, dy: &mut [f64]) {
                let rates: [f64; 2] = $dy;
                dy.copy_from_slice(&rates);
            }
            assert_accepted(f, f::jacobian_into);
        }
    )*};
}

accepted! {
    symmetric: |y, p, t| [-p[0] * y[0] * t, p[1] + y[1] + t];
    stiff: |y, p, _t| [1e12 * (y[1] - y[0]) + p[0], 3e7 * y[0] * y[0] - 1e-14 * p[1] * y[1]];
    kinks: |y, p, _t| [(y[0] - y[1]).abs() * p[0], y[0].max(p[1]) - y[1].sqrt()];
    // Far more stairs than these look like a ramp.
    steps: |y, p, _t| [y[0].clamp(-1e7, 1e7).floor() * p[0] + y[1], p[1].clamp(-1e7, 1e7).round() - y[1].signum()];
    cancelling: |y, p, _t| [1.0 - (y[0] * p[0]).exp(), (1e9 + y[1]) - (1e9 + p[1])];
    balanced: |y, p, _t| [y[0].cos() - 1.0, (y[1] + p[0]) * p[1] - y[1] * p[1]];
    sharp: |y, p, _t| [(y[0] / 1e-9).tanh() * p[0], (1e6 * y[1]).sin() + (-1e4 / p[1]).exp()];
    single_precision: |y, p, _t| [
        f64::from(300.0 + y[0] as f32 * p[0] as f32),
        f64::from((y[1] as f32).exp() - p[1] as f32),
    ];
    unused_parameters: |y, _p, t| [t - y[0], y[0] * y[1]];
}

struct Reactor;

#[differentiate]
impl Reactor {
    #[differentiate(wrt(y, a, b))]
    fn rates(&self, b: f64, a: f64, y: [f64; 2], dy: &mut [f64]) {
        dy[0] = -a * y[0];
        dy[1] = a * y[0] - b * y[1];
    }
}

#[test]
fn closures_may_copy_reorder_and_call_methods() {
    assert_accepted(
        |y, p, _, dy| Reactor.rates(p[1], p[0], y.try_into().unwrap(), dy),
        |y, p, _, dy, j| Reactor.rates_jacobian_into(p[1], p[0], y.try_into().unwrap(), dy, j),
    );
}

#[test]
fn closures_may_hold_the_parameters_themselves() {
    let (rhs, jacobian): (Rhs, RhsJacobian) = (
        |y, _, _, dy| Reactor.rates(3.0, 1.0, [y[0], y[1]], dy),
        |y, _, _, dy, j| Reactor.rates_jacobian_into(3.0, 1.0, [y[0], y[1]], dy, j),
    );
    let builder = OdeBuilder::<NalgebraMat<f64>>::new();
    diffsol_problem(builder, &[1.0, 0.0], &[1.0, 3.0], rhs, jacobian).unwrap().eqn.sens_sparsity();
}

#[differentiate(wrt = y)]
fn guarded(y: &[f64], p: &[f64], _t: f64, dy: &mut [f64]) {
    assert!(p[0] == 2.0, "only the second order is implemented");
    dy[0] = -y[0].powf(p[0]);
}

#[test]
fn a_function_may_assert_its_range() {
    let ode = Ode { model: (guarded, guarded::jacobian_into), y0: &[1.0], p: &[2.0], end: 1.0 };
    assert_all_close(ode.solve(1e-8, 1e-8), &[0.5], 1e-5);
}

/// v = 1 / (1 + k t), with half the true slope in v.
#[differentiate(wrt(v, k))]
fn lagged(v: &[f64], k: &[f64], _t: f64, dv: &mut [f64]) {
    dv[0] = -k[0] * v[0] * constant!(v[0]);
}

#[test]
fn an_approximate_jacobian_serves_to_integrate() {
    let by_hand: RhsJacobian = |_, _, _, _, j| *j = Jacobian::from_triplets(1, 1, [(0, 0, -0.1)]);
    for jacobian in [lagged::jacobian_into, by_hand] {
        let ode = Ode { model: (lagged, jacobian), y0: &[1.0], p: &[1.0], end: 1.0 };
        assert_all_close(ode.solve(1e-8, 1e-8), &[0.5], 1e-5);
    }
}

#[test]
#[should_panic(expected = "sensitivities need exact derivatives, but those for y[0] are not")]
fn an_approximate_jacobian_gives_no_sensitivities() {
    let builder = OdeBuilder::<NalgebraMat<f64>>::new();
    let problem = diffsol_problem(builder, &[1.0], &[1.0], lagged, lagged::jacobian_into).unwrap();
    let _ = problem.bdf_sens::<NalgebraLU<f64>>();
}
