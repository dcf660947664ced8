//! The Fortran intrinsics on plain, active and mixed operands.

use adf_runtime::Dual;
use adf_runtime::intrinsics::*;

use crate::probe::{boundaries, input};
use crate::undefined::{assert_slopes, inputs};

const NAN: f64 = f64::NAN;

#[test]
fn values_follow_the_definitions() {
    assert_eq!([dim(5.0, 2.0), dim(-3.0, 2.0)], [3.0, 0.0]);
    assert_eq!([sign(-3.0, 2.0), sign(3.0, -0.0)], [3.0, -3.0]);
    let remainders = [(8.0, 5.0), (-8.0, 5.0), (8.0, -5.0), (-8.0, -5.0), (-10.0, 5.0)];
    assert_eq!(remainders.map(|(a, p)| modulo(a, p)), [3.0, 2.0, -2.0, -3.0, 0.0]);
    assert_eq!([1.0, 4.1, 0.0, f64::INFINITY].map(exponent), [1, 3, 0, i32::MAX]);
    assert_eq!([fraction(3.0), fraction(-0.25), fraction(0.0)], [0.75, -0.5, 0.0]);
    assert_eq!([scale(3.0, 2), set_exponent(3.0, 1), set_exponent(0.0, 9)], [12.0, 1.5, 0.0]);
    assert_eq!(nearest(3.0_f32, 2.0), 3.0 + 0.5_f32.powi(22));
    assert_eq!(nearest(1.0, -1.0), 1.0 - f64::EPSILON / 2.0);
    assert_eq!([spacing(3.0_f32), spacing(1e-40)], [0.5_f32.powi(22), f32::MIN_POSITIVE]);
    assert_eq!([spacing(1.0), spacing(0.0)], [f64::EPSILON, f64::MIN_POSITIVE]);
    assert_eq!(rrspacing(-3.0_f32), 0.75 * 2_f32.powi(24));
    assert!([fraction, spacing, rrspacing].iter().all(|f| f64::is_nan(f(f64::INFINITY))));
}

#[test]
fn parts_and_scaling_agree_with_libm_over_the_whole_range() {
    for x in [5e-324, -3e-310, f64::MIN_POSITIVE, 1e-40, -0.7, 1.0, 3.0, 3e38, f64::MAX] {
        assert_eq!((fraction(x), exponent(x)), libm::frexp(x));
        for i in (-2200..2200).chain([i32::MIN, i32::MAX]) {
            assert_eq!(scale(x, i), libm::scalbn(x, i), "{x} · 2^{i}");
            assert_eq!(scale(x as f32, i), libm::scalbnf(x as f32, i), "{x} · 2^{i} in f32");
        }
    }
}

#[test]
fn slopes_of_scalars() {
    let [x, y] = inputs([-8.5, 5.0]);
    assert_slopes(dim(y, x), [-1.0, 1.0]);
    assert_slopes(dim(x, 1.0), [0.0, 0.0]);
    assert_slopes(dim(5.0, y), [0.0, NAN]);
    assert_slopes(sign(x, y), [-1.0, 0.0]);
    assert_slopes(sign(2.0, x), [0.0, 0.0]);
    assert_slopes(modulo(x, y), [1.0, 2.0]);
    assert_slopes(modulo(12.0, y), [0.0, -2.0]);
    assert_slopes(modulo(y, -3.0), [0.0, 1.0]);
    assert_slopes(fraction(x), [1.0 / 16.0, 0.0]);
    assert_slopes(fraction(y - 5.0), [0.0, NAN]);
    assert_slopes(scale(x, -3), [0.125, 0.0]);
    assert_slopes(set_exponent(y, 5), [0.0, 4.0]);
    assert_slopes(nearest(x, y), [1.0, 0.0]);
    assert_slopes(spacing(x), [0.0, 0.0]);
    assert_slopes(rrspacing(x), [-(2_f64.powi(49)), 0.0]);
    assert_eq!(exponent(x), 4);
    assert_eq!(dim(Dual::<1, f32>::independent(0, 2.0), 0.5).value(), 1.5_f32);
}

#[test]
fn products_of_vectors_and_matrices() {
    let [x, y] = inputs([2.0, 3.0]);
    assert_eq!(dot_product(&[1.0, 2.0, 3.0], &[2.0, 3.0, 4.0]), 20.0);
    assert_slopes(dot_product(&[x, y], &[5.0, 7.0]), [5.0, 7.0]);
    assert_slopes(dot_product(&[x, y], &[y, y]), [3.0, 8.0]);

    let a = [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]];
    assert_eq!(matmul(&a, &[[0.0, 1.0], [2.0, 1.0]]), [[4.0, 3.0], [8.0, 7.0], [12.0, 11.0]]);
    for ([entry], row) in matmul(&a, &[[x], [y]]).into_iter().zip(a) {
        assert_slopes(entry, row);
    }
}

#[test]
fn extremes() {
    let items = [NAN, 2.0, 7.0, -1.0, 7.0];
    assert_eq!((maxval(&items), maxloc(&items)), (7.0, Some(2)));
    assert_eq!((minval(&items), minloc(&items)), (-1.0, Some(3)));
    assert_eq!((maxval::<f64>(&[]), minval::<f32>(&[])), (f64::MIN, f32::MAX));
    assert_eq!((maxloc::<f64>(&[]), minloc(&[NAN, NAN])), (None, Some(0)));

    let [x, y, z] = inputs([1.0, 1.0, 4.0]);
    assert_slopes(maxval(&[x, y, z]), [0.0, 0.0, 1.0]);
    assert_slopes(minval(&[x + z, z * z, y + z]), [NAN, NAN, 1.0]);
}

#[test]
fn jumps_are_reported() {
    assert_eq!(boundaries(|| modulo(input(0.0), 2.0)), ["modulo"]);
    assert_eq!(boundaries(|| modulo(input(-4.0), 2.0)), ["%"]);
    assert_eq!(boundaries(|| (fraction(input(4.0)), fraction(input(3.0)))), ["fraction"]);
    assert_eq!(boundaries(|| maxloc(&[1.0, 2.0, 2.0].map(input))), ["maxloc"]);
    assert_eq!(boundaries(|| minloc(&[2.0, 2.0, 1.0].map(input))), [""; 0]);
}

#[test]
#[should_panic(expected = "equal lengths, but got 1 and 2")]
fn dot_product_of_unequal_lengths() {
    dot_product(&[1.0], &[1.0, 2.0]);
}

#[test]
#[should_panic(expected = "positive or negative direction")]
fn nearest_without_a_direction() {
    nearest(1.0, 0.0);
}
