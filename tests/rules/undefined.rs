//! Poles, kinks, jumps and the outside of domains, where the answer is exact or there is none.

use adf_runtime::__private::OutOfLine;
use adf_runtime::Dual;

use crate::catalogue::{RULES, Second, dual, step};
use crate::probe::{boundaries, input, second_partials};

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

#[track_caller]
pub fn assert_same<const N: usize>(got: [f64; N], want: [f64; N], what: &str) {
    let same =
        got.iter().zip(want).all(|(&got, want)| got == want || (got.is_nan() && want.is_nan()));
    assert!(same, "{what}: {got:?}, not {want:?}");
}

pub fn inputs<const N: usize>(values: [f64; N]) -> [Dual<N>; N] {
    std::array::from_fn(|index| Dual::independent(index, values[index]))
}

#[track_caller]
pub fn assert_slopes<const N: usize>(got: Dual<N>, want: [f64; N]) {
    assert_same(std::array::from_fn(|index| got.deriv(index)), want, "slopes");
}

#[test]
fn unary_rules_at_the_ends_of_their_domains() {
    let table = [
        ("sqrt", 0.0, [INF, -INF]),
        ("sqrt", -0.0, [INF, -INF]),
        ("cbrt", 0.0, [INF, -INF]),
        ("recip", 0.0, [-INF, INF]),
        ("ln", 0.0, [INF, -INF]),
        ("ln", -0.0, [INF, -INF]),
        ("log2", -0.0, [INF, -INF]),
        ("log10", 0.0, [INF, -INF]),
        ("ln_1p", -1.0, [INF, -INF]),
        ("asin", 1.0, [INF, INF]),
        ("asin", -1.0, [INF, -INF]),
        ("acos", 1.0, [-INF, -INF]),
        ("acosh", 1.0, [INF, -INF]),
        ("atanh", -1.0, [INF, -INF]),
        ("tanh", INF, [0.0, 0.0]),
        ("exp", -INF, [0.0, 0.0]),
        ("atan", INF, [0.0, 0.0]),
        ("asinh", -INF, [0.0, 0.0]),
        ("acosh", INF, [0.0, 0.0]),
        ("erf", INF, [0.0, 0.0]),
        ("lgamma", 0.0, [-INF, INF]),
        ("lgamma", -3.0, [NAN, NAN]),
        ("tgamma", 0.0, [-INF, INF]),
        ("j0", 0.0, [0.0, -0.5]),
        ("j1", 0.0, [0.5, 0.0]),
        ("y0", 0.0, [INF, -INF]),
        ("y1", 0.0, [INF, -INF]),
    ];
    for (rule, x, want) in table {
        let got =
            [dual::<f64>(rule, x, 0.0).deriv(0), second_partials(step::<f64>(rule, x, 0.0))[0]];
        assert_same(got, want, &format!("{rule}({x})"));
    }
}

#[test]
fn powers_of_zero() {
    // The exponent, then ∂x, ∂y, ∂xx, ∂xy and ∂yy.
    let table = [
        (0.5, [INF, 0.0, -INF, -INF, 0.0]),
        (1.0, [1.0, 0.0, 0.0, -INF, 0.0]),
        (1.5, [0.0, 0.0, INF, 0.0, 0.0]),
        (2.0, [0.0, 0.0, 2.0, 0.0, 0.0]),
        (2.5, [0.0; 5]),
        (3.0, [0.0; 5]),
        (1e-20, [INF, 0.0, -INF, -INF, 0.0]),
        (0.0, [0.0, -INF, 0.0, NAN, INF]),
    ];
    for (y, want) in table {
        for x in [0.0, -0.0] {
            let step = step::<f64>("powf", x, y);
            let ([dx, dy], [dxx, dxy, dyy]) = (step.slopes.partials, second_partials(step));
            assert_same([dx, dy, dxx, dxy, dyy], want, &format!("{x}^{y}"));
        }
    }
    for (n, want) in [
        (-2, [-INF, INF]),
        (0, [0.0; 2]),
        (1, [1.0, 0.0]),
        (2, [0.0, 2.0]),
        (3, [0.0; 2]),
        (40, [0.0; 2]),
    ] {
        let step = step::<f64>("powi", 0.0, n.into());
        assert_same([step.slopes.partials[0], second_partials(step)[0]], want, &format!("0^{n}"));
    }
}

/// Operands at which some rule has a pole or leaves its domain, and none overflows.
fn awkward_points() -> impl Iterator<Item = (&'static str, Second, f64, f64)> {
    const VALUES: [f64; 10] = [-3.0, -2.5, -1.0, -0.5, -0.0, 0.0, 0.5, 1.0, 2.0, 2.5];
    let pairs = || VALUES.into_iter().flat_map(|x| VALUES.map(|y| (x, y)));
    RULES.iter().flat_map(move |&(rule, second)| pairs().map(move |(x, y)| (rule, second, x, y)))
}

#[test]
fn no_slope_where_there_is_no_value() {
    for (rule, second, x, y) in awkward_points() {
        let got = dual::<f64>(rule, x, y);
        if got.value().is_nan() {
            let want = [NAN, if second == Second::Float { NAN } else { 0.0 }];
            assert_same([got.deriv(0), got.deriv(1)], want, &format!("{rule}({x}, {y})"));
        }
    }
}

#[test]
fn a_slope_that_is_not_finite_stops_fusing() {
    for (rule, _, x, y) in awkward_points() {
        let step = step::<f64>(rule, x, y);
        let finite = step.slopes.partials.iter().all(|slope| slope.is_finite());
        assert!(finite || !step.preaccumulates(), "{rule}({x}, {y}) must be marked singular");
    }
}

#[test]
fn an_infinite_slope_meets_only_the_inputs_of_its_operand() {
    let [x, y] = inputs([0.0, 2.0]);
    assert_slopes(x.sqrt() + y, [INF, 1.0]);
    assert_slopes((x * y).sqrt(), [INF, NAN]);
    assert_slopes((x + 1.0).min(y).acos(), [-INF, 0.0]);
    assert_slopes((-y).powf(Dual::constant(3.0)), [0.0, -12.0]);
    assert_slopes(x.hypot(x) + y, [NAN, 1.0]);
    assert_slopes(x.atan2(y - 2.0), [NAN, NAN]);
}

#[test]
#[allow(deprecated, reason = "`abs_sub` is stable")]
fn kinks_are_nan_where_the_sides_differ() {
    let [x, y, z] = inputs([0.0, 2.0, 2.0]);
    assert_slopes((x * y).abs(), [NAN, 0.0, 0.0]);
    assert_slopes((x + y).max(x + z), [1.0, NAN, NAN]);
    assert_slopes(y.min(2.0), [0.0, NAN, 0.0]);
    assert_slopes(y.clamp(x, z), [0.0, NAN, NAN]);
    assert_slopes(y.abs_sub(z), [0.0, NAN, NAN]);
    assert_slopes(x.copysign(y), [NAN, 0.0, 0.0]);
    assert_slopes((-y).sqrt().max(z), [0.0, 0.0, 1.0]);
}

#[test]
fn one_sided_kinks_follow_the_receiver() {
    let [x, y, z] = inputs([-0.0, 2.0, 2.0]);
    assert_slopes(OutOfLine(y).max_one_sided(OutOfLine(z)).0, [0.0, 1.0, 0.0]);
    assert_slopes(OutOfLine(z).min_one_sided(OutOfLine(y)).0, [0.0, 0.0, 1.0]);
    assert_slopes(OutOfLine(y).clamp_one_sided(OutOfLine(x), OutOfLine(z)).0, [0.0, 1.0, 0.0]);
    assert_slopes(y.abs_sub_one_sided(z), [0.0, 1.0, -1.0]);
    assert_slopes(x.copysign_one_sided(-y), [-1.0, 0.0, 0.0]);
    assert_eq!(x.operand().abs_one_sided().slopes.partials[0], 1.0);
}

#[test]
fn jumps_are_reported() {
    assert_eq!(boundaries(|| input(3.0).floor()), ["floor"]);
    assert_eq!(boundaries(|| input(2.5).round()), ["round"]);
    assert_eq!(boundaries(|| input(-3.0).fract()), ["fract"]);
    assert_eq!(boundaries(|| input(6.0) % 2.0), ["%"]);
    assert_eq!(boundaries(|| 6.0 % input(2.0)), ["%"]);
    assert_eq!(boundaries(|| input(0.0).rem_euclid(2.0)), ["rem_euclid"]);
    assert_eq!(boundaries(|| input(4.0).div_euclid(2.0)), ["div_euclid"]);
    assert_eq!(boundaries(|| input(0.0).atan2(-1.0)), ["atan2"]);
    assert_eq!(boundaries(|| input(1.0).copysign(input(0.0))), ["copysign"]);
}

#[test]
fn continuous_points_and_constants_are_not_reported() {
    let constant = |value: f64| input(value + 0.5).floor();
    let reported = boundaries(|| {
        [
            input(0.0).fract(),
            input(0.0).trunc(),
            input(0.0) % 2.0,
            input(2.5) % 2.0,
            constant(6.0) % 2.0,
            constant(0.0).rem_euclid(input(2.0)),
            constant(0.0).div_euclid(input(2.0)),
            constant(0.0).atan2(input(-1.0)),
        ]
    });
    assert_eq!(reported, [""; 0]);
}
