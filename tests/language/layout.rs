//! Which floats are columns and rows, and the shape of a gradient.

use adf_runtime::differentiate;

#[test]
fn the_papers_verification() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        (x * x).sin()
    }
    assert_eq!(format!("{:.15}", f::grad(1.0).1), "1.080604611736280");
    assert_eq!(format!("{:.15}", f::grad(5.0).1), "9.912028118634735");
}

#[test]
fn columns_follow_wrt() {
    macro_rules! with {
        ($($option:tt)*) => {{
            #[differentiate($($option)*)]
            fn f(a: f64, passive: f64, b: &[f64]) -> f64 {
                passive * a + 2.0 * b[0] + 3.0 * b[1]
            }
            gradient!(f(1.0, 7.0, &[1.0, 1.0]); [2.0, 3.0, 7.0]);
        }};
    }
    with!(wrt(b, a));
    with!(wrt = (b, a));
    with!(wrt = [b, a]);
}

#[test]
fn rows_are_the_outputs_and_then_the_result() {
    #[differentiate(wrt = x)]
    fn f(a: &mut f64, x: f64, b: &mut [f64]) -> (f64, u8, Option<f64>, [Option<f64>; 2]) {
        b[1] = 2.0 * x;
        *a = x;
        (3.0 * x, 0, None, [None, Some(4.0 * x)])
    }
    rows!(f(&mut a, 0.5, &mut b) where a = 0.0, b = [7.0; 2]; [[1.0], [0.0], [2.0], [3.0], [4.0]]);
    let (_, jacobian) = f::jacobian(&mut 0.0, 0.5, &mut [7.0; 2]);
    assert!(jacobian.triplets().all(|(row, ..)| row != 1));
}

#[test]
fn a_gradient_has_the_shape_of_its_parameters() {
    #[differentiate]
    fn f(a: f64, b: [f64; 1], c: &[f64; 1], n: usize, d: &[f64], e: Vec<f64>) -> f64 {
        a + 2.0 * b[0] + 3.0 * c[0] + 4.0 * d[n] + 5.0 * e[n]
    }
    let (_, gradient) = f::grad(1.0, [1.0], &[1.0], 0, &[1.0], vec![1.0]);
    let _: &(f64, [f64; 1], [f64; 1], Vec<f64>, Vec<f64>) = &gradient;
    assert_eq!(gradient, (1.0, [2.0], [3.0], vec![4.0], vec![5.0]));
}

#[test]
fn an_entry_is_stored_even_if_it_is_zero() {
    #[differentiate]
    fn f(x: f64, y: f64, _unused: f64) -> f64 {
        x * y
    }
    let entries: Vec<_> = f::jacobian(0.0, 2.0, 1.0).1.triplets().collect();
    assert_eq!(entries, [(0, 0, 2.0), (0, 1, 0.0)]);
}
