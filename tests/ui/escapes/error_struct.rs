use adf_runtime::differentiate;

struct Stalled {
    last: f64,
}

#[differentiate]
fn solve(x: f64) -> Result<f64, Stalled> {
    if x > 1.0 { Err(Stalled { last: x * x }) } else { Ok(x) }
}

#[differentiate]
fn recover(error: Stalled, scale: f64) -> f64 {
    error.last * scale
}

#[differentiate]
fn f(x: f64, scale: f64) -> f64 {
    match solve(x) {
        Ok(root) => root,
        Err(error) => recover(error, scale),
    }
}

fn main() {
    f::grad(5.0, 7.0);
}
