//! The table of undefined derivatives, in every call, mode and precision.
//!
//! Each function returns op(u, v) + x₄², where u = x₀ + x₂ + (x₃ − x₃) and v = x₁ + x₂. So x₀ moves only
//! u, x₁ only v, x₂ both, x₃ is in u with a slope of zero, and x₄ stands by.

use adf_runtime::{Dual, Jacobian, differentiate};

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

/// Sizes for the dense modes and for the sparse ones.
const SIZES: [usize; 2] = [7, 40];

/// A name, the values of u and v, and the derivatives for x₀ to x₃.
type Case = (&'static str, [f64; 2], [f64; 4]);

const SMOOTH_OR_SINGULAR: &[Case] = &[
    ("abs", [-2.0, 1.0], [-1.0, 0.0, -1.0, 0.0]),
    ("sqrt", [0.0, 1.0], [INF, 0.0, INF, NAN]),
    ("sqrt", [4.0, 1.0], [0.25, 0.0, 0.25, 0.0]),
    ("sqrt", [-1.0, 1.0], [NAN, 0.0, NAN, NAN]),
    ("cbrt", [0.0, 1.0], [INF, 0.0, INF, NAN]),
    ("asin", [1.0, 1.0], [INF, 0.0, INF, NAN]),
    ("acos", [-1.0, 1.0], [-INF, 0.0, -INF, NAN]),
    ("asin", [2.0, 1.0], [NAN, 0.0, NAN, NAN]),
    ("ln", [-1.0, 1.0], [NAN, 0.0, NAN, NAN]),
    ("atan2", [0.0, 0.0], [NAN; 4]),
    ("hypot", [0.0, 0.0], [NAN; 4]),
    ("staircases", [2.0, 0.5], [0.0; 4]),
    ("branch", [1.0, 1.0], [0.0, 3.0, 3.0, 0.0]),
    ("root plus", [0.0, 1.0], [INF, 3.0, INF, NAN]),
    ("root loses", [0.0, 1.0], [0.0, 1.0, 1.0, 0.0]),
    ("root of winner", [-1.0, 0.0], [0.0, INF, INF, 0.0]),
    ("root of constant", [-1.0, 2.0], [0.0, 1.0, 1.0, 0.0]),
];

const KINKS: &[Case] = &[
    ("abs", [0.0, 1.0], [NAN, 0.0, NAN, 0.0]),
    ("max", [1.0, 1.0], [NAN, NAN, 1.0, 0.0]),
    ("min", [1.0, 1.0], [NAN, NAN, 1.0, 0.0]),
    ("clamp", [1.0, 1.0], [NAN, NAN, 1.0, 0.0]),
    ("clamp", [5.0, 1.0], [NAN, 0.0, NAN, 0.0]),
];

const ONE_SIDED_KINKS: &[Case] = &[
    ("abs", [0.0, 1.0], [1.0, 0.0, 1.0, 0.0]),
    ("max", [1.0, 1.0], [1.0, 0.0, 1.0, 0.0]),
    ("min", [1.0, 1.0], [1.0, 0.0, 1.0, 0.0]),
    ("clamp", [1.0, 1.0], [1.0, 0.0, 1.0, 0.0]),
    ("clamp", [5.0, 1.0], [1.0, 0.0, 1.0, 0.0]),
];

#[track_caller]
fn assert_same(got: impl IntoIterator<Item = f64>, want: &[f64], what: &str, call: &str) {
    let got: Vec<_> = got.into_iter().collect();
    let same = |(got, want): (&f64, &f64)| got == want || (got.is_nan() && want.is_nan());
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(same),
        "{call} of {what}: {got:?}, not {want:?}"
    );
}

fn row(jacobian: &Jacobian, row: usize) -> impl Iterator<Item = f64> {
    (0..jacobian.ncols()).map(move |column| jacobian.get(row, column))
}

/// A second derivative is undefined where both first ones are, and only if one of them is.
#[track_caller]
fn assert_hessian_follows(hessian: &Jacobian, slopes: &[f64], what: &str) {
    let mut bystander = vec![0.0; slopes.len()];
    bystander[4] = 2.0;
    assert_same(row(hessian, 4), &bystander, what, "hessian");
    for i in 0..slopes.len() {
        for (j, entry) in row(hessian, i).enumerate() {
            if slopes[i].is_finite() == slopes[j].is_finite() {
                assert_eq!(
                    entry.is_finite(),
                    slopes[i].is_finite(),
                    "hessian of {what}: ({i}, {j}) is {entry}"
                );
            }
        }
    }
}

/// A test of every call, on a function whose statements bind `$u` and `$v`.
macro_rules! every_call {
    ($(
        $test:ident: #[$attribute:meta] $float:ident, $kinks:ident, pads: $pads:literal,
        |$x:ident| -> ($u:ident, $v:ident) { $($operands:tt)* }
    )*) => {$(
        #[test]
        #[allow(clippy::unnecessary_cast, clippy::useless_conversion, reason = "only for one of the float types")]
        #[allow(clippy::eq_op, reason = "a zero that is no constant")]
        fn $test() {
            #[$attribute]
            fn f($x: &[$float], name: &str) -> $float {
                $($operands)*
                let result = match name {
                    "abs" => $u.abs(),
                    "max" => $u.max($v),
                    "min" => $u.min($v),
                    "clamp" => $u.clamp($v, 5.0),
                    "sqrt" => $u.sqrt(),
                    "cbrt" => $u.cbrt(),
                    "asin" => $u.asin(),
                    "acos" => $u.acos(),
                    "ln" => $u.ln(),
                    "atan2" => $u.atan2($v),
                    "hypot" => $u.hypot($v),
                    "staircases" => ($u.floor() + $u.ceil() + $v.round() + $u.trunc() + $v.signum()).powi($u as i32),
                    "branch" => if $u < $v { $u.ln() } else { 3.0 * $v },
                    "root plus" => $u.sqrt() + 3.0 * $v,
                    "root loses" => $u.sqrt().max($v),
                    "root of winner" => $u.max($v).sqrt(),
                    "root of constant" => $u.max(0.0).sqrt() + $v,
                    _ => unreachable!(),
                };
                result as $float + $x[4] * $x[4]
            }

            #[differentiate(wrt = x)]
            fn written(x: &[$float], name: &str, out: &mut [$float]) {
                out[0] = x[4] * x[4];
                out[0] += f(x, name) - x[4] * x[4];
            }

            for n in SIZES {
                let (mut reused, mut reused_for_writes) = (Jacobian::default(), Jacobian::default());
                let mut reused_hessian = Jacobian::default();
                for &(name, [u, v], slopes) in SMOOTH_OR_SINGULAR.iter().chain($kinks) {
                    let what = &format!("{name} at ({u}, {v}) with {n} inputs");
                    let mut x: Vec<$float> = vec![u as $float, v as $float, 0.0, 1.0, 3.0];
                    x.resize(n, 1.0);
                    let mut want = [&slopes[..], &[6.0]].concat();
                    want.resize(n, if $pads { slopes[3] } else { 0.0 });
                    let widened = |slopes: Vec<$float>| slopes.into_iter().map(f64::from);

                    assert_same(row(&f::jacobian(&x, name).1, 0), &want, what, "jacobian");
                    for _ in 0..2 {
                        f::jacobian_into(&x, name, &mut reused);
                        assert_same(row(&reused, 0), &want, what, "jacobian_into");
                        written::jacobian_into(&x, name, &mut [0.0], &mut reused_for_writes);
                        assert_same(row(&reused_for_writes, 0), &want, what, "an output's row");
                    }
                    assert_same(widened(f::grad(&x, name).1), &want, what, "grad");
                    let along = |column| {
                        let (mut direction, mut product) = (vec![0.0; n], [0.0]);
                        direction[column] = 1.0;
                        f::jvp(&x, name, &direction, &mut product);
                        product[0]
                    };
                    assert_same((0..n).map(along), &want, what, "jvp");
                    let duals: Vec<Dual<40, $float>> = (0..n).map(|i| Dual::independent(i, x[i])).collect();
                    let dual = f::tangent(&duals, name);
                    assert_same((0..n).map(|i| dual.deriv(i).into()), &want, what, "tangent");
                    let (value, gradient, hessian) = f::hessian(&x, name);
                    assert_same([value.into()], &[f(&x, name).into()], what, "hessian's value");
                    assert_same(widened(gradient), &want, what, "hessian's gradient");
                    assert_hessian_follows(&hessian, &want, what);
                    let [mut g, mut wj, mut row_wj, mut again, mut hv] = [(); 5].map(|()| vec![7.0; n]);
                    f::grad_into(&x, name, &mut g);
                    f::vjp(&x, name, &[1.0], &mut wj);
                    written::vjp(&x, name, &mut [0.0], &[1.0], &mut row_wj);
                    f::hessian_into(&x, name, &mut again, &mut reused_hessian);
                    for (got, call) in [(g, "grad_into"), (wj, "vjp"), (row_wj, "an output's vjp"), (again, "hessian_into")] {
                        assert_same(got, &want, what, call);
                    }
                    written::vjp(&x, name, &mut [0.0], &[0.0], &mut hv);
                    assert_same(hv.clone(), &vec![0.0; n], what, "vjp without weight");
                    let mut weighted = Jacobian::default();
                    f::weighted_hessian_into(&x, name, &[1.0], &mut weighted);
                    let entries = hessian.to_dense().concat();
                    assert_same(reused_hessian.to_dense().concat(), &entries, what, "hessian_into");
                    assert_same(weighted.to_dense().concat(), &entries, what, "weighted_hessian_into");
                    for column in 0..6 {
                        let direction = Vec::from_iter((0..n).map(|i| f64::from(i == column)));
                        f::hvp(&x, name, &direction, &mut hv);
                        // An entry may be NaN where the gradient's is not finite.
                        let defined = || (0..n).filter(|&i| want[i].is_finite());
                        let entries = Vec::from_iter(defined().map(|i| hessian.get(i, column)));
                        assert_same(defined().map(|i| hv[i]), &entries, what, &format!("hvp along {column}"));
                    }
                    let is_sound = want.iter().all(|slope| slope.is_finite()) && !["staircases", "branch"].contains(&name);
                    let report = f::check(&x, name);
                    assert_eq!(report.is_clean(), is_sound, "check of {what}: {report}");
                }
            }
        }
    )*};
}

// In each, x₀ reaches u by two paths of opposite sign, which an infinite slope must not meet apart.
every_call! {
    operands_in_the_region: #[differentiate] f64, KINKS, pads: false, |x| -> (u, v) {
        let u = 2.0 * x[0] + x[2] - x[0] + (x[3] - x[3]);
        let v = x[1] + x[2];
    }

    mutable_operands: #[differentiate] f64, KINKS, pads: false, |x| -> (u, v) {
        let (mut u, mut v) = (x[0], x[1]);
        u *= 2.0;
        u = u + x[2] - x[0] + (x[3] - x[3]);
        v = v.mul_add(1.0, x[2]);
    }

    long_sums: #[differentiate] f64, KINKS, pads: true, |x| -> (u, v) {
        let mut u = 2.0 * x[0] + (x[3] - x[3]);
        for i in 5..x.len() {
            u += x[i] - 1.0;
        }
        u += x[2] - x[0];
        u -= x[5..].iter().map(|x| x - 1.0).sum::<f64>();
        let v = x[1] + (0..32).map(|_| x[2] / 32.0).sum::<f64>();
    }

    one_sided_kinks: #[differentiate(kinks = "one_sided")] f64, ONE_SIDED_KINKS, pads: false, |x| -> (u, v) {
        let u = 2.0 * x[0] + x[2] - x[0] + (x[3] - x[3]);
        let mut v = x[1];
        v += x[2];
    }

    single_precision_through_double: #[differentiate] f32, KINKS, pads: true, |x| -> (u, v) {
        let mut wide = 2.0 * x[0] as f64 + f64::from(x[2]) - x[0] as f64 + 0.0 * x[3] as f64;
        for i in 5..x.len() {
            wide += 0.0 * x[i] as f64;
        }
        let u = wide as f32;
        let v = x[1] + x[2];
    }

    double_precision_through_single: #[differentiate] f64, KINKS, pads: false, |x| -> (u, v) {
        let u = 2.0 * x[0] as f32 + (x[2] - x[0]) as f32 + (x[3] - x[3]) as f32;
        let v = (x[1] + x[2]) as f32;
    }
}
