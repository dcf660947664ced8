//! What `check` reports, and where.
//!
//! A line that must be reported ends in a comment with its name, which `assert_found` looks up.

use adf_runtime::{Cause, Report, constant, differentiate};

/// Sizes for the dense mode and for the sparse one.
const SIZES: [usize; 2] = [4, 30];

/// `x`, with as many more inputs as make `n`.
fn padded(x: &[f64], n: usize) -> Vec<f64> {
    x.iter().copied().chain(std::iter::repeat(1.5)).take(n).collect()
}

/// Compares with each finding's line name, operation, cause and count.
#[track_caller]
fn assert_found(report: &Report, want: &[(&str, &str, Cause, u64)]) {
    let got = report.findings().iter().map(|finding| {
        assert_eq!(finding.location().file(), file!(), "{report}");
        let line =
            include_str!("check.rs").lines().nth(finding.location().line() as usize - 1).unwrap();
        (line.rsplit("// ").next().unwrap(), finding.operation(), finding.cause(), finding.count())
    });
    assert_eq!(got.collect::<Vec<_>>(), want, "{report}");
    assert_eq!(report.is_clean(), want.is_empty());
}

#[test]
fn the_origin_is_reported_and_its_uses_are_not() {
    #[differentiate]
    fn norm(a: f64, b: f64) -> f64 {
        (a * a + b * b).sqrt() // norm
    }
    #[differentiate]
    fn f(x: &[f64], out: &mut [f64]) {
        let log = x[2].ln(); // log
        for i in 0..out.len() {
            let r = norm(x[0], x[1]);
            out[i] = (r.abs().sqrt() + log * x[3]).exp() / x[3] + log;
        }
    }
    for n in SIZES {
        let report = f::check(&padded(&[0.0, 0.0, -1.0], n), &mut [0.0; 3]);
        assert_found(
            &report,
            &[("log", "ln", Cause::Undefined, 1), ("norm", "sqrt", Cause::Infinite, 3)],
        );
        assert_eq!(report.findings()[0].operands().collect::<Vec<_>>(), [-1.0]);

        let (x, mut out, mut plain) = (padded(&[], n), [0.0; 3], [0.0; 3]);
        assert_found(&f::check(&x, &mut out), &[]);
        f(&x, &mut plain);
        assert_eq!(out, plain);
    }
}

#[test]
fn a_second_origin_behind_the_first_is_reported() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let size = x[0].abs(); // first
        (size + x[1]).sqrt() // second
    }
    for n in SIZES {
        let want = [("first", "abs", Cause::Kink, 1), ("second", "sqrt", Cause::Infinite, 1)];
        assert_found(&f::check(&padded(&[0.0, 0.0], n)), &want);
    }
}

#[test]
fn what_leaves_the_result_sound_is_not_reported() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let agreeing = (x[0] * x[0]).abs() + (x[1] + x[2]).max(x[2] + x[1]);
        let only_compared = if x[0].abs() < 1.0 { x[1] } else { x[2] };
        let losing = x[0].sqrt().max(x[1]);
        let cut = if constant!(x[0]) == 0.0 { constant!(x[0]).sqrt() } else { 1.0 };
        agreeing + only_compared + losing + cut
    }
    for n in SIZES {
        let report = f::check(&padded(&[0.0], n));
        assert_found(&report, &[]);
        assert_eq!(report.to_string(), "every derivative is defined at this point");
    }
}

#[test]
fn a_running_maximum_counts_each_tie() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        x.iter().fold(f64::MIN, |largest, &x| largest.max(x)) // tie
    }
    for n in [4, 100_000] {
        assert_found(&f::check(&vec![2.0; n]), &[("tie", "max", Cause::Kink, n as u64 - 1)]);
    }
}

#[test]
fn overflow_of_the_derivative_alone() {
    #[differentiate]
    fn f(x: &[f64], steps: usize) -> f64 {
        let (mut y, mut settled) = (x[0], x[1]);
        for _ in 0..steps {
            y *= 1e100; // grows
        }
        for _ in 0..2000 {
            settled = 3.0 * settled - 2.0 * settled;
        }
        y + settled
    }
    for n in SIZES {
        assert_found(&f::check(&padded(&[0.0], n), 3), &[]);
        assert_found(&f::check(&padded(&[0.0], n), 9), &[("grows", "*", Cause::Overflow, 1)]);
    }
}

#[test]
fn overflow_in_a_running_sum_is_put_on_the_call() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        (0..5).map(|_| 1e308 * x[0]).sum()
    }
    for n in SIZES {
        let report = f::check(&padded(&[0.0], n)); // call
        assert_found(&report, &[("call", "+", Cause::Overflow, 1)]);
    }
}

#[test]
fn overflow_in_a_buffer_is_put_on_its_line() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut buffer = [1e308 * x[0]; 2];
        buffer[0] += 1e308 * x[0]; // buffer
        buffer[0]
    }
    for n in SIZES {
        assert_found(&f::check(&padded(&[0.0], n)), &[("buffer", "+", Cause::Overflow, 1)]);
    }
}

#[test]
fn comparisons_on_their_boundary() {
    #[differentiate]
    #[allow(clippy::op_ref)]
    fn f(x: &[f64], limit: f64) -> f64 {
        let (a, mut count) = (x[0], 0);
        count += usize::from(a <= 1.0); // operator
        count += usize::from(&a != &limit); // references
        count += x.iter().filter(|x| **x > 1.0).count(); // closure
        count += usize::from(a.partial_cmp(&x[1]).is_some()); // method
        count += usize::from((0.0..1.0).contains(&a)); // range
        count += usize::from(x.contains(&1.0)); // slice
        count += usize::from((a, 1) < (limit, 2)); // tuple
        count += usize::from(Some(a) == Some(limit)); // option
        count += usize::from((a - 1.0).is_sign_negative()); // sign
        count += match a {
            ..0.5 => 1,
            0.5..=1.0 => 2, // pattern
            _ => 3,
        };
        a * count as f64
    }
    for n in SIZES {
        assert_found(&f::check(&padded(&[0.75], n), 1.0), &[]);
        let want = [
            ("operator", "<=", 1),
            ("references", "!=", 1),
            ("closure", ">", 2),
            ("method", "partial_cmp", 1),
            ("range", "<", 1),
            ("slice", "==", 1),
            ("tuple", "partial_cmp", 1),
            ("option", "==", 1),
            ("sign", "is_sign_negative", 1),
            ("pattern", "match", 1),
        ];
        let want = want.map(|(line, operation, count)| (line, operation, Cause::Boundary, count));
        assert_found(&f::check(&padded(&[1.0, 1.0], n), 1.0), &want);
    }
}

#[test]
fn staircases_on_a_jump() {
    #[differentiate]
    fn f(x: f64, table: &[i32]) -> f64 {
        let cell = x.floor(); // floor
        let index = x as usize; // cast
        let phase = x % 1.0; // remainder
        cell + phase * f64::from(table[index]) + x.round()
    }
    assert_found(&f::check(1.25, &[1, 2]), &[]);
    let want = [("floor", "floor"), ("cast", "as"), ("remainder", "%")];
    assert_found(
        &f::check(1.0, &[1, 2]),
        &want.map(|(line, operation)| (line, operation, Cause::Boundary, 1)),
    );
}

#[test]
fn operations_that_a_library_calls() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let roots: f64 = x.iter().copied().map(f64::sqrt).sum(); // by name
        let product: f64 = [x[1], f64::INFINITY].iter().product(); // product
        roots + product
    }
    let want = [("by name", "sqrt", Cause::Infinite, 2), ("product", "*", Cause::Infinite, 1)];
    assert_found(&f::check(&[0.0, 1.0, 0.0]), &want);
}

#[test]
fn custom_rules() {
    #[differentiate(partials = [1.0 / x])] // rule
    fn log(x: f64) -> f64 {
        f64::from_bits(x.ln().to_bits())
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        2.0 * log(x)
    }
    assert_found(&f::check(2.0), &[]);
    assert_found(&f::check(0.0), &[("rule", "log", Cause::Infinite, 1)]);
    assert_found(&f::check(-1.0), &[("rule", "log", Cause::Undefined, 1)]);
    assert!(f::grad(-1.0).1.is_nan());
}

#[test]
fn calls_nest_and_survive_a_panic() {
    #[differentiate]
    fn inner(x: &[f64]) -> f64 {
        x[0].sqrt() + x[20] // inner
    }
    fn nested() -> f64 {
        assert!(std::panic::catch_unwind(|| inner::check(&[0.0; 10])).is_err());
        assert_found(&inner::check(&[0.0; 25]), &[("inner", "sqrt", Cause::Infinite, 1)]);
        1.0
    }
    #[differentiate]
    fn outer(x: &[f64]) -> f64 {
        x[0].abs() * nested() // outer
    }
    assert_found(&outer::check(&[0.0; 30]), &[("outer", "abs", Cause::Kink, 1)]);
}

#[test]
fn the_text_has_the_place_the_operands_and_the_way_out() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x.max(0.0)
    }
    let line = line!() - 2;
    let text = format!(
        "{}:{line}:11: `max` at 0.0 and 0.0 has a kink, so the derivative is NaN (1 time)\n  help: add \
         `kinks = \"one_sided\"` to this function's attribute to take one side, or smooth the kink",
        file!()
    );
    assert_eq!(f::check(0.0).to_string(), text);
}
