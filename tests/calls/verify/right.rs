//! Right derivatives that differences find hard.

use adf_runtime::differentiate;

use super::assert_clean;

/// 0, and both signs of some awkward sizes from 1e-25 to 1e12.
fn points() -> impl Iterator<Item = f64> {
    let sizes = (-100..=48).map(|quarter| 10f64.powf(f64::from(quarter) / 4.0));
    sizes.flat_map(|size| [size, -size]).chain([0.0, 30.0, 40.0, -40.0, 700.0])
}

/// Verifies each formula, in both precisions, wherever it has a finite value and slope.
macro_rules! everywhere {
    ($($name:ident |$x:ident| $formula:expr;)*) => {$(
        #[test]
        fn $name() {
            #[differentiate]
            fn double($x: f64) -> f64 {
                $formula
            }
            #[differentiate]
            fn single($x: f32) -> f32 {
                $formula
            }
            let mut alarms = Vec::new();
            for x in points() {
                // Further out, a sine turns within a few ulp of an `f32`.
let has_single = x.abs() < 2e5 && single::grad(x as f32).1.is_finite();
let reports = [
                    ("f64", double::grad(x).1.is_finite().then(|| double::verify(x))),
                    ("f32", has_single.then(|| single::verify(x as f32))),
                ];
                for (float, report) in reports {
                    let alarm = report.filter(|report| !report.is_clean());
                    alarms.extend(alarm.map(|report| format!("{float} at {x:e}: {report}")));
                }
            }
            assert!(alarms.is_empty(), "{}", alarms.join("\n"));
        }
    )*};
}

everywhere! {
    powers |x| x * x * x + 2.0 * x * x;
    a_flat_minimum |x| x.powi(6);
    a_root |x| x.sqrt();
    a_power_at_its_edge |x| x.powf(1.5);
    a_logarithm |x| x * x.ln();
    a_pole |x| 1.0 / x;
    an_oscillation |x| x.sin();
    a_large_offset |x| 1e5 + x.cos();
    a_lost_term |x| x.exp() - 1.0;
    a_lost_term_beside_a_kept_one |x| (x.exp() - 1.0) + x;
    a_remainder |x| x.exp() - 1.0 - x;
    a_versine |x| 1.0 - x.cos();
    an_offset_that_cancels |x| (x + 1e4) - 1e4;
    an_identity |x| (x + 1.0) - 1.0 - x;
    pythagoras |x| x.sin().powi(2) + x.cos().powi(2) - 1.0;
    close_roots |x| (x * x + 1.0).sqrt() - x;
    a_tail |x| (1.0 + x.exp()).ln();
    a_saturated_step |x| 1.0 - x.tanh();
    a_diode |x| 1e-14 * ((x / 0.026).exp() - 1.0);
    an_arrhenius_rate |x| 1e13 * (-30000.0 / x).exp();
    a_narrow_saturation |x| x / (1e-9 + x);
    a_narrow_step |x| x + 3e-5 * ((x - 1.0) / 3e-5).tanh();
    a_narrow_limiter |x| x + (x - 1.0).clamp(-1e-5, 1e-5);

    a_branch |x| if x > 1.0 { x * x } else { -x };
}

#[differentiate]
fn arc(x: f64) -> f64 {
    x.asin() + (1.0 - x).ln()
}

#[differentiate]
fn guarded(x: f64) -> Option<f64> {
    assert!(x >= 1.0);
    if x > 1.001 { None } else { Some(x * x) }
}

#[test]
fn near_the_edge_of_a_domain() {
    (1..=15).for_each(|digits| assert_clean(arc::verify(1.0 - 0.1f64.powi(digits))));
    [1.0, 1.001, 2.0].into_iter().for_each(|x| assert_clean(guarded::verify(x)));
}

#[differentiate]
fn sinc(x: f64) -> [f64; 2] {
    if x == 0.0 { [1.0, 0.5] } else { [x.sin() / x, (1.0 - x.cos()) / (x * x)] }
}

#[test]
fn a_guard_with_the_right_slope() {
    assert_clean(sinc::verify(0.0));
}

#[differentiate(wrt = p)]
fn newton(p: f64, tolerance: f64) -> f64 {
    let mut t = 1.0 + p;
    while (t * t - p).abs() > tolerance * p {
        t -= (t * t - p) / (2.0 * t);
    }
    t
}

#[differentiate(wrt = mean)]
fn kepler(mean: f64, tolerance: f64) -> f64 {
    let mut angle = 0.0;
    loop {
        let next = mean + 0.5 * f64::sin(angle);
        if (next - angle).abs() < tolerance {
            return next;
        }
        angle = next;
    }
}

#[test]
fn an_iteration_that_stops_at_a_tolerance() {
    for tolerance in [1e-4, 1e-6, 1e-8, 1e-10, 1e-13] {
        for x in (1..200).map(|step| 0.037 * f64::from(step)) {
            assert_clean(newton::verify(x, tolerance));
            assert_clean(kepler::verify(x, tolerance));
        }
    }
}

#[differentiate(wrt = x)]
fn interpolate(x: f64, table: &[f64]) -> f64 {
    let at = x * (table.len() - 1) as f64;
    let cell = at as usize;
    table[cell] + (at - cell as f64) * (table[cell + 1] - table[cell])
}

#[test]
fn a_fine_table() {
    for cells in [10, 1000, 100_000] {
        let table: Vec<_> =
            (0..=cells).map(|i| (40.0 * f64::from(i) / f64::from(cells)).sin()).collect();
        (0..90).for_each(|i| assert_clean(interpolate::verify(0.0101 * f64::from(i), &table)));
    }
}

#[test]
fn a_slope_that_rounding_hides_is_noted() {
    #[differentiate]
    fn swamped(x: f64) -> f64 {
        1e20 + x
    }
    let report = swamped::verify(1.0);
    assert!(
        report.is_clean() && report.to_string().contains("note: in result, rounding"),
        "{report}"
    );
}

#[differentiate]
fn mixed(a: f64, b: f64, c: f64) -> [f64; 4] {
    [(a + b) - a - b, (a * b) / b - a + c, a.hypot(b) - a.abs(), (a - b).abs() + (b - c).abs()]
}

#[test]
fn inputs_of_very_different_sizes() {
    let sizes = [1.3e-9, -4.7e-5, 1.7, 2.9e4, -1.1e9];
    for (a, b) in sizes.into_iter().flat_map(|a| sizes.map(|b| (a, 0.37 * b))) {
        sizes.into_iter().for_each(|c| assert_clean(mixed::verify(a, b, c)));
    }
}
