//! A function that is smooth has its slope, though it is written with a kink or a pole.

use adf_runtime::{Dual, Jacobian, differentiate};

#[differentiate]
fn drag(v: f64) -> f64 {
    9.81 - 0.1 * v * v.abs()
}

#[differentiate]
fn penalty(x: &[f64]) -> f64 {
    x.iter().map(|v| v.max(0.0).powi(2) + 3.0 * v).sum()
}

#[differentiate]
fn still_a_kink(x: f64, y: f64) -> f64 {
    (1.0 + y) * x.abs()
}

#[differentiate]
fn unbounded(x: f64) -> f64 {
    x.sqrt() * x.sqrt()
}

#[test]
fn from_rest() {
    assert_eq!(drag::grad(0.0).1, 0.0);
    assert!(drag::check(0.0).is_clean());
}

#[test]
fn on_the_bound() {
    for n in [2, 40] {
        assert_eq!(penalty::grad(&vec![0.0; n]).1, vec![3.0; n]);
        assert_eq!(penalty::jacobian(&vec![0.0; n]).1.get(0, 1), 3.0);
    }
}

#[test]
fn the_rest_stays_undefined() {
    assert!(still_a_kink::grad(0.0, 0.0).1.0.is_nan());
    assert!(penalty::hessian(&[0.0]).2.get(0, 0).is_nan());
    let slope = unbounded::grad(0.0).1;
    assert!(slope.is_nan() || slope == 1.0);
}

#[differentiate(wrt = b)]
fn survival(b: &[f64], t: f64) -> f64 {
    (-(t / b[0]).powf(b[1])).exp() + (b[0] * t).sqrt()
}

#[test]
fn an_observation_at_time_zero() {
    assert_eq!(survival::grad(&[2.0, 0.7], 0.0), (1.0, vec![0.0, 0.0]));
}

/// Tests every call on a function of `x[0] = 0` and `x[1] = 2`, given its two slopes.
macro_rules! in_every_call {
    ($($test:ident: |$x:ident, $zero:ident| $body:block => $slopes:expr;)*) => {$(
        #[test]
        #[allow(unused_variables)]
        fn $test() {
            #[differentiate(wrt = $x)]
            fn f($x: &[f64], $zero: f64) -> f64 $body
            #[differentiate(wrt = x)]
            fn caller(x: &[f64], out: &mut [f64]) {
                out[0] = f(x, 0.0);
            }
            for n in [2, 30] {
                let mut x = vec![2.0; n];
                x[0] = 0.0;
                let (first_two, mut reused) = (|it: &Jacobian| [it.get(0, 0), it.get(0, 1)], Jacobian::default());
                assert_eq!(f::grad(&x, 0.0).1[..2], $slopes, "grad");
                assert_eq!(f::hessian(&x, 0.0).1[..2], $slopes, "hessian");
                for _ in 0..3 {
                    caller::jacobian_into(&x, &mut [0.0], &mut reused);
                    assert_eq!(first_two(&reused), $slopes, "jacobian_into");
                }
                let along = |column: usize| {
                    let (v, mut jv) = (Vec::from_iter((0..n).map(|i| f64::from(i == column))), [0.0]);
                    f::jvp(&x, 0.0, &v, &mut jv);
                    jv[0]
                };
                assert_eq!([0, 1].map(along), $slopes, "jvp");
                let dual = f::tangent(&Vec::from_iter(Dual::<30>::independents(0, &x)), 0.0);
                assert_eq!([dual.deriv(0), dual.deriv(1)], $slopes, "tangent");
                assert!(f::check(&x, 0.0).is_clean(), "{}", f::check(&x, 0.0));
            }
        }
    )*};
}

in_every_call! {
    drag_through_lets: |x, zero| {
        let speed = x[0].abs();
        let force = x[1] * speed * x[0];
        x[0] + x[1] - force
    } => [1.0, 1.0];
    drag_in_a_plane: |x, zero| { x[0] * x[0].hypot(x[1] - 2.0) + x[1] } => [0.0, 1.0];
    a_squared_clamp: |x, zero| { x[0].clamp(0.0, 1.0).powi(2) * x[1] + x[0] } => [1.0, 0.0];
    a_squared_minimum: |x, zero| { let gap = x[0].min(0.0); gap * gap + 3.0 * x[1] } => [0.0, 3.0];
    a_power_of_a_size: |x, zero| { x[0].abs().powf(1.5) + x[1] } => [0.0, 1.0];
    a_squared_size: |x, zero| { x[0].abs() * x[0].abs() + x[1] - x[1] * zero } => [0.0, 1.0];
    a_root_of_a_constant_zero: |x, zero| { (zero * x[1]).sqrt() + (zero / x[1]).powf(x[1] / 4.0) + x[0] } => [1.0, 0.0];
    a_pole_with_a_constant_weight_of_zero: |x, zero| { zero * x[0].sqrt() + x[1] } => [0.0, 1.0];
}

#[test]
fn the_size_of_a_number_less_itself() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut t = 0.1 * x[0] + 0.7 * x[1];
        t = t * 0.3 + 1e-3 * x[0] + 0.9 * x[0].powi(2) + x[2];
        (t - t).abs() + x[0]
    }
    assert_eq!(f::jacobian(&[0.3; 20]).1.to_dense()[0][..3], [1.0, 0.0, 0.0]);
}
