//! Macros that mention active values.

use std::fmt::Write;

use adf_runtime::{constant, differentiate};

#[test]
fn formatting_prints_plain_values() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], text: &mut String) -> f64 {
        let y = x[0] * 2.0;
        assert!(y > 0.0, "{y} is not positive");
        assert_eq!(y, 3.0);
        debug_assert_ne!(x[0], y);
        write!(text, "{y:.2} {:e} {x:?} {z:>4}", x[1], z = -y).unwrap();
        y
    }
    rows!(f(&[1.5, 20.0], &mut text) where text = String::new(); [[2.0, 0.0]]);
}

#[test]
#[should_panic(expected = "assertion failed: x * x < 1.0")]
fn an_assertion_quotes_the_users_code() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        assert!(x * x < 1.0);
        x
    }
    f::grad(2.0);
}

macro_rules! nearly {
    ($a:expr, $b:expr, within = $tolerance:expr) => {
        f64::abs($a - $b) < $tolerance
    };
}

macro_rules! assert_positive {
    ($a:expr) => {
        assert!(f64::is_sign_positive($a))
    };
}

macro_rules! half {
    ($a:expr) => {
        $a / 2.0
    };
}

#[test]
fn unknown_macros_may_test_or_be_constant() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut y = x * x;
        y += 1.0;
        assert_positive!(y);
        if x < 0.0 || !nearly!(y, x, within = 1e-9) {
            return y * constant!(half!(x)) * half!(4.0);
        }
        0.0
    }
    slopes!(f(x = 0.7); [2.0 * x * x]);
}

#[test]
fn macros_defined_in_the_body_are_expanded() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let scale = 2.0 * x;
        macro_rules! series {
            ($x:expr; $first:expr $(, $rest:expr)* $(,)?) => {{
                let (mut sum, mut x) = ($first, 1.0);
                $(
                    x *= $x;
                    sum += x * $rest;
                )*
                sum
            }};
        }
        macro_rules! scaled {
            (by $name:ident) => { $name * scale };
            ($value:literal) => { scaled!(by x) * $value };
        }
        macro_rules! declare {
            ($name:ident = $value:expr) => {
                let $name = $value;
            };
        }
        let sum = x;
        declare!(twice = x + x);
        series!(sum + x; 1.0, -0.5, 0.25) + scaled!(3.0) + twice
    }
    slopes!(f(x = 0.7); [-1.0 + 2.0 * x + 12.0 * x + 2.0]);
}

#[test]
fn a_local_macro_may_match_constants() {
    const LINEAR: u8 = 1;

    #[differentiate]
    fn f(x: f64, n: u8) -> f64 {
        macro_rules! power {
            ($n:expr) => {
                match $n {
                    LINEAR => x,
                    _ => x * x,
                }
            };
        }
        macro_rules! step {
            () => {
                if let LINEAR = n { 0.0 } else { 5.0 * x }
            };
        }
        power!(n) + power!(n - 1) + step!()
    }
    gradient!(f(0.7, 2); [2.0 * 0.7 + 1.0 + 5.0]);
}

#[test]
fn a_generic_function_may_have_a_variable_named_constant() {
    #[differentiate]
    fn f<T: num_traits::Float>(x: T, constant: u8) -> T {
        if constant != 0 { T::one() } else { x * x }
    }
    assert_eq!(f::grad(3.0, 0), (9.0, 6.0));
}
