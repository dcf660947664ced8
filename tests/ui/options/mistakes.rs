use adf_runtime::differentiate;

#[differentiate(wrt = y)]
fn unknown_name(x: f64, scale: f64) -> f64 {
    x * scale
}

#[differentiate(wrt(x, x))]
fn repeated(x: f64) -> f64 {
    x
}

#[differentiate(wrt(x, n))]
fn no_floats(x: f64, n: i32) -> f64 {
    x.powi(n)
}

#[differentiate(wtr = x, kinks = "left")]
fn unknown_option(x: f64) -> f64 {
    x
}

#[differentiate(partials = [y])]
fn too_few_partials(x: f64, y: f64) -> f64 {
    x * y
}

#[differentiate]
async fn later(x: f64) -> f64 {
    x
}

#[differentiate]
struct NotAFunction;

// Each item and its companion are still there, so their users get no errors.
#[differentiate]
fn caller(x: f64) -> f64 {
    repeated(x) + no_floats(x, 2) + unknown_option(x)
}

#[differentiate]
fn cut_in_generic<T: num_traits::Float>(x: T) -> T {
    x * adf_runtime::constant!(x)
}

fn main() {
    let _ = (unknown_name(1.0, 2.0), too_few_partials(1.0, 2.0), later(1.0), NotAFunction);
    let _ = (repeated::grad(1.0), unknown_name::jacobian(1.0, 2.0), caller::grad(1.0));
}
