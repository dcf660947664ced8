//! Functions generic over their floats, and `Dual` as a `Float`.

use std::f64::consts::PI;
use std::iter::Sum;
use std::ops::Mul;

use adf_runtime::{Differentiable, Dual, differentiate};
use num_traits::{Float, FloatConst, FromPrimitive, NumAssign, Signed, ToPrimitive};

use crate::{assert_close, assert_rows};

fn unmarked_square<T: Float>(x: T) -> T {
    x * x
}

#[differentiate]
fn bell<T: Float + FloatConst>(x: T) -> T {
    let two = T::from(2.0).unwrap();
    (-unmarked_square(x) / two).exp() / (two * T::PI()).sqrt()
}

#[differentiate]
fn mean_square<T>(values: &[T]) -> T
where
    T: Float + FromPrimitive + Sum,
{
    values.iter().map(|&v| v * v).sum::<T>() / T::from_usize(values.len()).unwrap()
}

#[test]
fn a_generic_function_in_both_precisions() {
    let density = (-0.125_f64).exp() / (2.0 * PI).sqrt();
    let (value, slope, hessian) = bell::hessian(0.5);
    assert_eq!(value, bell(0.5));
    assert_close(&[slope, hessian.get(0, 0)], &[-0.5 * density, -0.75 * density]);
    let (value, slope) = bell::grad(0.5_f32);
    assert_eq!(value, bell(0.5_f32));
    assert!((f64::from(slope) + 0.5 * density).abs() < 1e-7);
}

#[test]
fn passive_parameters_and_outputs_share_the_type() {
    #[differentiate(wrt = y)]
    fn decay<T: Float + NumAssign>(
        y: &[T; 2],
        rates: &[T],
        gain: T,
        scale: f64,
        dy: &mut [T],
    ) -> Option<T> {
        dy[0] = -rates[0] * y[0] * y[1];
        dy[1] += gain * y[0] * T::from(scale)?;
        Some(T::one() + dy[0])
    }
    let mut dy = [0.0, 1.0];
    let (result, jacobian) = decay::jacobian(&[2.0, 3.0], &[5.0], 7.0, 0.5, &mut dy);
    assert_eq!((result, dy), (Some(-29.0), [-30.0, 8.0]));
    assert_rows(&jacobian, &[[-15.0, -10.0], [3.5, 0.0], [-15.0, -10.0]]);
}

#[test]
fn generic_helpers_of_a_plain_function() {
    #[differentiate]
    fn midpoint_rule<T: Float, F: Fn(T) -> T>(f: F, (a, b): (T, T)) -> T {
        (b - a) * f((a + b) / (T::one() + T::one()))
    }
    #[differentiate]
    fn total(x: &[f64]) -> f64 {
        let doubled: Vec<f64> = x.iter().map(|v| 2.0 * v).collect();
        bell(x[0]).ln()
            + mean_square(x)
            + mean_square(&doubled)
            + midpoint_rule(|t| t * x[0], (0.0, x[1]))
    }
    let (value, gradient) = total::grad(&[1.0, 3.0]);
    assert_eq!(value, total(&[1.0, 3.0]));
    assert_close(&gradient, &[-1.0 + 5.0 + 4.5, 15.0 + 3.0]);
}

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Power<T: Float> {
    scale: T,
    exponent: i32,
}

trait Curve<T> {
    fn at(&self, x: T) -> T;
}

#[differentiate]
impl<T: Float> Power<T> {
    fn new(root: T, exponent: i32) -> Self {
        Self { scale: root * root, exponent }
    }

    fn is_even(&self) -> bool {
        self.exponent.rem_euclid(2) == 0
    }

    fn double(&mut self) {
        self.scale = self.scale + self.scale;
    }
}

#[differentiate]
impl<T: Float> Curve<T> for Power<T> {
    fn at(&self, x: T) -> T {
        self.scale * x.powi(self.exponent)
    }
}

#[test]
fn a_struct_generic_over_its_floats() {
    #[differentiate(wrt = x)]
    fn sum_at<T: Float>(powers: &[Power<T>], x: T) -> T {
        powers.iter().fold(T::zero(), |sum, power| sum + power.at(x))
    }
    #[differentiate(wrt = power)]
    fn at_two<T: Float>(power: &Power<T>) -> T {
        power.at(T::one() + T::one())
    }
    #[differentiate]
    fn plain(root: f64) -> f64 {
        let power = Power::new(root, 2);
        if power.is_even() { power.at(root) + at_two(&power) } else { 0.0 }
    }
    let mut power = Power::new(1.0, 3);
    power.double();
    assert_eq!(power.at_grad(3.0), (54.0, (Power { scale: 27.0, exponent: 3 }, 54.0)));
    assert_eq!(sum_at::grad(&[power, Power::new(2.0, 1)], 3.0), (66.0, 58.0));
    assert_eq!(at_two::grad(&power).1.scale, 8.0);
    assert_eq!(plain::grad(3.0), (117.0, 132.0));
}

#[test]
fn wrt_makes_any_type_parameter_a_float() {
    #[differentiate(wrt = x)]
    fn cube<N: Copy + Mul<Output = N>>(x: N) -> N {
        x * x * x
    }
    assert_eq!(cube::grad(2.0), (8.0, 12.0));
    assert_eq!(cube::tangent(Dual::<1>::independent(0, 2.0)).deriv(0), 12.0);
}

#[test]
fn dual_is_a_float() {
    fn kinked<T: Float + Signed>(x: T, y: T) -> T {
        Signed::abs_sub(&x, &y) + x.max(T::zero()).powf(y) + T::epsilon().floor()
    }
    let [x, y] = [Dual::<2>::independent(0, 3.0), Dual::independent(1, 2.0)];
    let result = kinked(x, y);
    assert_close(
        &[result.value(), result.deriv(0), result.deriv(1)],
        &[10.0, 7.0, 9.0 * 3.0.ln() - 1.0],
    );
    assert_eq!((x.to_usize(), x.floor().to_f64()), (Some(3), Some(3.0)));
}

#[test]
#[should_panic(expected = "would drop a derivative")]
fn a_round_trip_through_f64_is_refused() {
    #[differentiate]
    fn through_f64<T: Float>(x: T) -> T {
        T::from(x.to_f64().unwrap_or(0.0).sin()).unwrap()
    }
    through_f64::grad(1.0);
}

#[test]
#[should_panic(expected = "would drop a derivative")]
fn a_cast_of_an_active_number_is_refused() {
    #[differentiate]
    fn recast<T: Float>(x: T) -> T {
        T::from(x).unwrap()
    }
    recast::grad(1.0_f32);
}
