//! Every rule against mpmath. Run with `--nocapture` to see the worst error of each.

use adf_runtime::__private::Real;
use adf_runtime::differentiate;

use crate::catalogue::{RULES, Second, dual, step};
use crate::probe::second_partials;

struct Reference {
    line: &'static str,
    operands: [f64; 2],
    slopes: Vec<f64>,
    curvatures: Vec<f64>,
    /// The size of an oscillating slope, which stands in for its own near its zeros.
    swing: f64,
}

fn references<F>(rule: &str, second: Second) -> Vec<Reference> {
    let heading = format!("{rule} {} |", std::any::type_name::<F>());
    let parse = |line: &'static str| {
        let numbers = |text: &str| text.split_whitespace().map(|n| n.parse().unwrap()).collect();
        let columns: Vec<Vec<f64>> = line.split('|').skip(1).map(numbers).collect();
        let (slopes, curvatures) = columns[1].split_at(if second == Second::Float { 2 } else { 1 });
        Reference {
            line,
            operands: [columns[0][0], columns[0].get(1).copied().unwrap_or(0.0)],
            slopes: slopes.to_vec(),
            curvatures: curvatures.to_vec(),
            swing: columns[2][0],
        }
    };
    let lines = include_str!("reference.txt").lines().filter(|line| line.starts_with(&heading));
    let references: Vec<_> = lines.map(parse).collect();
    assert!(!references.is_empty(), "reference.py has no points for {heading}");
    references
}

/// The error in units of the last place, for a float with the digits of `F` and the range of `f64`.
fn ulps<F: Real>(got: f64, want: f64, swing: f64) -> f64 {
    if got == want || (got.is_nan() && want.is_nan()) {
        return 0.0;
    }
    let size = want.abs().max(swing).min(f64::MAX.next_down());
    let unit = (size.next_up() - size) * f64::from(1 << (53 - F::MANTISSA_DIGITS));
    let error = (got - want).abs() / unit;
    if error.is_nan() { f64::INFINITY } else { error }
}

/// Where a rule builds on a function that is itself less exact, it inherits that error.
fn allowed_ulps(rule: &str) -> f64 {
    match rule {
        "powi" | "tgamma" => 10.0,
        "jn" | "yn" => 32.0,
        _ => 6.0,
    }
}

fn check_slopes<F: Real>() {
    let mut failures = Vec::new();
    for &(rule, second) in RULES {
        let mut worst = 0.0_f64;
        for Reference { line, operands: [x, y], slopes, swing, .. } in references::<F>(rule, second)
        {
            let (step, dual) = (step::<F>(rule, x, y), dual::<F>(rule, x, y));
            for (operand, want) in slopes.into_iter().enumerate() {
                for got in [step.slopes.partials[operand], dual.deriv(operand)] {
                    let error = ulps::<F>(got, want, swing);
                    worst = worst.max(error);
                    if error > allowed_ulps(rule) {
                        failures
                            .push(format!("{line}: slope {operand} is {got:e}, {error} ulp off"));
                    }
                }
            }
        }
        println!("{rule} {}: {worst:.1} ulp", std::any::type_name::<F>());
    }
    failures.dedup();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn check_curvatures<F: Real>(tolerance: f64) {
    let mut failures = Vec::new();
    for &(rule, second) in RULES {
        for Reference { line, operands: [x, y], slopes, curvatures, swing } in
            references::<F>(rule, second)
        {
            // Second derivatives build on the first, so they may be NaN where those overflow.
            if slopes.iter().any(|slope| slope.is_infinite()) {
                continue;
            }
            let got = second_partials(step::<F>(rule, x, y));
            for (entry, (got, want)) in got.into_iter().zip(curvatures).enumerate() {
                let near = (got - want).abs() <= tolerance * want.abs().max(swing) + 1e-300;
                if !((near && want.is_finite()) || got == want || (got.is_nan() && want.is_nan())) {
                    failures.push(format!("{line}: second derivative {entry} is {got:e}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn slopes_in_f64() {
    check_slopes::<f64>();
}

#[test]
fn slopes_in_f32() {
    check_slopes::<f32>();
}

#[test]
fn curvatures_in_f64() {
    check_curvatures::<f64>(1e-12);
}

#[test]
fn curvatures_in_f32() {
    check_curvatures::<f32>(1e-5);
}

/// The slopes that each derivative call gives for one annotated expression of `x` and `y`.
macro_rules! through_the_macro {
    ($x:ident $y:ident $n:ident: $($rule:literal => $body:expr,)*) => {
        [$({
            #[differentiate(wrt($x, $y))]
            #[allow(unused_variables)]
            fn f($x: f64, $y: f64, $n: i32) -> f64 {
                $body
            }
            fn slopes(x: f64, y: f64) -> [[f64; 2]; 2] {
                let (jacobian, gradient) = (f::jacobian(x, y, y as i32).1, f::grad(x, y, y as i32).1);
                [[jacobian.get(0, 0), jacobian.get(0, 1)], gradient.into()]
            }
            ($rule, slopes as fn(f64, f64) -> [[f64; 2]; 2])
        }),*]
    };
}

#[test]
fn extreme_ranges_survive_preaccumulation() {
    let functions = through_the_macro! { x y n:
        "div" => x / y,
        "rem" => x % y,
        "powf" => x.powf(y),
        "powi" => x.powi(n),
        "log" => x.log(y),
        "hypot" => x.hypot(y),
        "atan2" => x.atan2(y),
        "exp2" => x.exp2(),
        "tanh" => x.tanh(),
        "acosh" => x.acosh(),
        "erfc" => libm::erfc(x),
    };
    for (rule, slopes_at) in functions {
        let second = RULES.iter().find(|listed| listed.0 == rule).unwrap().1;
        for Reference { line, operands: [x, y], slopes, .. } in references::<f64>(rule, second) {
            for got in slopes_at(x, y) {
                let is_near = |(got, want)| ulps::<f64>(got, want, 0.0) <= allowed_ulps(rule);
                assert!(got.into_iter().zip(slopes.clone()).all(is_near), "{line}: got {got:?}");
            }
        }
    }
}
