//! nalgebra's vectors as inputs, locals, outputs and results.

use adf_runtime::{Differentiable, differentiate};
use nalgebra::{DMatrix, DVector, Matrix2, Vector2, Vector3, dvector, vector};

use crate::{assert_close, assert_rows};

#[test]
fn a_least_squares_cost_bit_for_bit() {
    #[differentiate(wrt = x)]
    fn cost(a: &DMatrix<f64>, b: &DVector<f64>, x: &DVector<f64>) -> f64 {
        let residual = a * x - b;
        0.5 * residual.norm_squared() + b.rows(0, x.len()).dot(x) + x.norm()
    }
    let a = DMatrix::from_fn(23, 19, |i, j| ((i * 19 + j) as f64).sin());
    let b = DVector::from_fn(23, |i, _| (i as f64).cos());
    for step in 1..20 {
        let x = DVector::from_fn(19, |i, _| f64::from(step) / (1.0 + i as f64));
        let (value, gradient) = cost::grad(&a, &b, &x);
        assert_eq!(value.to_bits(), cost(&a, &b, &x).to_bits());
        let want = a.transpose() * (&a * &x - &b) + b.rows(0, 19) + x.normalize();
        assert!((&gradient - &want).norm() < 1e-13 * want.norm());
    }
}

#[test]
fn gravity_under_a_bare_attribute() {
    #[differentiate]
    fn pull(r: Vector3<f64>, mu: f64) -> Vector3<f64> {
        -mu * r.normalize() / r.dot(&r)
    }
    let r = Vector3::new(1.0, 2.0, 2.0);
    let (value, jacobian) = pull::jacobian(r, 27.0);
    assert_eq!(value, pull(r, 27.0));
    let entry = |i: usize, j: usize| {
        if j == 3 { -r[i] / 27.0 } else { r[i] * r[j] / 3.0 - f64::from(i == j) }
    };
    assert_rows(&jacobian, &[0, 1, 2].map(|i| [0, 1, 2, 3].map(|j| entry(i, j))));
}

#[test]
fn vectors_built_inside() {
    #[differentiate(wrt(x, t))]
    fn built(x: &[f64], t: f64, axis: &Vector3<f64>) -> DVector<f64> {
        let arm = Vector3::new(x[0], x[1], 1.0) + axis * t;
        let torque = axis.cross(&arm) + 2.0 * vector![t, 0.0, 0.0];
        let mut out = DVector::zeros(2);
        out[0] = torque.x;
        out += dvector![0.0, torque.y];
        out -= DVector::from_element(2, 1.0);
        out *= 2.0;
        out + DVector::from_fn(2, |i, _| x[i] * x[i]) + DVector::from_column_slice(x).map(f64::exp)
    }
    let (value, jacobian) = built::jacobian(&[0.0, 0.0], 3.0, &Vector3::z());
    assert_eq!(value, built(&[0.0, 0.0], 3.0, &Vector3::z()));
    assert_rows(&jacobian, &[[1.0, -2.0, 4.0], [2.0, 1.0, 0.0]]);
}

type State = Vector2<f64>;

struct Oscillator {
    coupling: Matrix2<f64>,
}

impl Oscillator {
    #[differentiate(wrt = y)]
    fn system(&self, y: &State, dy: &mut State) {
        *dy = self.coupling * y;
        dy[1] -= y[0].sin() + y.iter().map(|v| v * v).sum::<f64>();
    }

    #[differentiate(wrt = y)]
    fn assigned(&self, y: &Vector2<f64>, dy: &mut Vector2<f64>) {
        dy.copy_from(&self.coupling.column(0));
        dy.axpy(2.0, &y.component_mul(y), 1.0);
        *dy *= 3.0;
    }
}

#[test]
fn outputs_and_aliases() {
    let (oscillator, mut dy) =
        (Oscillator { coupling: Matrix2::new(0.0, 1.0, -4.0, 0.5) }, State::zeros());
    assert_rows(
        &oscillator.system_jacobian(&State::new(0.0, 3.0), &mut dy),
        &[[0.0, 1.0], [-5.0, -5.5]],
    );
    assert_eq!(dy, State::new(3.0, -7.5));
    assert_rows(
        &oscillator.assigned_jacobian(&State::new(1.0, 2.0), &mut dy),
        &[[12.0, 0.0], [0.0, 24.0]],
    );
    assert_eq!(dy, State::new(6.0, 12.0));
}

#[test]
fn matrices_flatten_by_column_also_in_a_struct() {
    #[derive(Clone, Differentiable)]
    struct Layer {
        weights: Matrix2<f64>,
        bias: Vector2<f64>,
    }
    #[differentiate(wrt = layer)]
    fn first(layer: &Layer, input: Vector2<f64>) -> f64 {
        let shifted = Layer { weights: layer.weights, bias: input };
        (shifted.weights * shifted.bias + layer.bias)[0]
    }
    let layer = Layer { weights: Matrix2::identity(), bias: Vector2::zeros() };
    assert_rows(&first::jacobian(&layer, vector![2.0, 3.0]).1, &[[2.0, 0.0, 3.0, 0.0, 1.0, 0.0]]);
    assert_close(
        first::grad(&layer, vector![2.0, 3.0]).1.weights.as_slice(),
        &[2.0, 0.0, 3.0, 0.0],
    );
}

/// nalgebra skips a term whose weight `is_zero`, and its slope must not go with it.
mod zero_weights {
    use adf_runtime::differentiate;
    use nalgebra::{Matrix2, Vector2};

    #[differentiate(wrt = t)]
    fn blend(from: &Vector2<f64>, to: &Vector2<f64>, t: f64) -> Vector2<f64> {
        let mut point = *from;
        point.axpy(t, to, 1.0 - t);
        point
    }

    #[differentiate(wrt = beta)]
    fn shifted(a: &Matrix2<f64>, x: &Vector2<f64>, beta: f64) -> Vector2<f64> {
        let mut y = *x;
        y.gemv(1.0, a, x, beta);
        y
    }

    #[test]
    fn axpy_keeps_the_slope_of_a_weight_that_is_zero() {
        let (_, jacobian) = blend::jacobian(&Vector2::new(1.0, 2.0), &Vector2::new(4.0, 8.0), 1.0);
        assert_eq!(jacobian.to_dense(), [[3.0], [6.0]]);
    }

    #[test]
    fn gemv_keeps_the_slope_of_a_weight_that_is_zero() {
        let (_, jacobian) = shifted::jacobian(&Matrix2::identity(), &Vector2::new(1.0, 2.0), 0.0);
        assert_eq!(jacobian.to_dense(), [[1.0], [2.0]]);
    }
}

#[test]
fn a_force_from_the_gradient_of_a_potential() {
    #[differentiate]
    fn potential(r: &Vector2<f64>) -> f64 {
        r.norm_squared().powi(2) / 4.0
    }
    #[differentiate]
    fn force(r: &Vector2<f64>) -> Vector2<f64> {
        -potential::grad(r).1
    }
    let (value, jacobian) = force::jacobian(&vector![1.0, 2.0]);
    assert_eq!(value, vector![-5.0, -10.0]);
    assert_rows(&jacobian, &[[-7.0, -4.0], [-4.0, -13.0]]);
}
