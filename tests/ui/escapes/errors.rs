use adf_runtime::{Differentiable, differentiate};

#[differentiate]
fn square(x: f64) -> Result<f64, f64> {
    if x > 0.0 { Err(x * x) } else { Ok(x * x) }
}

#[differentiate]
fn product(a: f64, b: f64) -> f64 {
    a * b
}

#[differentiate]
fn borrowed(a: f64, b: &f64) -> f64 {
    a * b
}

#[derive(Differentiable)]
struct Pair {
    a: f64,
    b: f64,
}

#[differentiate]
fn to_a_helper(x: f64) -> f64 {
    match square(x) {
        Ok(_) => 0.0,
        Err(square) if x > 1.0 => product(x, square),
        Err(square) => borrowed(x, &square),
    }
}

#[differentiate]
fn through_a_cast(x: f64) -> f64 {
    match square(x) {
        Ok(_) => 0.0,
        Err(square) => x * square as f64,
    }
}

#[differentiate]
fn to_a_field(x: f64) -> f64 {
    let Err(b) = square(x) else { return 0.0 };
    let pair = Pair { a: x, b };
    pair.a * pair.b
}

fn main() {}
