#![deny(dead_code)]

use adf_runtime::differentiate;

#[differentiate]
fn never_called(x: f64) -> f64 {
    x
}

#[differentiate]
fn only_differentiated(x: f64) -> f64 {
    x
}

#[differentiate]
fn only_seeded(x: f64) -> f64 {
    x
}

#[differentiate]
fn only_seeded_with_closure(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    f(x)
}

struct Unit;

impl Unit {
    #[differentiate]
    fn only_seeded(&self, x: f64) -> f64 {
        x
    }
}

fn main() {
    let x = adf_runtime::Dual::<1>::independent(0, 1.0);
    only_seeded_with_closure::tangent(|x| x, Unit.only_seeded_tangent(only_seeded::tangent(x)));
    only_differentiated::grad(1.0);
}
