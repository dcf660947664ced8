//! The intrinsics and libm's functions inside annotated functions.

use adf_runtime::intrinsics::{self, *};
use adf_runtime::{Dual, differentiate};

#[test]
fn intrinsics_of_scalars() {
    #[differentiate(wrt(x, y))]
    fn f(x: f64, y: f64, period: f64) -> [f64; 10] {
        [
            dim(y, x) * y,
            intrinsics::sign(x, y) + sign(2.0, x),
            modulo(x, y) + modulo(y, period) + modulo(period, 2.0),
            fraction(x),
            scale(y, exponent(x)),
            set_exponent(y, 5),
            nearest(x, -1.0),
            spacing(x),
            rrspacing(y),
            [x, y].map(fraction).iter().sum(),
        ]
    }
    let (values, jacobian) = f::jacobian(-8.5, 5.0, 3.0);
    assert_eq!(values, f(-8.5, 5.0, 3.0));
    let want = [
        [-5.0, 18.5],
        [-1.0, 0.0],
        [1.0, 3.0],
        [0.0625, 0.0],
        [0.0, 16.0],
        [0.0, 4.0],
        [1.0, 0.0],
        [0.0, 0.0],
        [0.0, 2_f64.powi(50)],
        [0.0625, 0.125],
    ];
    assert_eq!(std::array::from_fn(|row| [0, 1].map(|col| jacobian.get(row, col))), want);
}

#[test]
fn intrinsics_of_slices() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], weights: &[f64]) -> f64 {
        let squares: Vec<f64> = x.iter().map(|x| x * x).collect();
        let (high, low) = (maxloc(x).unwrap(), minloc(&squares).unwrap());
        dot_product(x, weights)
            + dot_product(&x[1..], &squares[..2])
            + dot_product(&[100.0], &[x[0]])
            + maxval(x) * minval(&squares)
            + x[high] * weights[low]
    }
    // w·x + x₁x₀² + x₂x₁² + 100 x₀ + x₂x₁² + x₂w₁
    let (x, weights) = ([-3.0, 2.0, 5.0], [7.0, 11.0, 13.0]);
    assert_eq!(f::grad(&x, &weights), (f(&x, &weights), vec![95.0, 60.0, 32.0]));
}

#[test]
fn matrices_that_are_inputs_constants_and_locals() {
    const SHEAR: [[f64; 2]; 2] = [[1.0, 3.0], [0.0, 1.0]];
    #[differentiate]
    fn f(a: &[[f64; 2]; 1], s: f64) -> f64 {
        let sheared = matmul(a, &SHEAR);
        matmul(&sheared, &[[s], [2.0]])[0][0]
    }
    // a₀ s + 2 (3 a₀ + a₁)
    assert_eq!(f::grad(&[[5.0, 7.0]], 4.0), (64.0, ([[10.0, 2.0]], 5.0)));
}

#[test]
fn intrinsics_in_single_precision_and_on_duals() {
    #[differentiate]
    fn f(x: &[f32]) -> f32 {
        dim(maxval(x), 1.0) * dot_product(x, &[2.0, 3.0])
    }
    assert_eq!(f::grad(&[1.0, 4.0]), (42.0, vec![6.0, 23.0]));
    let seeded: Vec<_> = Dual::<2, f32>::independents(0, &[1.0, 4.0]).collect();
    assert!(f::tangent(&seeded).derivs().eq([(0, 6.0), (1, 23.0)]));
}

#[test]
fn special_functions_reach_their_rules() {
    #[differentiate]
    fn f(x: f64) -> [f64; 11] {
        [
            libm::exp10(x),
            libm::erf(x),
            libm::erfc(x),
            libm::lgamma(x),
            libm::tgamma(x),
            libm::j0(x),
            libm::j1(x),
            libm::jn(3, x),
            libm::y0(x),
            libm::y1(x),
            libm::yn(3, x),
        ]
    }
    let (values, jacobian) = f::jacobian(1.7);
    assert_eq!(values, f(1.7));
    for (row, (above, below)) in f(1.7 + 1e-6).into_iter().zip(f(1.7 - 1e-6)).enumerate() {
        let want = (above - below) / 2e-6;
        assert!((jacobian.get(row, 0) - want).abs() < 1e-7 * want.abs(), "row {row}");
    }
}
