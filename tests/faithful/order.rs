//! Operands are evaluated in the function's order, and reads are told apart by what they name.

use std::ops::AddAssign;

use adf_runtime::{Differentiable, differentiate};

#[derive(Clone, Copy, Differentiable)]
struct Squares {
    sum: f64,
}

#[differentiate]
impl AddAssign<f64> for Squares {
    fn add_assign(&mut self, term: f64) {
        self.sum += term * term;
    }
}

#[differentiate]
fn scatter(x: &[f64]) -> f64 {
    let mut bins = [Squares { sum: x[0] }, Squares { sum: x[1] }];
    let mut codes = 0..2usize;
    bins[codes.next().unwrap()] += x[codes.next().unwrap()];
    bins[0].sum + 10.0 * bins[1].sum
}

#[test]
fn an_update_of_the_users_evaluates_its_place_first() {
    assert_eq!(scatter::grad(&[5.0, 7.0]).0, scatter(&[5.0, 7.0]));
}

#[differentiate]
fn product(x: &[f64]) -> f64 {
    const SPECIES: usize = 0;
    let first = 2.0 * x[SPECIES];
    {
        const SPECIES: usize = 1;
        first * x[SPECIES]
    }
}

#[test]
fn indices_that_are_spelt_alike() {
    assert_eq!(product::grad(&[5.0, 7.0]), (70.0, vec![14.0, 10.0]));
}

#[test]
fn the_update_of_a_float_evaluates_its_value_first() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut bins, mut codes) = ([x[0], x[1]], 0..2usize);
        bins[codes.next().unwrap()] += x[codes.next().unwrap()];
        bins[0] + 10.0 * bins[1]
    }
    assert_eq!(f::grad(&[5.0, 7.0]), (f(&[5.0, 7.0]), vec![11.0, 10.0]));
}

#[test]
fn an_operand_changes_a_variable_that_was_read() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut i, mut y) = (0, x[0]);
        x[i] * {
            i += 1;
            1.0
        } * x[i]
            + y * {
                y = x[1];
                y
            }
    }
    assert_eq!(f::grad(&[5.0, 7.0]), (70.0, vec![14.0, 10.0]));
}

#[test]
fn a_product_of_borrowed_fields() {
    #[derive(Clone, Copy, Differentiable)]
    enum Shape {
        Disc(f64),
    }
    #[differentiate]
    impl Shape {
        fn excess(&self, k: f64) -> f64 {
            match self {
                Self::Disc(r) => r * r - k,
            }
        }
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        Shape::Disc(x).excess(x)
    }
    assert_eq!(f::grad(3.0), (6.0, 5.0));
}

#[test]
fn a_borrowed_closure_among_the_arguments_of_an_operand() {
    #[differentiate]
    fn apply(a: f64, g: &dyn Fn(f64) -> f64) -> f64 {
        g(a)
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        2.0 * apply(x, &|t: f64| t * x)
    }
    assert_eq!(f::grad(3.0), (18.0, 12.0));
}

thread_local!(static READS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

fn next_read() -> usize {
    READS.replace(READS.get() + 1)
}

#[derive(Clone, Copy, Differentiable)]
struct Ring([f64; 2]);

#[differentiate]
impl std::ops::Index<usize> for Ring {
    type Output = f64;
    fn index(&self, at: usize) -> &f64 {
        &self.0[(at + next_read()) % 2]
    }
}

#[test]
fn an_index_that_gives_another_element_each_time() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let ring = Ring([x, y]);
        2.0 * ring[0].sin() + 3.0 * ring[0].sin()
    }
    assert_eq!(f::grad(0.0, 0.0).1, (2.0, 3.0));
}
