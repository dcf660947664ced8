//! A user's vector type, with operators and methods.

use std::ops::{Add, AddAssign, Div, Index, Mul, Neg, Sub};

use adf_runtime::{Differentiable, differentiate};

use crate::{assert_close, assert_rows};

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Vec2 {
    x: f64,
    y: f64,
}

#[differentiate]
impl Vec2 {
    const ZERO: Self = Self::new(0.0, 0.0);

    const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    fn norm(&self) -> f64 {
        self.dot(*self).sqrt()
    }

    fn len(self) -> f64 {
        Self::norm(&self)
    }

    fn unit(self) -> Vec2 {
        self / self.norm()
    }
}

#[differentiate]
impl Add for Vec2 {
    type Output = Self;

    fn add(self, other: Self) -> Self::Output {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

#[differentiate]
impl<'a> Sub<&'a Vec2> for &'a Vec2 {
    type Output = Vec2;

    fn sub(self, other: &Vec2) -> Vec2 {
        *self + -*other
    }
}

#[differentiate]
impl Neg for Vec2 {
    type Output = Vec2;

    fn neg(self) -> Vec2 {
        Vec2 { x: -self.x, y: -self.y }
    }
}

#[differentiate]
impl Mul<Vec2> for f64 {
    type Output = Vec2;

    fn mul(self, vector: Vec2) -> Vec2 {
        Vec2::new(self * vector.x, self * vector.y)
    }
}

#[differentiate]
impl Mul<f64> for Vec2 {
    type Output = Vec2;

    fn mul(self, factor: f64) -> Vec2 {
        factor * self
    }
}

#[differentiate]
impl Div<f64> for Vec2 {
    type Output = Vec2;

    fn div(self, divisor: f64) -> Vec2 {
        Self { x: self.x / divisor, y: self.y / divisor }
    }
}

#[differentiate]
impl AddAssign for Vec2 {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[differentiate]
impl Index<usize> for Vec2 {
    type Output = f64;

    fn index(&self, axis: usize) -> &f64 {
        match axis {
            0 => &self.x,
            _ => &self.y,
        }
    }
}

#[test]
fn methods_on_an_active_receiver() {
    let (unit, jacobian) = Vec2::new(3.0, 4.0).unit_jacobian();
    assert_eq!(unit, Vec2::new(0.6, 0.8));
    assert_rows(&jacobian, &[[0.128, -0.096], [-0.096, 0.072]]);
}

#[test]
fn methods_by_path_and_with_standard_names() {
    #[differentiate(wrt = v)]
    fn lengths(v: Vec2) -> f64 {
        v.len() * [v, 2.0 * v].into_iter().map(Vec2::len).sum::<f64>()
    }
    let (value, gradient) = lengths::grad(Vec2::new(3.0, 4.0));
    assert_close(&[value, gradient.x, gradient.y], &[75.0, 18.0, 24.0]);
}

#[test]
fn operators_mix_plain_and_active_operands() {
    #[differentiate(wrt(velocity, t))]
    fn flight(start: Vec2, velocity: Vec2, gravity: Vec2, t: f64) -> Vec2 {
        start + velocity * t + 0.5 * t * t * gravity
    }
    let (start, velocity, gravity) =
        (Vec2::new(1.0, 2.0), Vec2::new(3.0, 4.0), Vec2::new(0.0, -10.0));
    let (end, jacobian) = flight::jacobian(start, velocity, gravity, 2.0);
    assert_eq!(end, flight(start, velocity, gravity, 2.0));
    assert_rows(&jacobian, &[[2.0, 0.0, 3.0], [0.0, 2.0, -16.0]]);
}

#[test]
fn a_bare_attribute_takes_vectors_for_inputs() {
    #[differentiate]
    fn middle(a: Vec2, b: &Vec2) -> Vec2 {
        let half = 0.5 * (b - &a);
        Vec2::new(a.x + half[0], a.dot(half))
    }
    let jacobian = middle::jacobian(Vec2::new(1.0, 2.0), &Vec2::new(5.0, 8.0)).1;
    assert_rows(&jacobian, &[[0.5, 0.0, 0.5, 0.0], [1.5, 2.0, 0.5, 1.0]]);
}

#[test]
fn vectors_inside_a_function_of_floats() {
    #[differentiate(wrt = lengths)]
    fn reach(lengths: &[f64], directions: &[Vec2]) -> f64 {
        let mut tip = Vec2::ZERO;
        for (length, direction) in lengths.iter().zip(directions) {
            tip += *direction * *length;
        }
        tip.norm()
    }
    let (value, gradient) = reach::grad(&[3.0, 4.0], &[Vec2::new(1.0, 0.0), Vec2::new(0.0, 1.0)]);
    assert_close(&[value, gradient[0], gradient[1]], &[5.0, 0.6, 0.8]);
}
