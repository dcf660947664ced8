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

fn main() {
    only_differentiated::grad(1.0);
}
