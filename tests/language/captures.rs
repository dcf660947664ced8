//! Closures that must keep borrowing what they capture.

use adf_runtime::differentiate;

use crate::compare::when;

#[test]
fn an_iterator_that_borrows_a_coefficient() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let scale = 2.0 * x[0];
        x.chunks(2).flat_map(|pair| pair[1..].iter().map(|v| scale * v * pair[0])).sum()
    }
    let products = |x: &[f64]| x.chunks(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
    each_slope!(f(x); |x, i| 2.0 * x[0] * x[i ^ 1] + when(i == 0, 2.0 * products(x)));
}

#[test]
fn a_reference_as_the_result() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let square = x * x;
        let pick = |first: bool| if first { &square } else { &y };
        pick(true) * pick(false)
    }
    slopes!(f(x = 3.0, y = 5.0); [30.0, 9.0]);
}

#[test]
fn a_box_that_is_used_afterwards() {
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        let product = Box::new(x * y);
        let scaled = |factor: f64| factor * *product;
        scaled(x) + *product
    }
    slopes!(f(x = 3.0, y = 5.0); [35.0, 12.0]);
}
