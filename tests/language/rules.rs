//! Derivatives that the user states or cuts.

use adf_runtime::{constant, differentiate};

use crate::compare::when;

/// Stands for another crate.
mod foreign {
    pub fn bell(x: f64) -> f64 {
        (-x * x).exp()
    }

    pub trait Bell {
        fn bell(self) -> f64;
    }

    impl Bell for f64 {
        fn bell(self) -> f64 {
            bell(self)
        }
    }
}

#[differentiate(partials = |value| [-2.0 * x * value])]
fn marked_bell(x: f64) -> f64 {
    foreign::bell(x)
}

#[test]
fn partials_replace_the_body() {
    #[differentiate(wrt(x, y), partials = [scale * y, scale * x])]
    fn product(x: f64, scale: f64, y: f64) -> f64 {
        f64::from_bits((x * y * scale).to_bits())
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        product(x, 3.0, y) + product(2.0, 1.0, y)
    }
    slopes!(f(x = 0.7, y = 1.5); [3.0 * y, 3.0 * x + 2.0]);
}

#[test]
fn using_replaces_functions_and_methods() {
    use foreign::Bell;
    #[differentiate(using(bell = marked_bell))]
    fn f(x: f64) -> f64 {
        foreign::bell(x) + (x * 1.0).bell() + [x].map(foreign::bell)[0] + 2f64.bell()
    }
    slopes!(f(x = 0.7); [-6.0 * x * (-x * x).exp()]);
}

#[test]
fn a_constant_may_call_anything() {
    use foreign::Bell;
    fn mean(values: &[f64]) -> f64 {
        values.iter().sum::<f64>() / values.len() as f64
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let sign = constant!(x[0].to_bits() >> 63) as f64;
        x[0] * constant!(mean(x) + foreign::bell(x[1]) + x[2].bell() + x[3]) + sign
    }
    each_slope!(f(x); |x, i| when(i == 0, mean(x) + x[1].bell() + x[2].bell() + x[3]));
}
