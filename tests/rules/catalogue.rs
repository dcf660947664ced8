//! Reaches each rule by its name, and checks that no method of `f64` is left out.

use std::collections::BTreeSet;

use adf_runtime::__private::{Operation, Real, rule_list};
use adf_runtime::Dual;

use crate::probe::{Probe, leaf};

/// What the operand after the first is.
#[derive(Clone, Copy, PartialEq)]
pub enum Second {
    Absent,
    Order,
    Float,
}

macro_rules! catalogue {
    (unary: $($unary:ident)*; ordered: $($ordered:ident)*; binary: $($binary:ident)*;) => {
        pub const RULES: &[(&str, Second)] = &[
            $((stringify!($unary), Second::Absent),)*
            $((stringify!($ordered), Second::Order),)*
            $((stringify!($binary), Second::Float),)*
        ];

        /// The rule as a region applies it.
        pub fn step<F: Real>(rule: &str, x: f64, y: f64) -> Operation<Probe, F> {
            match rule {
                $(stringify!($unary) => leaf(x).$unary(),)*
                $(stringify!($ordered) => leaf(x).$ordered(y as i32),)*
                $(stringify!($binary) => leaf(x).$binary(leaf(y)),)*
                _ => panic!("no rule is called {rule}"),
            }
        }

        /// The rule as a method of a number.
        pub fn dual<F: Real>(rule: &str, x: f64, y: f64) -> Dual<2, F> {
            use std::ops::{Add, Div, Mul, Rem, Sub};
            let (a, b) = (Dual::independent(0, F::narrow(x)), Dual::independent(1, F::narrow(y)));
            match rule {
                $(stringify!($unary) => a.$unary(),)*
                $(stringify!($ordered) => a.$ordered(y as i32),)*
                $(stringify!($binary) => a.$binary(b),)*
                _ => panic!("no rule is called {rule}"),
            }
        }
    };
}

catalogue! {
    unary: abs recip sqrt cbrt exp exp2 exp_m1 ln ln_1p log2 log10 sin cos tan asin acos atan sinh
        cosh tanh asinh acosh atanh to_degrees to_radians next_up next_down fract
        exp10 erf erfc lgamma tgamma j0 j1 y0 y1;
    ordered: powi jn yn;
    binary: add sub mul div rem rem_euclid midpoint powf log hypot atan2;
}

#[test]
fn every_row_of_the_tables_is_listed_here() {
    let listed: BTreeSet<_> = RULES.iter().map(|rule| rule.0).collect();
    let missing: Vec<_> =
        rule_list().map(|(_, name, _)| name).filter(|name| !listed.contains(name)).collect();
    assert!(missing.is_empty(), "add {missing:?} to the catalogue and to reference.py");
}

/// All stable methods of `f64` as of Rust 1.95, but for those that expose its bits or cast it.
#[test]
#[allow(deprecated, reason = "`abs_sub` is stable")]
fn every_method_of_f64_gives_the_same_value_and_the_slope_of_a_difference_quotient() {
    fn compare(name: &str, plain: fn([f64; 3]) -> f64, active: fn([Dual<3>; 3]) -> Dual<3>) {
        let points = [[0.3, 0.7, 1.9], [1.7, 0.6, 2.3], [2.6, 0.9, 1.2], [-0.8, -1.3, 0.4]];
        for point in points.into_iter().filter(|&point| !plain(point).is_nan()) {
            let got = active([0, 1, 2].map(|i| Dual::independent(i, point[i])));
            assert_eq!(got.value().to_bits(), plain(point).to_bits(), "{name} at {point:?}");
            for i in 0..3 {
                let moved =
                    |by: f64| plain([0, 1, 2].map(|k| point[k] + if k == i { by } else { 0.0 }));
                let want = (moved(1e-6) - moved(-1e-6)) / 2e-6;
                let error = (got.deriv(i) - want).abs();
                assert!(
                    error < 1e-7 * (1.0 + want.abs()),
                    "{name} at {point:?}: {got}, not {want}"
                );
            }
        }
    }
    macro_rules! floats {
        ($x:ident $y:ident $z:ident: $($call:expr),* $(,)?) => {$({
            #[allow(unused_variables)]
            compare(stringify!($call), |[$x, $y, $z]| $call, |[$x, $y, $z]| $call);
        })*};
    }
    floats! { x y z:
        x.floor(), x.ceil(), x.round(), x.round_ties_even(), x.trunc(), x.fract(), x.signum(),
        x.abs(), x.copysign(y), x.copysign(-y), x.mul_add(y, z), x.div_euclid(y), x.rem_euclid(y),
        x.powi(5), x.powf(y), x.sqrt(), x.cbrt(), x.recip(), x.hypot(y), x.abs_sub(y),
        x.exp(), x.exp2(), x.exp_m1(), x.ln(), x.log(y), x.log2(), x.log10(), x.ln_1p(),
        x.sin(), x.cos(), x.tan(), x.asin(), x.acos(), x.atan(), x.atan2(y),
        x.sin_cos().0, x.sin_cos().1, x.sinh(), x.cosh(), x.tanh(), x.asinh(), x.acosh(), x.atanh(),
        x.next_up(), x.next_down(), x.to_degrees(), x.to_radians(),
        x.max(y), x.min(y), x.midpoint(y), x.clamp(y, z), -x, x % y,
    }

    for x in [0.0, -0.0, 1e-310, -2.0, f64::INFINITY, f64::NAN] {
        let dual = Dual::<1>::independent(0, x);
        macro_rules! passive {
            ($($name:ident)*) => {$(assert_eq!(dual.$name(), x.$name());)*};
        }
        passive!(is_nan is_infinite is_finite is_subnormal is_normal classify is_sign_positive is_sign_negative);
        assert_eq!(dual.total_cmp(0.0), x.total_cmp(&0.0));
    }
}

/// The macro cannot depend on the runtime, so it has a copy of the names. `SNAPSHOTS=overwrite` renews it.
#[test]
fn the_macro_knows_every_rule() {
    let rows = rule_list().map(|(library, name, arity)| format!("{library} {name} {arity}\n"));
    let list = String::from("# Generated from the runtime's tables by tests/rules/catalogue.rs.\n")
        + &rows.collect::<String>();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/adf-macros/src/activity/rules.txt");
    if std::env::var("SNAPSHOTS").is_ok_and(|it| it == "overwrite") {
        std::fs::write(path, &list).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), list);
}
