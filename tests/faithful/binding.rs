//! A call goes to the function that rustc picks.

use adf_runtime::differentiate;

#[differentiate]
fn cosine(x: f64) -> f64 {
    libm::sincos(x).1
}

#[test]
fn sincos_keeps_the_values_of_libm() {
    for x in (1..2000).map(|k| f64::from(k) / 250.0) {
        assert_eq!(cosine::grad(x).0, cosine(x), "at {x}");
    }
}

mod laws {
    #[adf_runtime::differentiate(wrt = x)]
    pub fn law<P: Into<u32>>(x: f64, _: P) -> f64 {
        x * x
    }
}

mod user {
    #[allow(unused_imports)]
    use crate::binding::laws::*;

    fn law<P: Into<u32>>(x: f64, _: P) -> f64 {
        x * x * x
    }

    #[adf_runtime::differentiate]
    pub fn f(x: f64) -> f64 {
        law(x, 1u8)
    }
}

#[test]
#[should_panic = "law"]
fn a_generic_function_that_hides_a_marked_one() {
    assert_eq!((laws::law(5.0, 1u8), user::f(5.0)), (25.0, 125.0));
    user::f::grad(5.0);
}

#[test]
fn marked_functions_with_the_names_of_the_libraries() {
    #[differentiate]
    fn exp(x: f64) -> f64 {
        1.0 + x
    }
    #[differentiate]
    fn at_root(x: f64, y: f64) -> f64 {
        x * y
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        at_root(exp(x), x)
    }
    assert_eq!(f::grad(2.0), (6.0, 5.0));
}
