//! Derivatives that are in range although the partials on the way to them are not.

use adf_runtime::{Dual, differentiate};

#[differentiate(wrt = x)]
fn normalised(x: &[f64], scale: f64) -> f64 {
    let (numerator, denominator) = (scale * x[0], scale * x[1]);
    numerator / denominator + 1.0 / denominator * scale
}

#[test]
fn a_quotient_of_huge_or_tiny_numbers() {
    // (x0 + 1) / x1, at 3 and 2.
    let is_right =
        |slopes: [f64; 2]| (slopes[0] - 0.5).abs() < 1e-15 && (slopes[1] + 1.0).abs() < 1e-15;
    for (scale, len) in [(1e-290, 2), (1e200, 2), (1e-290, 20), (1e200, 20)] {
        let mut x = vec![2.0; len];
        x[0] = 3.0;
        let (_, gradient) = normalised::grad(&x, scale);
        assert!(is_right([gradient[0], gradient[1]]), "{scale}: {gradient:?}");

        let along = |column: usize| {
            let (mut v, mut jv) = (vec![0.0; len], [0.0]);
            v[column] = 1.0;
            normalised::jvp(&x, scale, &v, &mut jv);
            jv[0]
        };
        assert!(is_right([along(0), along(1)]), "{scale}");

        let dual = normalised::tangent(&Dual::<2>::independents(0, &x).collect::<Vec<_>>(), scale);
        assert!(is_right([dual.deriv(0), dual.deriv(1)]), "{scale}: {dual}");
    }
}

#[test]
fn an_extreme_constant_divisor_leaves_the_slope_in_range() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], c: f64) -> f64 {
        x[0] * c * c / c
    }
    for n in [1, 10] {
        assert_eq!(f::grad(&vec![1e200; n], 1e-200).1[0], 1e-200);
        assert_eq!(f::grad(&vec![0.0; n], 1e200).1[0], 1e200);
    }
}

#[test]
fn an_infinite_rate_meets_the_whole_partial_of_a_statement() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let roots = Vec::from([x.sqrt()]);
        2.0 * roots[0] - roots[0]
    }
    let mut jv = [0.0];
    f::jvp(0.0, &[1.0], &mut jv);
    assert_eq!(jv, [f64::INFINITY]);
}
