//! What must work without `std` or an allocator. Run it with `--no-default-features`, once with
//! `--features libm` and once without: using a function that needs a math library fails the build.

#![no_std]

use adf_runtime::{Dual, intrinsics};

fn inputs() -> [Dual<2>; 2] {
    [Dual::independent(0, 7.0), Dual::independent(1, 2.0)]
}

fn parts(number: Dual<2>) -> [f64; 3] {
    [number.value(), number.deriv(0), number.deriv(1)]
}

#[test]
fn arithmetic_needs_no_math_library() {
    let [x, y] = inputs();
    assert_eq!(parts(x * y - x / y + 1.0), [11.5, 1.5, 8.75]);
    assert_eq!(parts(x % y), [1.0, 1.0, -3.0]);
    assert_eq!(parts((y - x).abs().max(y.recip()).clamp(0.0, 9.0)), [5.0, 1.0, -1.0]);
    assert_eq!(parts([x, y].iter().sum()), [9.0, 1.0, 1.0]);
}

#[test]
fn intrinsics_need_no_math_library() {
    use intrinsics::*;
    let [x, y] = inputs();
    assert_eq!(parts(dim(x, y) + sign(y, -1.0) + modulo(-x, y)), [4.0, 0.0, 2.0]);
    assert_eq!(parts(scale(fraction(x), exponent(x))), [7.0, 1.0, 0.0]);
    assert_eq!(parts(set_exponent(x, 1)), [1.75, 0.25, 0.0]);
    assert_eq!(parts(rrspacing(x) * spacing(x)), [7.0, 1.0, 0.0]);
    assert_eq!(parts(nearest(x, 1.0) - spacing(x)), [7.0, 1.0, 0.0]);
    assert_eq!(parts(dot_product(&[x, y], &[3.0, 4.0])), [29.0, 3.0, 4.0]);
    assert_eq!(parts(matmul(&[[x]], &[[y]])[0][0]), [14.0, 2.0, 7.0]);
    assert_eq!(parts(maxval(&[x, y]) - minval(&[x, y])), [5.0, 1.0, -1.0]);
    assert_eq!([maxloc(&[x, y]), minloc(&[x, y])], [Some(0), Some(1)]);
}

#[test]
#[cfg(any(feature = "std", feature = "libm"))]
fn functions_come_from_the_math_library() {
    let [x, y] = inputs();
    assert_eq!(parts((x + y).sqrt().powi(3)), [27.0, 4.5, 4.5]);
    assert_eq!(parts((x - 7.0).sin() + (y - 2.0).exp()), [1.0, 1.0, 1.0]);
    assert_eq!(parts((-x).rem_euclid(y) + (-x).div_euclid(y)), [-3.0, -1.0, 4.0]);
    assert_eq!(parts(y.powf(3.0).mul_add(x, 1.0)), [57.0, 8.0, 84.0]);
}
