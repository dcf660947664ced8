//! Generated code beside names, macros and attributes that could disturb it.

use adf_runtime::differentiate;

#[allow(dead_code, non_camel_case_types, unused_macros)]
mod shadowed {
    struct Option;
    struct Some;
    struct None;
    struct Result;
    struct Ok;
    struct Vec;
    struct Default;
    struct Sized;
    struct Clone;
    struct Jacobian;
    struct Dual;
    mod core {}
    mod std {}
    macro_rules! unreachable {
        () => {};
    }

    #[adf_runtime::differentiate]
    fn helper(v: f64, jv: &mut [f64]) {
        jv[0] = v * v;
    }

    #[adf_runtime::differentiate]
    pub fn f(jacobian: f64) -> f64 {
        let mut call = [0.0];
        helper(jacobian, &mut call);
        call[0].max(0.0)
    }

    pub mod floats {
        type f64 = f32;

        #[adf_runtime::differentiate]
        pub fn single(x: f32) -> f32 {
            x * x * 3.0
        }
    }
}

#[test]
fn prelude_names_are_shadowed() {
    use shadowed::f;
    slopes!(f(x = 0.7); [2.0 * x]);
    assert_eq!(shadowed::floats::single::grad(0.5), (0.75, 3.0));
}

#[differentiate]
pub fn double(x: f64) -> f64 {
    2.0 * x
}

#[test]
fn a_macro_writes_the_function() {
    macro_rules! function {
        ($name:ident, $float:ty, $input:ident, $factor:expr, $helper:path) => {
            #[differentiate(wrt = $input)]
            fn $name($input: $float) -> $float {
                // This `x` is not the caller's.
                let x = $input * $input;
                x * $factor + $input + $crate::hygiene::double(x) + $helper($input)
            }
        };
    }
    function!(f, f64, x, 1.0 + x, double);
    slopes!(f(x = 0.7); [6.0 * x + 3.0 * x * x + 3.0]);
}

#[test]
fn code_is_conditional() {
    #[differentiate]
    #[cfg(any())]
    fn f(x: Missing) {}

    #[cfg_attr(all(), differentiate)]
    #[expect(unused_mut)]
    fn f(x: f64) -> f64 {
        let mut y = x * x;
        let z = x * 3.0;
        #[cfg(any())]
        let z = x * 100.0;
        #[cfg(any())]
        {
            y *= x;
        }
        #[cfg(test)]
        let y = y + x;
        #[cfg(any())]
        double(y);
        match 0 {
            #[cfg(any())]
            0 => x,
            _ if cfg!(any()) => x,
            _ => y + z,
        }
    }
    slopes!(f(x = 0.7); [2.0 * x + 4.0]);
}

#[test]
fn the_runtime_is_renamed() {
    mod facade {
        pub use adf_runtime as derivatives;
    }
    #[facade::derivatives::differentiate(crate = facade::derivatives)]
    fn f(x: f64) -> f64 {
        double(x) * x
    }
    slopes!(f(x = 0.7); [4.0 * x]);
}

#[test]
fn identifiers_are_raw() {
    #[differentiate(wrt = r#in)]
    fn r#fn(r#in: f64) -> f64 {
        let r#let = r#in * r#in;
        let plain = r#let;
        r#plain
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        r#fn(x)
    }
    slopes!(f(x = 0.7); [2.0 * x]);
}

#[test]
fn a_type_parameter_is_raw() {
    #[derive(Clone, adf_runtime::Differentiable)]
    struct Held<r#T>(r#T);

    #[differentiate(wrt = x)]
    fn f(x: Held<f64>) -> f64 {
        x.0 * x.0
    }
    assert_eq!(f::grad(Held(3.0)).1.0, 6.0);
}
