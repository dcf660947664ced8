use adf_runtime::differentiate;

/// Stands for another crate.
mod foreign {
    pub fn plain(x: f64) -> f64 {
        x
    }

    pub fn solve(f: impl Fn(f64) -> f64, guess: f64) -> f64 {
        guess - f(guess)
    }

    pub trait Bell {
        fn bell(self) -> f64;
        fn value(self) -> f64;
    }

    impl Bell for f64 {
        fn bell(self) -> f64 {
            self
        }

        fn value(self) -> f64 {
            self
        }
    }
}
use foreign::{Bell, plain};

#[differentiate(wrt = x)]
fn scaled(x: f64, scale: f64) -> f64 {
    x * scale
}

#[differentiate]
fn apply(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(x)
}

#[differentiate]
fn unmarked(x: f64) -> f64 {
    plain(x) * 2.0
}

#[differentiate]
fn unmarked_after_a_helper(x: f64) -> f64 {
    let y = scaled(x, 2.0);
    plain(y)
}

#[differentiate]
fn unmarked_by_name(x: f64) -> f64 {
    apply(plain, x)
}

fn erf(x: f64) -> f64 {
    x
}

#[differentiate]
fn unmarked_with_a_name_from_libm(x: f64) -> f64 {
    erf(x)
}

#[differentiate]
fn foreign_solver(x: f64) -> f64 {
    foreign::solve(|t| t * t - x, 1.0)
}

#[differentiate]
fn outside_wrt(x: f64) -> f64 {
    scaled(1.0, x)
}

#[differentiate]
fn unknown_method(x: f64) -> f64 {
    const SCALE: f64 = 2.0;
    (x * SCALE).bell()
}

#[differentiate]
fn unknown_method_on_an_input(x: f64) -> f64 {
    x.bell()
}

#[differentiate]
fn unknown_method_after_a_helper(x: f64) -> f64 {
    scaled(x, 2.0).value()
}

#[differentiate]
fn nested(x: f64) -> f64 {
    scaled::hessian(x, 2.0).1
}

macro_rules! series {
    ($x:expr, $($c:expr),*) => {{ let mut sum = 0.0; $(sum = sum * $x + $c;)* sum }};
}

#[differentiate]
fn opaque_macro(x: f64) -> f64 {
    series!(x, 1.0, -0.5, 0.25)
}

fn main() {}
